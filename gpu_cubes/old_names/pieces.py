"""The exhaustive methods' retired names: workers and their crew, and the kernels' texts."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gpu_cubes.cuda.source import source_of
from gpu_cubes.errors import BackendUnavailableError
from gpu_cubes.exhaustive.dispatcher import Dispatcher
from gpu_cubes.exhaustive.divisors.ledger import SETTINGS
from gpu_cubes.exhaustive.divisors.scanner import DivisorScanner
from gpu_cubes.exhaustive.ledger import read_settings
from gpu_cubes.exhaustive.method import Frontier, Piece, Plan, Scanner
from gpu_cubes.exhaustive.sweep import sweep_pieces
from gpu_cubes.exhaustive.threads import ThreadDispatcher
from gpu_cubes.machine.control import Control, never_stop
from gpu_cubes.machine.hardware import cpu_description, usable_threads
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.workers import LOST, connect, own_placement, remote_errors
from gpu_cubes.problem import Solution, obstruction
from gpu_cubes.runs.file import StrPath

Scanned = Future[list[Solution] | None]
Sweep = Generator[tuple[list[Solution], Frontier], None, None]


@dataclass(frozen=True)
class Workers:
    executor: Executor
    slots: Callable[[], int]
    backend: str
    hardware: str
    on_each: Callable[..., list[Any]] | None = None


def worker_threads(client: Any) -> dict[str, int]:
    if client.status == "running":
        with suppress(OSError, RuntimeError):
            return client.nthreads()
    raise BackendUnavailableError(LOST)


def on_each_worker(client: Any, function: Callable[..., Any], *arguments: Any) -> list[Any]:
    where = [{"workers": [worker], "allow_other_workers": True} for worker in worker_threads(client)]
    return client.gather([client.submit(function, *arguments, pure=False, **each) for each in where])


@contextmanager
def open_workers(placement: Placement, control: Control) -> Iterator[Workers]:
    with ExitStack() as stack:
        if placement.is_cluster:
            client = stack.enter_context(connect(placement, control))
            control.set_up(partial(client.wait_for_workers, 1))

            def slots() -> int:
                return max(1, sum(worker_threads(client).values()))

            hardware = f"{len(worker_threads(client))} Dask workers"
            executor = client.get_executor(pure=False)
            workers = Workers(executor, slots, "dask", hardware, partial(on_each_worker, client))
        else:
            count = placement.threads or usable_threads()
            workers = Workers(ThreadPoolExecutor(count), lambda: count, "cpu", cpu_description(count))
        stack.callback(workers.executor.shutdown, wait=False)
        yield workers


def _on_worker(method: Callable[..., Any], *arguments: Any, placement: Placement, **more: Any) -> Any:
    return method(*arguments, own_placement(placement), **more)


class Crew:
    """A scanner on workers that somebody else has opened."""

    def __init__(self, scanner: Scanner[Any], workers: Workers, placement: Placement) -> None:
        self.scanner, self.workers, self.slots = scanner, workers, workers.slots
        self.placement = replace(placement, scheduler=None)
        if workers.on_each:
            devices = workers.on_each(partial(_on_worker, scanner.open, placement=self.placement))
            self.backend, self.hardware = workers.backend, workers.hardware
        else:
            devices = [scanner.open(placement)]
            self.backend, self.hardware = devices[0].backend, devices[0].card or workers.hardware
            self.placement = replace(placement, backend=self.backend, threads=workers.slots())
        self.pace = min((device.pace for device in devices), default=1.0)
        self.cards = sum(device.card is not None for device in devices)

    def __class_getitem__(cls, piece: type) -> type:
        return cls

    def preparation(self, piece: Any) -> Callable[[], None] | None:
        return None if self.workers.on_each else self.scanner.preparation(piece, self.placement)

    def submit(self, piece: Any, stopped: Callable[[], bool]) -> Scanned:
        if self.workers.on_each:
            scan = partial(_on_worker, self.scanner.scan, piece, placement=self.placement, stopped=never_stop)
            return self.workers.executor.submit(scan)
        return self.workers.executor.submit(self.scanner.scan, piece, self.placement, stopped)

    def result(self, future: Scanned) -> list[Solution] | None:
        with remote_errors() if self.workers.on_each else nullcontext():
            return future.result()


class _OlderPlan:
    """A program's own plan, from before pieces had a size."""

    def __init__(self, plan: Any) -> None:
        self._plan = plan

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plan, name)

    def pieces(self, frontier: Any, pace: float, size: float) -> Any:
        return self._plan.pieces(frontier, pace)

    def suits_card(self, piece: Any) -> bool:
        return False


def sweep(plan: Plan[Piece, Frontier], frontier: Frontier, crew: Crew, control: Control) -> Sweep[Frontier]:
    dispatcher: Dispatcher[Any]
    if crew.workers.on_each:
        from gpu_cubes.exhaustive.cluster import ClusterDispatcher

        dispatcher = ClusterDispatcher(
            crew.scanner, crew.placement, vars(crew.workers.executor)["_client"], control
        )
    else:
        dispatcher = ThreadDispatcher(crew.scanner, crew.placement)
    sized: Any = plan if hasattr(plan, "suits_card") else _OlderPlan(plan)
    with closing(dispatcher):
        yield from (result[1:] for result in sweep_pieces(sized, frontier, dispatcher, control))


def sweep_divisors(plan: Any, frontier: Frontier, workers: Workers, control: Control) -> Sweep[Frontier]:
    return sweep(plan, frontier, Crew(DivisorScanner(plan.k), workers, Placement("cpu")), control)


def stored_settings(path: StrPath) -> dict[str, Any]:
    return read_settings(path, SETTINGS)


def is_eligible(k: int) -> bool:
    return obstruction(k) is None


@dataclass(frozen=True)
class DivisorKernel:
    @property
    def source(self) -> str:
        from gpu_cubes.exhaustive.divisors.cuda import KERNEL

        return KERNEL.source


@dataclass(frozen=True)
class LatticeKernel:
    parts: tuple[str, ...]

    @property
    def source(self) -> str:
        return source_of("lattice", "wide", "frame", "basis", *self.parts)
