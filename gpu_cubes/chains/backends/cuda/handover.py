"""Finishing a batch on the CPU once so few chains are left that it runs them faster than the card.

By its stall counts a card runs one chain about as fast as a core does, so the CPU can win only the last few,
or from a slow or busy card. That depends on both machines and on the algorithm, so it is measured, on the
very lanes in question. No result depends on the outcome.
"""

import math
from collections.abc import Callable
from contextlib import closing

import numpy as np

from gpu_cubes.chains.backend import Backend, Pool
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import Lanes, Slice
from gpu_cubes.chains.pacing import Pacer
from gpu_cubes.machine.control import Control

CORE_CEILING = 1.5e9
"""Evaluations a second that no core reaches. While the card makes more, there is nothing to measure."""
COLD_PATIENCE, WARM_PATIENCE = 1.0, 0.1
"""Seconds of a tail to sit out first: about what loading the CPU's kernels costs, or timing them."""
PROBE_SECONDS = 0.004
MARGIN = 1.2


class Handover:
    """The CPU that tails may go to. It is not even imported until one might."""

    def __init__(self, load_cpu: Callable[[], Backend], threads: int) -> None:
        self._load_cpu = load_cpu
        self.ceiling = threads * CORE_CEILING
        self.patience = COLD_PATIENCE

    def open(self, job: Job, control: Control, lanes: Lanes) -> Pool:
        self.patience = min(self.patience, WARM_PATIENCE)
        return control.set_up(self._load_cpu).open(job, control, lanes)

    def rate(self, job: Job, control: Control, lanes: Lanes) -> float:
        """Evaluations a second on a copy of these lanes; infinite if they all end within the probe."""
        with closing(self.open(job, control, lanes)) as pool:
            pacer = Pacer(pool, control, lanes)
            while pacer.live:
                before = pacer.evaluations
                pacer.launch(np.empty(0, np.int64))
                piece = pacer.collect()
                # The first slice pays for starting threads, which says nothing about the rest.
                if piece.seconds >= PROBE_SECONDS and before:
                    return (pacer.evaluations - before) / piece.seconds
        return math.inf


class HandoverPool:
    """A card's pool that becomes a CPU's."""

    def __init__(self, pool: Pool, job: Job, control: Control, handover: Handover) -> None:
        self.capacity = pool.capacity
        self._pool, self._job, self._control, self._handover = pool, job, control, handover
        self._ticks = self._live = 0
        self._rate = math.inf
        """What the card makes of the lanes that are left, at the pace of the last slice."""
        self._waited = 0.0
        self._next_probe = math.inf
        """The number of live lanes at or below which the CPU is worth timing again."""

    def launch(self, queue: np.ndarray, ticks: int) -> None:
        is_tail = not len(queue) and 0 < self._live <= self._next_probe
        if is_tail and self._rate < self._handover.ceiling and self._waited >= self._handover.patience:
            self._offer_to_cpu()
        self._ticks = ticks
        self._pool.launch(queue, ticks)

    def _offer_to_cpu(self) -> None:
        lanes = self._pool.snapshot()
        if self._handover.rate(self._job, self._control, lanes) > MARGIN * self._rate:
            card, self._pool = self._pool, self._handover.open(self._job, self._control, lanes)
            card.close()
            self._next_probe = 0
        else:
            self._next_probe = self._live // 2

    def collect(self) -> Slice:
        piece = self._pool.collect()
        self._live = piece.live
        evaluations = piece.live * self._ticks * self._job.algorithm.evaluations_per_step
        self._rate = evaluations / max(piece.seconds, 1e-9)
        self._waited = self._waited + piece.seconds if self._rate < self._handover.ceiling else 0.0
        return piece

    def snapshot(self) -> Lanes:
        return self._pool.snapshot()

    def close(self) -> None:
        self._pool.close()
