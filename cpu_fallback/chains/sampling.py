"""Uniform sampling of the box. It compares no energies, so a step only asks whether a point may solve."""

from typing import Any

import numpy as np

from cpu_fallback.chains.energy import energy, may_solve
from cpu_fallback.chains.lanes import (
    ENERGY,
    STREAM,
    Job,
    Work,
    X,
    Y,
    advance_groups,
    count_steps,
    is_live,
    random_point,
)
from cpu_fallback.chains.rng import load_stream, store_stream
from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import BROAD, NARROW, any_lane, store
from cpu_fallback.vector import Shape

SHAPES = (NARROW, BROAD)


def make_rules(job: Job) -> None:
    """Sampling has no parameters."""


@inline
def walk(shape: Shape, job: Job, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    """Sample in every lane until one may have solved, for at most `ticks`. Returns how many were used."""
    live = is_live(shape, counters)
    stream = load_stream(shape, words, STREAM)
    used = 0
    while True:
        used += 1
        stream, x, y = random_point(shape, job, stream)
        # Nothing is compared, so only the last point needs its whole energy.
        if any_lane(live & may_solve(job.k, job.reach, x, y)) or used == ticks:
            break
    count_steps(shape, counters, used, 1)
    store_stream(words, STREAM, stream)
    store(words, X, x)
    store(words, Y, y)
    store(words, ENERGY, energy(job.k, job.reach, x, y))
    return used


@inline
def burst(shape: Shape, job: Job, rules: None, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    return walk(shape, job, counters, words, ticks)


@kernel
def advance(shape: Shape, job: Job, rules: None, work: Work, counters: Any, words: Any, ticks: int) -> int:
    return advance_groups(burst, shape, job, rules, work, counters, words, ticks)
