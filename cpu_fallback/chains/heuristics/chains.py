"""The loop that every user's heuristic shares. Each tick is one evaluation, so a budget always ends it."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, int64

from cpu_fallback.chains.heuristics.routines import Routine, run
from cpu_fallback.chains.lanes import AGE, ENERGY, OWN_WORDS, Job, Work, advance_groups, count_steps, is_live
from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import BROAD, NARROW, any_lane, full, load, store
from cpu_fallback.vector import Shape

SHAPES = (NARROW, BROAD)

RESTART = OWN_WORDS
"""The row in which a step asks for a start before the next."""


class Rules(NamedTuple):
    start: Routine
    step: Routine
    parameters: tuple[int, ...]


def make_rules(job: Job, start: str, step: str, parameters: tuple[int, ...]) -> Rules:
    return Rules(Routine(start), Routine(step), parameters)


@inline
def walk(shape: Shape, job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    """Step every lane until one solves, for at most `ticks`. Returns how many were used."""
    live, every_lane = is_live(shape, counters), full(shape, 0, int32) == 0
    fresh = (load(shape, counters, AGE, int64) == 0) | (load(shape, words, RESTART, int32) != 0)
    used = 0
    while True:
        used += 1
        if any_lane(live & fresh):
            run(rules.start, shape, job, rules.parameters, words, fresh)
        run(rules.step, shape, job, rules.parameters, words, every_lane)
        fresh = load(shape, words, RESTART, int32) != 0
        if any_lane(live & (load(shape, words, ENERGY, float32) == 0.0)) or used == ticks:
            break
    count_steps(shape, counters, used, 1)
    store(counters, AGE, full(shape, 1, int64))
    return used


@kernel
def advance(shape: Shape, job: Job, rules: Rules, work: Work, counters: Any, words: Any, ticks: int) -> int:
    return advance_groups(walk, shape, job, rules, work, counters, words, ticks)
