"""What an evaluation of each run costs in seconds.

A run file's own seconds cannot say: they include its tail, and depend on what ran beside it. So a sample of
the run is repeated on its own, once compiled and with every lane busy. Its slices are so short that some
escape whatever else the machine is doing, and the fastest counts.
"""

import math
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_cubes.chains.algorithms import Random
from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends.selection import cpu_backend, local_backend
from gpu_cubes.chains.grid.batch import Batch
from gpu_cubes.chains.job import MAX_EVALUATIONS, Job
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.chains.pacing import MAX_GROWTH, MAX_TICKS, MOST_SPARE
from gpu_cubes.chains.results import EVALUATIONS
from gpu_cubes.chains.trials import TrialsResult
from gpu_cubes.machine.control import Control, StoppedError
from gpu_cubes.machine.placement import Placement

SLICE_SECONDS = 0.002
"""Within one turn that a busy system gives a thread, and long beside the cost of a launch."""
SLICES = 3
FEWEST_ROUNDS, MOST_ROUNDS, ENOUGH_VISITS = 2, 8, 64
"""The runs take turns, so that a slow spell of the machine falls on all alike. A few runs get more rounds."""
LONG_TRIAL = 2**14
"""From this many evaluations, the cost of starting a trial no longer shows."""


class Timing(NamedTuple):
    """The seconds of one evaluation, for a run and for random sampling on its problem."""

    own: float
    random: float | None


def timing_backend(placement: Placement) -> Backend:
    """One card, or else one thread. A cluster's workers may differ and be busy, so this machine stands in."""
    has_workers = placement.scheduler is not None or placement.workers is not None
    if has_workers and placement.backend != "reference":
        return cpu_backend(1)
    return local_backend(replace(placement, threads=1))


def time_runs(runs: Mapping[Batch, TrialsResult], backend: Backend, control: Control) -> dict[Batch, Timing]:
    """The runs must be complete."""
    samples: dict[object, tuple[Job, float]] = {}

    def sample_for(job: Job, length: float) -> object:
        """Runs of one algorithm in one box share a sample, unless their trials start at different rates."""
        key = job.algorithm, job.problem.box, round(2 * math.log2(min(length, LONG_TRIAL)))
        samples.setdefault(key, (job, length))
        return key

    keys = {}
    for batch, run in runs.items():
        length = run.ert * run.solved / run.trials if run.ert else run.max_evaluations
        sampling = replace(batch.job, algorithm=Random(), max_evaluations=MAX_EVALUATIONS)
        cost = batch.random_cost
        yardstick = sample_for(sampling, cost) if cost else None
        is_yardstick = yardstick and batch.job.algorithm == Random() and not run.censored
        keys[batch] = yardstick if is_yardstick else sample_for(batch.job, length), yardstick
    fastest = dict.fromkeys(samples, math.inf)
    for _ in range(min(MOST_ROUNDS, max(FEWEST_ROUNDS, ENOUGH_VISITS // len(samples)))):
        for key, (job, length) in samples.items():
            fastest[key] = min(fastest[key], _seconds_per_evaluation(backend, job, length, control))
    return {batch: Timing(fastest[own], fastest.get(random)) for batch, (own, random) in keys.items()}


def _seconds_per_evaluation(backend: Backend, job: Job, length: float, control: Control) -> float:
    """`length` is the mean evaluations of a trial."""
    steps = length / job.algorithm.evaluations_per_step
    best, ticks, first, spent, timed = math.inf, 1, 0, 0, 0
    with closing(backend.open(job, control, Lanes.idle(job.algorithm))) as pool:
        most_ticks = min(MAX_TICKS, math.ceil(steps * MOST_SPARE / pool.capacity))
        while timed < SLICES:
            if control.halt:
                raise StoppedError
            wanted = pool.capacity * math.ceil(2 + 2 * ticks / steps)  # so that no lane runs dry
            pool.launch(np.arange(first, first + wanted), ticks)
            piece = pool.collect()
            evaluations = int(piece.finished[:, EVALUATIONS].sum()) + piece.live_evaluations - spent
            if first:  # the first slice starts every lane at once
                best = min(best, piece.seconds / evaluations)
                # Judged by the best pace, as a slice that was held up only looks long.
                pure = best * evaluations
                timed += pure > SLICE_SECONDS / 2 or ticks == most_ticks
                ticks = min(most_ticks, math.ceil(ticks * min(MAX_GROWTH, SLICE_SECONDS / pure)))
            first, spent = first + piece.taken, piece.live_evaluations
    return best
