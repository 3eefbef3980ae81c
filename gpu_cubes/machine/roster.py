"""The workers of a cluster as they come, freeze and go, and the tasks that each has been sent.

A task is sent to one worker, as it was sized for that one. If the worker goes or falls silent, the sender is
told, and hands the work to another. All waiting is done on the client's event loop, so nobody else waits.
"""

import asyncio
import concurrent.futures
import logging
import math
import threading
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from distributed import KilledWorker, get_worker

from gpu_cubes import _version
from gpu_cubes.errors import BackendUnavailableError, CardFaultError, GpuCubesError
from gpu_cubes.machine.control import POLL_SECONDS, Control, StoppedError
from gpu_cubes.machine.task_group import TaskGroup
from gpu_cubes.machine.workers import LOST, remote_errors
from gpu_cubes.text.wording import duration

T = TypeVar("T")

ROSTER_SECONDS = 0.5
"""How often to look for workers that have come or gone."""
PATIENCE_SECONDS, COMPILING_SECONDS = 20.0, 600.0
"""A task is overdue after the first, or after the second if its worker has been asked to compile."""
GRACE_SECONDS = 3.0
"""At the start, how long the other workers may lag behind the first, at least."""
FIRST_REMINDER, LAST_REMINDER = 10.0, 600.0
"""The wait between messages that there is no worker grows from one to the other."""
CLOSING_SECONDS = 2.0
MAX_LOSSES = 10
"""Times in a row that new workers may die of their first tasks before the cluster is given up."""

log = logging.getLogger("gpu_cubes")


@dataclass(eq=False)
class Worker(Generic[T]):
    address: str
    threads: int
    greeting: T | None = None
    """What its first task returned."""
    name: str | None = None
    is_refused: bool = False
    has_worked: bool = False
    has_left: asyncio.Event = field(default_factory=asyncio.Event)
    tickets: set[Any] = field(default_factory=set)
    """Those of its tasks."""
    overdue: set[Any] = field(default_factory=set)
    compiling: set[Any] = field(default_factory=set)
    round_trip: float = 0.0
    """Of its last task. It may have other people's to do as well."""

    @property
    def is_usable(self) -> bool:
        return not (self.is_refused or self.overdue or self.has_left.is_set())

    def __str__(self) -> str:
        return f"{self.name} at {self.address}" if self.name not in (None, self.address) else self.address


class Reply(NamedTuple):
    """A task ends as done or lost. It may be overdue first, and is then done or abandoned."""

    ticket: Any
    worker: Worker[Any]
    status: Literal["done", "lost", "overdue", "abandoned"]
    value: Any = None


def _with_same_version(version: str, work: Callable[[], T]) -> T:
    """Every task checks, as a restarted worker may keep its address."""
    if version != _version.__version__:
        raise BackendUnavailableError(
            f"it has gpu-cubes {_version.__version__}, not {version}; install the same one everywhere"
        )
    return work()


def _with_warnings(greet: Callable[[], T]) -> tuple[T, str, list[str]]:
    """A worker's own log reaches nobody, so its warnings go back with its greeting."""
    warnings, thread = list[str](), threading.get_ident()

    class Keeper(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                warnings.append(record.getMessage())

    log.addHandler(keeper := Keeper(logging.WARNING))
    try:
        return greet(), str(get_worker().name), warnings
    finally:
        log.removeHandler(keeper)


async def _unwind() -> None:
    """A cancelled coroutine takes a pass of the event loop for each one that it awaits."""
    for _ in range(20):
        await asyncio.sleep(0)


class Roster(Generic[T]):
    """`greet` runs once on each worker, before any other task, and raises if the worker is unfit."""

    def __init__(self, client: Any, greet: Callable[[], T]) -> None:
        self._client, self._greet = client, partial(_with_warnings, greet)
        self._workers: dict[str, Worker[T]] = {}
        self._running: set[Any] = set()
        self._failure: GpuCubesError | None = None
        self._has_looked = self._has_started = self._is_closed = False
        self._losses, self._reminders = 0, _Reminders()
        self._start(self._watch)

    @property
    def ready(self) -> list[Worker[T]]:
        """Those that may be sent work. This is where a failure of the whole cluster is raised."""
        if self._client.status != "running":
            raise BackendUnavailableError(LOST)
        if self._failure:
            raise self._failure
        return [worker for worker in self._usable if worker.greeting is not None]

    @property
    def _usable(self) -> list[Worker[T]]:
        return [worker for worker in list(self._workers.values()) if worker.is_usable]

    def wait_for_first(self, control: Control) -> list[Worker[T]]:
        """Until now an unfit worker is an error. From now on it is only left out."""
        try:
            while not (ready := control.set_up(partial(self.wait_for_most, lambda _: True))):
                self._wait_for_any(control)
        except BaseException:
            self.close()
            raise
        self._has_started = True
        return ready

    def _wait_for_any(self, control: Control) -> None:
        while not (self.ready or self._usable):
            if control.halt == "interrupted":
                raise StoppedError
            if control.halt:
                raise BackendUnavailableError("no worker joined the Dask scheduler within the time limit")
            time.sleep(POLL_SECONDS)

    def wait_for_most(self, is_set: Callable[[Worker[T]], bool]) -> list[Worker[T]]:
        """For all that are there to be ready and set, but not for one that lags far behind, or is frozen."""
        began, deadline = time.monotonic(), math.inf
        while not self._is_closed:
            now, ready = time.monotonic(), list(filter(is_set, self.ready))
            deadline = min(deadline, now + max(GRACE_SECONDS, now - began)) if ready else math.inf
            if self._has_looked and (len(ready) == len(self._usable) or now > deadline):
                return ready
            time.sleep(POLL_SECONDS / 5)
        return []

    def submit(
        self,
        worker: Worker[T],
        work: Callable[[], Any],
        ticket: Any,
        replies: "SimpleQueue[Reply]",
        seconds: float | None,
    ) -> None:
        """`seconds` is what it should take, or None if it may have to compile."""
        worker.tickets.add(ticket)
        if seconds is None:
            worker.compiling.add(ticket)
        self._start(partial(self._perform, worker, work, ticket, replies, seconds or 0.0))

    def close(self) -> None:
        """Tasks that are running are abandoned, and released before the client can close."""
        self._is_closed = True
        for each in list(self._running):
            each.cancel()
        if self._client.status == "running":
            unwound = asyncio.run_coroutine_threadsafe(_unwind(), self._client.loop.asyncio_loop)
            concurrent.futures.wait([unwound], CLOSING_SECONDS)

    def _start(self, action: Callable[[], Awaitable[None]]) -> None:
        async def guarded() -> None:
            try:
                with remote_errors():
                    await action()
            except GpuCubesError as error:
                self._failure = self._failure or error

        running = asyncio.run_coroutine_threadsafe(guarded(), self._client.loop.asyncio_loop)
        self._running.add(running)
        running.add_done_callback(self._running.discard)

    # The rest runs on the client's event loop.

    async def _watch(self) -> None:
        self._group = TaskGroup(self._client)
        try:
            while True:
                try:
                    self._take_roll(await self._client.nthreads())
                    await self._group.trim()
                except OSError:
                    raise BackendUnavailableError(LOST) from None
                busy = [worker.threads * bool(worker.tickets) for worker in self._usable]
                self._group.ask_for_more_than(sum(busy) if all(busy) and self._has_started else 0)
                self._reminders.tick(has_worker=bool(busy))
                await asyncio.sleep(ROSTER_SECONDS)
        finally:
            self._group.close()

    def _take_roll(self, threads: dict[str, int]) -> None:
        gone = [self._workers.pop(address) for address in self._workers.keys() - threads.keys()]
        self._losses += any(worker.tickets and not worker.has_worked for worker in gone)
        for worker in gone:
            worker.has_left.set()
        if self._losses >= MAX_LOSSES:
            raise BackendUnavailableError("workers keep dying on their first tasks; their logs may say why")
        for address in threads:
            if address not in self._workers:
                self._workers[address] = Worker(address, threads[address])
                self._start(partial(self._admit, self._workers[address]))
        self._has_looked = True

    async def _admit(self, worker: Worker[T]) -> None:
        worker.tickets.add("greeting")
        try:
            if answer := await self._outcome(worker, self._greet):
                greeting, worker.name, warnings = answer[0]
                for warning in warnings:
                    log.warning("Worker %s: %s", worker, warning)
                worker.greeting = greeting
                worker.tickets.discard("greeting")
        except GpuCubesError as error:
            self._refuse(worker, error, is_fatal=not self._has_started)

    def _refuse(self, worker: Worker[T], error: GpuCubesError, is_fatal: bool) -> None:
        if is_fatal:
            raise type(error)(f"worker {worker}: {error}") from error
        if not worker.is_refused:
            log.warning("Worker %s is left out: %s.", worker, error)
        worker.is_refused = True

    async def _outcome(self, worker: Worker[T], work: Callable[[], Any]) -> tuple[Any] | None:
        """What the work returned, or None if the worker has gone."""
        with remote_errors():
            future = self._group.submit(
                partial(_with_same_version, _version.__version__, work), worker.address
            )
            waits = (
                asyncio.ensure_future(self._group.result(future)),
                asyncio.ensure_future(worker.has_left.wait()),
            )
            try:
                await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
                return (waits[0].result(),) if waits[0].done() else None
            except KilledWorker:
                return None
            finally:
                for each in waits:
                    each.cancel()
                future.release()

    async def _perform(
        self,
        worker: Worker[T],
        work: Callable[[], Any],
        ticket: Any,
        replies: "SimpleQueue[Reply]",
        seconds: float,
    ) -> None:
        sent, outcome = time.monotonic(), asyncio.ensure_future(self._outcome(worker, work))
        try:
            await asyncio.wait([outcome], timeout=max(PATIENCE_SECONDS, 8 * seconds, 2 * worker.round_trip))
            while worker.compiling and not outcome.done() and time.monotonic() < sent + COMPILING_SECONDS:
                await asyncio.wait([outcome], timeout=PATIENCE_SECONDS)
            if not outcome.done():
                if not worker.overdue:
                    late = duration(round(time.monotonic() - sent))
                    log.warning("Worker %s has not answered for %s. Its work goes to others.", worker, late)
                worker.overdue.add(ticket)
                replies.put(Reply(ticket, worker, "overdue"))
            answer = await outcome
        except (BackendUnavailableError, CardFaultError) as error:  # it gave nothing wrong, so others go on
            others = [each for each in self._workers.values() if each is not worker and not each.is_refused]
            self._refuse(worker, error, is_fatal=not others)
            answer = None
        finally:
            outcome.cancel()
        if answer:
            worker.has_worked, worker.round_trip, self._losses = True, time.monotonic() - sent, 0
        if answer and worker.overdue == {ticket}:
            log.info("Worker %s answers again, at %s.", worker, time.strftime("%X"))
        unanswered = Reply(ticket, worker, "abandoned" if ticket in worker.overdue else "lost")
        for tickets in (worker.tickets, worker.overdue, worker.compiling):
            tickets.discard(ticket)
        replies.put(Reply(ticket, worker, "done", *answer) if answer else unanswered)


class _Reminders:
    """Says that there is no worker, and then now and again for how long."""

    def __init__(self) -> None:
        self._since: float | None = None
        self._due = 0.0

    def tick(self, has_worker: bool) -> None:
        now = time.time()
        if has_worker:
            self._since = None
        elif self._since is None:
            self._since, self._due = now, FIRST_REMINDER
            log.warning("No worker at %s. Waiting for one.", time.strftime("%X"))
        elif (waited := now - self._since) >= self._due:
            self._due += min(self._due, LAST_REMINDER)
            since = time.strftime("%X", time.localtime(self._since))
            log.warning("Still no worker, for %s since %s.", duration(round(waited)), since)
