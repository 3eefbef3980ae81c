"""Several batches at once on one back end. No result depends on how they share it.

A batch ends in a tail, where a few long trials hold a machine whose other lanes are empty. So each batch gets
a slot, which is one CPU thread or one CUDA stream, and its tail holds only that.
"""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np

from gpu_cubes.chains.backend import Backend, Pool
from gpu_cubes.chains.backends.selection import cpu_backend
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import Lanes, Slice
from gpu_cubes.chains.results import EVALUATIONS
from gpu_cubes.errors import GpuCubesError
from gpu_cubes.machine.control import Control, Progress

T = TypeVar("T")

STREAMS = 8
"""By default CUDA feeds a card through this many queues."""
CLUSTER_SLOTS = 2
FEWEST_EVALUATIONS = 12_000
"""Of one chain in a slice. Fewer would not pay for the launch."""


def count_slots(backend: Backend) -> int:
    if backend.name == "cpu":
        return backend.threads  # type: ignore[attr-defined]
    return {"cuda": STREAMS, "dask": CLUSTER_SLOTS}.get(backend.name, 1)


def _own_stream(backend: Backend) -> Backend:
    from gpu_cubes.chains.backends.cuda.backend import CudaBackend
    from gpu_cubes.chains.backends.cuda.handover import Handover

    assert isinstance(backend, CudaBackend)
    return CudaBackend(backend.card.on_own_stream(), Handover(partial(cpu_backend, 1), 1))


class SharedBackend:
    """The slots of a back end. One that runs out of batches leaves its threads to the others."""

    def __init__(self, backend: Backend, batches: int) -> None:
        self.backend = backend
        self.slots = [Slot(self) for _ in range(min(batches, count_slots(backend)))]
        self._taken = list(self.slots)
        self._lock = threading.Lock()
        self._since, self._earned = time.perf_counter(), 0.0

    def clock(self) -> float:
        """Each slot's share of the time that has passed, so the slots' shares add up to all of it."""
        with self._lock:
            return self._share_at(time.perf_counter())

    def _share_at(self, now: float) -> float:
        return self._earned + (now - self._since) / max(1, len(self._taken))

    def leave(self, slot: "Slot") -> None:
        with self._lock:
            now = time.perf_counter()
            self._since, self._earned = now, self._share_at(now)
            self._taken.remove(slot)

    def close(self) -> None:
        """The streams end here, and CuPy's pool would keep their memory for ever."""
        if card := getattr(self.backend, "card", None):
            with suppress(GpuCubesError):  # a failed card fails this too
                card.call(card.release_memory)

    def threads_of(self, slot: "Slot") -> int:
        with self._lock:
            each, spare = divmod(count_slots(self.backend), len(self._taken))
            return each + (self._taken.index(slot) < spare)


class Slot:
    """A back end that is part of another, and goes by its name."""

    def __init__(self, machine: SharedBackend) -> None:
        self._machine, whole = machine, machine.backend
        self.name, self.hardware, self.race_chains = whole.name, whole.hardware, whole.race_chains
        self._backend = _own_stream(whole) if whole.name == "cuda" else whole

    def open(self, job: Job, control: Control, lanes: Lanes, capacity: int | None = None) -> Pool:
        if self.name == "cpu":
            return SharedCpuPool(job, control, lanes, partial(self._machine.threads_of, self))
        return self._backend.open(job, control, lanes, capacity)


class SharedControl(Control):
    """Counts a batch's share of the machine as its time, which makes its throughput the machine's."""

    def __init__(
        self, machine: SharedBackend, progress: Callable[[Progress], None] | None, stop: threading.Event
    ) -> None:
        super().__init__(progress=progress, stop=stop)
        self._clock = machine.clock
        self.start_clock()

    @property
    def seconds(self) -> float:
        return self._clock() - self._zero

    def start_clock(self) -> None:
        self._zero = self._clock()

    def set_up(self, action: Callable[[], T]) -> T:
        began = self._clock()
        try:
            return super().set_up(action)
        finally:
            self._zero += self._clock() - began


class SharedCpuPool:
    """A CPU pool that follows its slot's number of threads, and takes its tail in short slices.

    Lanes move to a narrower kernel only between slices, and a short batch's whole tail would fit in one.
    """

    def __init__(self, job: Job, control: Control, lanes: Lanes, threads: Callable[[], int]) -> None:
        self._job, self._control, self._allowed = job, control, threads
        self._open(threads(), lanes)
        self._finished = self._spent = self._live_spent = 0

    def _open(self, threads: int, lanes: Lanes) -> None:
        self._threads, self._pool = threads, cpu_backend(threads).open(self._job, self._control, lanes)

    @property
    def capacity(self) -> int:
        return self._pool.capacity

    def launch(self, queue: np.ndarray, ticks: int) -> None:
        if (threads := self._allowed()) != self._threads:
            self._pool.close()
            self._open(threads, self._pool.snapshot())
        cost = self._job.algorithm.evaluations_per_step
        evaluations = min(ticks * cost, self._until_thinned(len(queue)))
        chosen = max(1, int(max(FEWEST_EVALUATIONS, evaluations)) // cost)
        self._stretch = ticks / chosen
        self._pool.launch(queue, chosen)

    def _until_thinned(self, waiting: int) -> float:
        """A lane's evaluations until the queue has run out and about a third of the lanes have ended."""
        if not self._finished:
            return math.inf
        mean = (self._spent + self._live_spent) / self._finished
        return mean * (waiting / self.capacity - math.log(2 / 3))

    def collect(self) -> Slice:
        piece = self._pool.collect()
        self._finished += len(piece.finished)
        self._spent += int(piece.finished[:, EVALUATIONS].sum())
        self._live_spent = piece.live_evaluations
        return piece._replace(seconds=piece.seconds * self._stretch)  # the pacer judges by what it asked for

    def snapshot(self) -> Lanes:
        return self._pool.snapshot()

    def close(self) -> None:
        self._pool.close()
