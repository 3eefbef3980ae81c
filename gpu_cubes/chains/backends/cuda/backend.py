"""The `cuda` back end: pools on a card, whose every kernel is checked before its results are trusted."""

from dataclasses import replace
from functools import partial

import numpy as np

from gpu_cubes.chains.backend import Pool
from gpu_cubes.chains.backends.cuda.handover import Handover, HandoverPool
from gpu_cubes.chains.backends.cuda.pool import CudaPool
from gpu_cubes.chains.backends.cuda.variants import Variant, kernels_of, resident_lanes, swarm_shape
from gpu_cubes.chains.backends.lone import gains_alone
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.batch import run_trials
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.chains.pacing import MAX_TICKS
from gpu_cubes.cuda.card import REPORT, Card
from gpu_cubes.errors import BackendFaultError
from gpu_cubes.machine.control import Control

CHECKED_POINTS, CHECKED_STEPS = 256, 8
"""How much of a job is repeated in NumPy: a few milliseconds' worth."""


class BareCard:
    """The card and nothing else: no check of its kernels, and no help from the CPU."""

    name = "cuda"

    def __init__(self, card: Card, kernel: str | None = None) -> None:
        """Naming one of `kernels_of` forces it, for checks and timings."""
        self.card, self.hardware, self._kernel = card, str(card.info), kernel

    def race_chains(self, evaluations_per_step: int) -> int:
        team = 1 if evaluations_per_step == 1 else swarm_shape(evaluations_per_step).team
        return resident_lanes(self.card.info.multiprocessors, team)

    def open(self, job: Job, control: Control, lanes: Lanes, capacity: int | None = None) -> Pool:
        return CudaPool(self.card, job, lanes, capacity, self._kernel)


class CudaBackend(BareCard):
    def __init__(self, card: Card, handover: Handover) -> None:
        super().__init__(card)
        self._handover = handover
        self._checked: set[Variant] = set()

    def open(self, job: Job, control: Control, lanes: Lanes, capacity: int | None = None) -> Pool:
        for kernel, (variant, _) in kernels_of(job).items():
            if variant not in self._checked and (kernel != "lone" or gains_alone(job, MAX_TICKS)):
                control.set_up(partial(self._check, job, kernel, variant))
                self._checked.add(variant)
        pool = super().open(job, control, lanes, capacity)
        # Whoever fixes the capacity is racing or measuring, and wants those lanes on the card.
        return HandoverPool(pool, job, control, self._handover) if capacity is None else pool

    def _check(self, job: Job, kernel: str, variant: Variant) -> None:
        """Compile one of the job's kernels, and compare its first steps with the specification's.

        A false solution is always caught later, but a chain that merely strays would bias a study unseen.
        """
        cost = job.algorithm.evaluations_per_step
        brief = replace(job, max_evaluations=CHECKED_STEPS * cost)
        trials = range(max(1, CHECKED_POINTS // cost))
        found = run_trials(BareCard(self.card, kernel), brief, trials, ticks=CHECKED_STEPS)
        if not np.array_equal(found, run_trials(ReferenceBackend(), brief, trials)):
            raise BackendFaultError(
                f"card {self.card.info.device} disagrees with the reference on {variant}; {REPORT}"
            )
