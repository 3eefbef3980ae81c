"""What the chains' kernels are told. CuPy checks nothing, so each field's width is spelled out."""

import math
from itertools import chain
from typing import Any

import numpy as np
from numpy import float32, int32, int64, uint32, uint64

from gpu_cubes.chains.algorithms import PSO, RSA, SA, Algorithm, Recorded
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import word_count
from gpu_cubes.chains.reference.energy import SMALL_K
from gpu_cubes.chains.reference.rng import is_fine
from gpu_cubes.cuda.arguments import struct

LOG2_BIAS = -128.5128579
"""As in annealing.cu. It is added here, so that the card needs no float64."""


def job_argument(job: Job) -> np.ndarray:
    k, box = job.problem.k, job.problem.box
    target = int64(k), float32(k), int32(abs(k) > SMALL_K)
    corner_and_size = int32(box.x[0]), int32(box.y[0]), uint32(box.width), uint32(box.height)
    return struct(
        *target,
        uint64(job.seed),
        int64(job.max_evaluations),
        *corner_and_size,
        int32(is_fine(box)),
        int32(word_count(job.algorithm)),
    )


def work_argument(arrays: list[Any], live: int, lanes: int, queued: int, ticks: int) -> np.ndarray:
    return struct(*arrays, live=int32(live), lanes=int32(lanes), queued=int32(queued), ticks=int32(ticks))


def rules_arguments(algorithm: Algorithm) -> tuple[np.ndarray, ...]:
    """Nothing for an algorithm without parameters."""
    if isinstance(algorithm, SA):
        patience = algorithm.restart_after - 1 if isinstance(algorithm, RSA) else 0
        offset = algorithm.cooling_offset / math.log(2) + LOG2_BIAS
        radius = algorithm.radius
        return (struct(int32(radius), uint32(2 * radius + 1), int32(patience), float32(offset)),)
    if isinstance(algorithm, PSO):
        scale = algorithm.acceptance_scale
        return (struct(int32(algorithm.swarm_size), int32(algorithm.crowd), float32(scale)),)
    if isinstance(algorithm, Recorded):
        return (struct(*map(int32, algorithm.parameter_words)),)
    return ()


def table_entries(algorithm: Algorithm) -> list[np.ndarray]:
    """For each routine of a heuristic, its tables end to end. The kernel takes them after its rules."""
    routines = algorithm.program if isinstance(algorithm, Recorded) else ()
    return [np.fromiter(chain.from_iterable(routine.tables), int32) for routine in routines]
