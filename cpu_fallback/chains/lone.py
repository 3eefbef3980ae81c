"""Annealing when chains are few: a whole vector runs one chain, several ticks at a time.

A step is one long dependency chain, but a quick move does not depend on where the chain is. So each lane
supposes another outcome of the next DEPTH ticks: lane n, that tick t moves if bit t of n is set. One pass
then gives the energy of every point that the chain could reach, and the true outcome is read off a mask.
This is known as speculative annealing, and it changes no result.
"""

from typing import Any

import numpy as np
from numba import types
from numpy import float32, int32, int64, uint32

from cpu_fallback.chains.annealing import FOREVER, OLDEST_AGE, PATIENCE, Rules, accept, quick_move
from cpu_fallback.chains.energy import energy
from cpu_fallback.chains.lanes import (
    AGE,
    ENERGY,
    EVALUATIONS,
    STEPS,
    STREAM,
    Job,
    Work,
    X,
    Y,
    advance_groups,
    is_inside,
    random_point,
)
from cpu_fallback.chains.rng import Stream, draw, load_stream, store_stream
from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import (
    REGISTER_BITS,
    convert,
    full,
    lane_bits,
    lane_numbers,
    pick,
    shuffler,
    view,
    where,
)
from cpu_fallback.vector import Ints, Mask, Shape, Vector, Words

DEPTH = 4
TREE = Vector(types.uint32, 2**DEPTH, 1)
"""One part, whatever the registers: LLVM then splits it, and its shuffles too."""
EVERY_LANE = 2**TREE.lanes - 1

LONE = Vector(types.uint32, 1, 1)
"""How the chains lie in memory: one a group."""
CHAINS_PER_THREAD = 2 if REGISTER_BITS > 128 else 1
"""Up to here, taking chains in turn beats giving each a lane of one register."""

_PARENTS = [lane & ~(1 << lane.bit_length() >> 1) for lane in range(TREE.lanes)]
parent = shuffler(_PARENTS)
"""For each lane, the lane that supposes all its moves but the last. Lane 0, with none, is its own."""
grandparent = shuffler([_PARENTS[lane] for lane in _PARENTS])


@inline
def last_tick() -> Ints:
    """When each lane makes its last move."""
    ticks = full(TREE, 0, int32)
    for tick in range(1, DEPTH):
        ticks = where(lane_numbers(TREE) >= 1 << tick, tick, ticks)
    return ticks


@inline
def draw_ahead(stream: Stream) -> tuple[Stream, Words]:
    """The words of DEPTH ticks. Each lane gets that of its last move."""
    words = full(TREE, 0, uint32)
    for tick in range(DEPTH):
        stream, word = draw(stream)
        words = where(last_tick() == tick, pick(word, 0), words)
    return stream, words


@inline
def all_moves(last: Ints) -> Ints:
    """The sum of each lane's moves along one axis, given the last of each."""
    last = where(lane_numbers(TREE) == 0, 0, last)
    two = last + parent(last)
    return two + grandparent(two)


@inline
def true_lane(moves: Mask) -> int:
    """The lane that supposed rightly, given for each whether its last move would be accepted."""
    accepted, lane = lane_bits(moves), 0
    for tick in range(DEPTH):
        lane |= (accepted >> ((1 << tick) - tick) >> lane) & (1 << tick)  # bit lane + 2^tick
    return lane


@inline
def spread(words: np.ndarray, row: int) -> Words:
    return full(TREE, words[row, 0], uint32)


@inline
def start(job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray) -> None:
    """Put the chain on a random point, at step 1 of the cooling schedule."""
    a, b = spread(words, STREAM), spread(words, STREAM + 1)
    c, d = spread(words, STREAM + 2), spread(words, STREAM + 3)
    stream, x, y = random_point(TREE, job, (a, b, c, d))
    for index in range(len(stream)):
        words[STREAM + index, 0] = pick(stream[index], 0)
    words[X, 0], words[Y, 0] = pick(x, 0), pick(y, 0)
    words[ENERGY, 0] = pick(view(energy(job.k, job.reach, x, y), uint32), 0)
    words[PATIENCE, 0] = rules.patience
    counters[AGE, 0] = 1
    counters[EVALUATIONS, 0] += 1


@inline
def walk(job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    """Step the chain until it solves or stalls, for at most `ticks`. Returns how many were used."""
    stream = load_stream(LONE, words, STREAM)
    x, y = int32(words[X, 0]), int32(words[Y, 0])
    patience = FOREVER if rules.patience == FOREVER else int64(words[PATIENCE, 0])
    age = min(counters[AGE, 0], OLDEST_AGE)
    round_age, first_count = float32(age >> 23 << 23), age & 2**23 - 1
    used = steps = 0
    while True:
        ahead, word = draw_ahead(stream)
        dx, dy, chance = quick_move(word, rules.radius, rules.window)
        new_x, new_y = all_moves(dx) + x, all_moves(dy) + y
        proposed = energy(job.k, job.reach, new_x, new_y)
        rise = proposed - parent(proposed)
        count = convert(last_tick() + (first_count + steps), float32)
        valid = ((dx | dy) != 0) & is_inside(job, new_x, new_y)
        moves = valid & accept(rise, round_age + count, rules.cooling_offset, chance)
        # The later ticks took for granted that each before them was a step, not level, and not the last.
        usual = lane_bits(valid & (rise != 0.0) & (proposed != 0.0)) | 1 == EVERY_LANE
        if usual and min(ticks - used, patience) >= DEPTH:
            stream, lane, made = ahead, true_lane(moves), DEPTH
            used += DEPTH
        else:
            stream, lane, made = draw(stream)[0], lane_bits(moves) >> 1 & 1, lane_bits(valid) >> 1 & 1
            used += 1
        x, y, current = pick(new_x, lane), pick(new_y, lane), pick(view(proposed, uint32), lane)
        patience = pick(where(rise != 0.0, last_tick() + (rules.patience + 1), patience) - made, lane)
        steps += made
        if current == 0 or patience == 0 or used == ticks:
            break
    counters[EVALUATIONS, 0] += steps
    counters[STEPS, 0] += steps
    counters[AGE, 0] = 0 if patience == 0 else age + steps
    store_stream(words, STREAM, stream)
    words[X, 0], words[Y, 0], words[ENERGY, 0], words[PATIENCE, 0] = x, y, current, patience
    return used


@inline
def burst(shape: Shape, job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    if counters[AGE, 0] == 0:
        start(job, rules, counters, words)
        return 1
    return walk(job, rules, counters, words, ticks)


@kernel
def advance(shape: Shape, job: Job, rules: Rules, work: Work, counters: Any, words: Any, ticks: int) -> int:
    return advance_groups(burst, shape, job, rules, work, counters, words, ticks)
