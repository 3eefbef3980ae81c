"""A Dask cluster as one back end.

The client owns all state. A task lends a worker some lanes and a queue for a couple of seconds and gets
them back, so a lost worker costs only that task, and a checkpoint is simply what the tasks were given.
A worker holds two tasks, so it works on one while the other's lanes travel.
"""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from distributed import KilledWorker

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends import remote
from gpu_cubes.chains.job import RULES_VERSION, Job
from gpu_cubes.chains.lanes import Lanes, Slice, no_results
from gpu_cubes.chains.pacing import SLICE_SECONDS
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.workers import on_each_worker, remote_errors, worker_threads

TASK_SECONDS = 2.0
ROSTER_SECONDS = 1.0
"""How often to look for workers that have come or gone."""
RESULT_SECONDS = 2.0
"""How long to wait for a finished task's result before counting it as lost."""
FEWEST_SPARE, MAX_QUEUE = 16, 2**21
"""Trials that a task gets beyond its lanes. The most lasts a card about a second in R3."""
MAX_LOSSES = 10
"""Tasks in a row that may die with their workers before the cluster is given up."""


@dataclass(frozen=True, eq=False)
class Loan:
    worker: str
    lanes: Lanes
    queue: np.ndarray


class ClusterPool:
    def __init__(self, client: Any, placement: Placement, job: Job, control: Control, lanes: Lanes) -> None:
        self._client, self._placement, self._job, self._control = client, placement, job, control
        self._parked, self._backlog = lanes.live(), np.empty(0, np.int64)
        self._loans: dict[Any, Loan] = {}
        """By the future of its task."""
        self._returned: SimpleQueue[Any] = SimpleQueue()
        self._size: dict[str, int] = {}
        """How many lanes each worker runs at once. It is known once the worker is warm."""
        self._spare: defaultdict[str, int] = defaultdict(lambda: FEWEST_SPARE)
        """How many trials beyond those lanes each worker could get through in a task."""
        self._roster: list[str] = []
        self._roster_time = -math.inf
        self._taken = self._finished = self._losses = 0

    @property
    def capacity(self) -> int:
        return max(0, self._appetite - self._at_hand)

    @property
    def _appetite(self) -> int:
        """The trials that one task for every worker could take."""
        return sum(self._size.get(worker, 0) + self._spare[worker] for worker in self._roster)

    @property
    def _at_hand(self) -> int:
        return len(self._parked) + len(self._backlog)

    @property
    def _held(self) -> int:
        return self._at_hand + sum(len(loan.lanes) + len(loan.queue) for loan in self._loans.values())

    def warm_up(self) -> None:
        """Wait for the workers that are there to load their kernels. Later ones do it as they come."""
        self._greet_workers()
        with remote_errors():
            for future in self._loans:
                future.exception()  # only waits: `collect` deals with the outcome

    def _greet_workers(self) -> None:
        if time.monotonic() - self._roster_time > ROSTER_SECONDS:
            self._roster, self._roster_time = list(worker_threads(self._client)), time.monotonic()
        for worker in self._workers_holding(0):
            if worker not in self._size:
                self._submit(Loan(worker, self._parked[:0], self._backlog[:0]), remote.warm_up)

    def _workers_holding(self, tasks: int) -> list[str]:
        held = Counter(loan.worker for loan in self._loans.values())
        return [worker for worker in self._roster if held[worker] == tasks]

    def launch(self, queue: np.ndarray, ticks: int) -> None:
        self._greet_workers()
        self._taken = min(len(queue), self.capacity)
        if self._taken:
            self._backlog = np.concatenate([self._backlog, queue[: self._taken]])
        idle = self._workers_holding(0)
        unfilled = sum(self._size[worker] for worker in idle)
        for worker in idle:  # when trials are few, idle workers share them by their size
            size = self._size[worker]
            self._lend(worker, min(size, math.ceil(self._at_hand * size / unfilled)), unfilled)
            unfilled -= size
        for worker in self._workers_holding(1):
            # The last chains run faster in one task than by turns in two.
            if worker in self._size and (size := self._size[worker]) <= self._at_hand:
                self._lend(worker, size, size)

    def _lend(self, worker: str, chains: int, reserved: int) -> None:
        """Lend that many chains, and a fair share of the trials that are not `reserved` for empty lanes."""
        if not chains:
            return
        spare = self._spare[worker]
        share = max(0, self._at_hand - reserved) * (self._size[worker] + spare) // self._appetite
        lanes, self._parked = self._parked[:chains], self._parked[chains:]
        length = chains - len(lanes) + min(spare, share)
        queue, self._backlog = self._backlog[:length].copy(), self._backlog[length:]
        trials = remote.Parcel.of(queue[:, np.newaxis])
        seconds = self._task_seconds(len(lanes) + len(queue))
        self._submit(Loan(worker, lanes, queue), remote.advance, lanes, trials, seconds)

    def _task_seconds(self, trials: int) -> float:
        """Early tasks are brief, so that a short run shows progress; late ones, so that all end together."""
        elapsed = self._control.seconds
        left = elapsed * (self._held + trials) / self._finished if self._finished else math.inf
        return min(TASK_SECONDS, SLICE_SECONDS + min(elapsed, left) / 4)

    def _submit(self, loan: Loan, task: Callable[..., remote.Report], *arguments: Any) -> None:
        where = {"workers": [loan.worker], "allow_other_workers": True}
        with remote_errors():
            future = self._client.submit(
                task, self._placement, remote.settings_of(self._job), *arguments, pure=False, **where
            )
        self._loans[future] = loan
        future.add_done_callback(self._returned.put)

    def _settle(self, future: Any) -> list[np.ndarray]:
        loan = self._loans[future]
        with remote_errors():
            try:
                finished, lanes, taken, self._size[loan.worker] = future.result(timeout=RESULT_SECONDS)
                self._losses = 0
                self._spare[loan.worker] = min(MAX_QUEUE, FEWEST_SPARE + 4 * taken)
            except (KilledWorker, TimeoutError):  # the worker died, perhaps holding the result
                self._losses += 1
                if self._losses >= MAX_LOSSES:
                    raise
                finished, lanes, taken = [], loan.lanes, 0
        del self._loans[future]
        future.release()
        self._parked = Lanes.join([self._parked, lanes])
        self._backlog = np.concatenate([loan.queue[taken:], self._backlog])
        return [parcel.opened() for parcel in finished]

    def collect(self) -> Slice:
        began, parts = time.perf_counter(), []
        with suppress(Empty):
            parts = self._settle(self._returned.get(timeout=SLICE_SECONDS))
        finished = np.vstack([no_results(), *parts])
        self._finished += len(finished)
        spent = self._parked.spent + sum(loan.lanes.spent for loan in self._loans.values())
        return Slice(finished, self._taken, self._held, spent, time.perf_counter() - began)

    def snapshot(self) -> Lanes:
        return Lanes.join([self._parked, *(loan.lanes for loan in self._loans.values())])

    def close(self) -> None:
        for future in self._loans:
            future.release()


class ClusterBackend(Backend):
    name = "dask"

    def __init__(self, client: Any, placement: Placement, control: Control) -> None:
        self._client, self._placement = client, replace(placement, scheduler=None)
        kinds = Counter(control.set_up(self._describe_workers))
        self.hardware = "; ".join(f"{count} × {kind}" for kind, count in kinds.items())

    def _describe_workers(self) -> list[str]:
        """This also refuses a worker with other rules, before any file is made."""
        with remote_errors():
            return on_each_worker(self._client, remote.describe, self._placement, RULES_VERSION)

    def open(self, job: Job, control: Control, lanes: Lanes, capacity: int | None = None) -> ClusterPool:
        pool = ClusterPool(self._client, self._placement, job, control, lanes)
        control.set_up(pool.warm_up)
        return pool
