"""Lanes that live on a card. Between slices only the queue goes up, and only finished trials come down."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from gpu_cubes.chains.algorithms import Algorithm
from gpu_cubes.chains.backends.cuda.arguments import (
    job_argument,
    rules_arguments,
    table_entries,
    work_argument,
)
from gpu_cubes.chains.backends.cuda.variants import LONE_CHAINS, Shape, kernels_of, resident_lanes, shape_of
from gpu_cubes.chains.backends.lone import gains_alone
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import AGE, FINISHED_COLUMNS, Lanes, Slice, word_count
from gpu_cubes.cuda.arguments import struct
from gpu_cubes.cuda.card import Card
from gpu_cubes.errors import BackendFaultError, BackendUnavailableError

TALLIES = 4
"""TAKEN, RECORDED, KEPT and KEPT_EVALUATIONS, as in lanes.cu."""
MAX_TICKS = 2**30


def default_capacity(card: Card, algorithm: Algorithm) -> int:
    """As many lanes as run at once, or as fit half the free memory. More would only lengthen the tail."""
    resident = resident_lanes(card.info.multiprocessors, shape_of(algorithm).team)
    state, result = 8 * (AGE + 1) + 4 * word_count(algorithm), 8 * len(FINISHED_COLUMNS)
    lane_bytes = 2 * state + 2 * result + 8  # before and after a slice; its own trial and one in the queue
    return max(1, min(resident, card.free_bytes() // 2 // lane_bytes))


class CudaPool:
    """Private methods run on the card's thread. On the card a lane is a row, not a column as in Lanes."""

    def __init__(
        self, card: Card, job: Job, lanes: Lanes, capacity: int | None, kernel: str | None = None
    ) -> None:
        self._card, self._cupy = card, card.cupy
        self._kernels, self._forced, self._gains_alone = kernels_of(job), kernel, partial(gains_alone, job)
        card.kernel(self._kernels[kernel or "broad"][0])  # now, while no clock is running
        self._job, self._rules = job_argument(job), rules_arguments(job.algorithm)
        self.capacity = capacity or default_capacity(card, job.algorithm)
        self._slice: list[Any] = []
        """The arrays of the running slice, in the order of Work. They must outlive the kernel."""
        card.call(lambda: self._open(lanes.live(), table_entries(job.algorithm)))

    def launch(self, queue: np.ndarray, ticks: int) -> None:
        offered = np.asarray(queue if self._live <= self.capacity else queue[:0], np.int64)
        lanes = max(self._live, min(self.capacity, self._live + len(offered)), 1)
        alone = lanes <= LONE_CHAINS * self._card.info.multiprocessors and self._gains_alone(ticks)
        variant, shape = self._kernels[self._forced or ("lone" if alone else "broad")]
        kernel = self._card.kernel(variant)
        self._card.call(lambda: self._launch(kernel, shape, lanes, offered, min(ticks, MAX_TICKS)))

    def collect(self) -> Slice:
        return self._card.call(self._collect)

    def snapshot(self) -> Lanes:
        rows = self._card.call(lambda: [array[: self._live].get() for array in self._state])
        return Lanes(*(np.ascontiguousarray(array.T) for array in rows))

    def close(self) -> None:
        with suppress(BackendFaultError, BackendUnavailableError):  # a failed card fails this too
            self._card.call(self._close)

    def _open(self, lanes: Lanes, tables: list[np.ndarray]) -> None:
        self._live = len(lanes)
        self._state = [self._card.upload(lanes.counters.T), self._card.upload(lanes.words.T)]
        self._tables = [*map(self._card.upload, tables)]
        # A blocking event lets the host sleep through a slice, instead of spinning a core.
        self._events = [self._card.event(), self._card.event(block=True)]

    def _launch(self, kernel: Any, shape: Shape, lanes: int, queue: np.ndarray, ticks: int) -> None:
        live, cupy = self._live, self._cupy
        self._slice = [
            *self._state,
            *(cupy.empty((lanes, array.shape[1]), array.dtype) for array in self._state),
            self._card.upload(queue),
            cupy.empty((live + len(queue), len(FINISHED_COLUMNS)), np.int64),
            self._card.upload(np.zeros(TALLIES, np.int64)),
        ]
        work = work_argument(self._slice, live, lanes, len(queue), ticks)
        began, ended = self._events
        began.record()
        kernel(
            (shape.blocks(lanes),),
            (shape.block,),
            (self._job, work, *self._rules, *map(struct, self._tables)),
        )
        ended.record()

    def _collect(self) -> Slice:
        began, ended = self._events
        ended.synchronize()
        _, _, counters, words, queue, finished, tallies = self._slice
        asked, recorded, kept, kept_evaluations = tallies.get().tolist()
        taken = min(asked, queue.shape[0])
        if recorded + kept != self._live + taken:
            raise BackendFaultError("the card lost or repeated a trial; run `gpu-cubes doctor`")
        self._slice, self._state, self._live = [], [counters, words], kept
        seconds = self._cupy.cuda.get_elapsed_time(began, ended) / 1000
        return Slice(finished[:recorded].get(), taken, kept, kept_evaluations, seconds)

    def _close(self) -> None:
        if self._slice:
            self._events[1].synchronize()
        self._slice, self._state, self._tables, self._events = [], [], [], []
        self._card.release_memory()
