"""Dask workers as one more back end.

The client owns all state. A task lends a worker some lanes and a queue for a couple of seconds and gets
them back, so a lost worker costs only that task, and a checkpoint is simply what the tasks were given.
A worker holds two tasks, so it works on one while the other's lanes travel.
"""

import math
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends import remote
from gpu_cubes.chains.job import RULES_VERSION, Job
from gpu_cubes.chains.lanes import Lanes, Slice, no_results
from gpu_cubes.chains.pacing import SLICE_SECONDS
from gpu_cubes.machine.control import Control, task_seconds, time_left
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.roster import Reply, Roster, Worker

TASK_SECONDS = 2.0
FEWEST_SPARE, MAX_QUEUE = 16, 2**21
"""Trials that a task gets beyond its lanes. The most lasts a card about a second in R3."""


@dataclass(frozen=True, eq=False)
class Loan:
    worker: Worker[str]
    lanes: Lanes
    queue: np.ndarray


@dataclass(frozen=True)
class _Appetite:
    lanes: int
    """How many a worker runs at once."""
    spare: int
    """How many trials beyond those it could get through in a task."""


def _roster_of(client: Any, placement: Placement) -> Roster[str]:
    return Roster(client, partial(remote.describe, placement, RULES_VERSION))


class ClusterPool:
    def __init__(
        self,
        client: Any,
        placement: Placement,
        job: Job,
        control: Control,
        lanes: Lanes,
        roster: Roster[str] | None = None,
    ) -> None:
        self._placement, self._job, self._control = placement, job, control
        self._roster, self._owns_roster = roster or _roster_of(client, placement), roster is None
        self._parked, self._backlog = lanes.live(), np.empty(0, np.int64)
        self._loans: set[Loan] = set()
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        self._appetites: WeakKeyDictionary[Worker[str], _Appetite] = WeakKeyDictionary()
        """Of the workers that have loaded this job's kernels."""
        self._warm: list[Worker[str]] = []
        """Those of them that may be sent work now."""
        self._taken = self._finished = 0

    @property
    def capacity(self) -> int:
        return max(0, self._appetite - self._at_hand)

    @property
    def _appetite(self) -> int:
        """The trials that one task for every worker could take."""
        return sum(self._appetites[worker].lanes + self._appetites[worker].spare for worker in self._warm)

    @property
    def _at_hand(self) -> int:
        return len(self._parked) + len(self._backlog)

    @property
    def _held(self) -> int:
        return self._at_hand + sum(len(loan.lanes) + len(loan.queue) for loan in self._loans)

    def warm_up(self) -> None:
        """Wait for the workers that are there to load their kernels. Later ones do it as they come."""

        def is_warm(worker: Worker[str]) -> bool:
            with suppress(Empty):
                self._settle(self._replies.get_nowait())
            self._take_roll()
            return worker in self._appetites

        self._roster.wait_for_most(is_warm)

    def _take_roll(self) -> None:
        ready, busy = self._roster.ready, {loan.worker for loan in self._loans}
        self._warm = [worker for worker in ready if worker in self._appetites]
        for worker in ready:
            if worker not in self._appetites and worker not in busy:
                self._submit(Loan(worker, self._parked[:0], self._backlog[:0]), None, remote.warm_up)

    def _lanes_of_workers_holding(self, tasks: int) -> dict[Worker[str], int]:
        held = Counter(loan.worker for loan in self._loans)
        return {worker: self._appetites[worker].lanes for worker in self._warm if held[worker] == tasks}

    def launch(self, queue: np.ndarray, ticks: int) -> None:
        self._take_roll()
        self._taken = min(len(queue), self.capacity)
        if self._taken:
            self._backlog = np.concatenate([self._backlog, queue[: self._taken]])
        idle = self._lanes_of_workers_holding(0)
        unfilled = sum(idle.values())
        for worker, size in idle.items():  # when trials are few, idle workers share them by their size
            self._lend(worker, min(size, math.ceil(self._at_hand * size / unfilled)), unfilled)
            unfilled -= size
        for worker, size in self._lanes_of_workers_holding(1).items():
            if size <= self._at_hand:  # the last chains run faster in one task than by turns in two
                self._lend(worker, size, size)

    def _lend(self, worker: Worker[str], chains: int, reserved: int) -> None:
        """Lend that many chains, and a fair share of the trials that are not `reserved` for empty lanes."""
        if not chains:
            return
        appetite = self._appetites[worker]
        share = max(0, self._at_hand - reserved) * (appetite.lanes + appetite.spare) // self._appetite
        elapsed = self._control.seconds
        seconds = task_seconds(TASK_SECONDS, elapsed, time_left(self._held, self._finished, elapsed))
        lanes, self._parked = self._parked[:chains], self._parked[chains:]
        length = chains - len(lanes) + min(appetite.spare, share)
        queue, self._backlog = self._backlog[:length].copy(), self._backlog[length:]
        trials = remote.Parcel.of(queue[:, np.newaxis])
        self._submit(Loan(worker, lanes, queue), seconds, remote.advance, lanes, trials, seconds)

    def _submit(self, loan: Loan, seconds: float | None, task: Callable[..., Any], *arguments: Any) -> None:
        self._loans.add(loan)
        work = partial(task, self._placement, remote.settings_of(self._job), *arguments)
        self._roster.submit(loan.worker, work, loan, self._replies, seconds)

    def _settle(self, reply: Reply) -> list[np.ndarray]:
        loan: Loan = reply.ticket
        if loan not in self._loans:  # it was overdue, and its lanes have gone to others
            return []
        self._loans.remove(loan)
        finished, lanes, taken = [], loan.lanes, 0
        if reply.status == "done":
            finished, lanes, taken, size = reply.value
            self._appetites[loan.worker] = _Appetite(size, min(MAX_QUEUE, FEWEST_SPARE + 4 * taken))
        self._parked = Lanes.join([self._parked, lanes])
        self._backlog = np.concatenate([loan.queue[taken:], self._backlog])
        return [parcel.opened() for parcel in finished]

    def collect(self) -> Slice:
        began, parts = time.perf_counter(), []
        with suppress(Empty):
            parts = self._settle(self._replies.get(timeout=SLICE_SECONDS))
        finished = np.vstack([no_results(), *parts])
        self._finished += len(finished)
        spent = self._parked.spent + sum(loan.lanes.spent for loan in self._loans)
        return Slice(finished, self._taken, self._held, spent, time.perf_counter() - began)

    def snapshot(self) -> Lanes:
        return Lanes.join([self._parked, *(loan.lanes for loan in self._loans)])

    def close(self) -> None:
        if self._owns_roster:
            self._roster.close()


class ClusterBackend(Backend):
    """Making one waits for a worker, and refuses one of another version, before any file is made."""

    name = "dask"

    def __init__(self, client: Any, placement: Placement, control: Control) -> None:
        self._client, self._placement = client, replace(placement, scheduler=None)
        self._roster = _roster_of(client, self._placement)
        kinds = Counter(worker.greeting for worker in self._roster.wait_for_first(control))
        self.hardware = "; ".join(f"{count} × {kind}" for kind, count in kinds.items())

    def open(self, job: Job, control: Control, lanes: Lanes, capacity: int | None = None) -> ClusterPool:
        pool = ClusterPool(self._client, self._placement, job, control, lanes, self._roster)
        control.set_up(pool.warm_up)
        return pool

    def close(self) -> None:
        self._roster.close()
