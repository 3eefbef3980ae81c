"""Simulated annealing, with or without restarts. A lane is a chain.

A step has no branch, so a vector's chains move together, until one solves or stalls and needs attention.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy import float32, int32, int64, uint32

from cpu_fallback.chains.energy import energy
from cpu_fallback.chains.lanes import (
    AGE,
    ENERGY,
    EVALUATIONS,
    OWN_WORDS,
    STREAM,
    Job,
    Work,
    X,
    Y,
    advance_groups,
    count_steps,
    is_inside,
    is_live,
    random_point,
)
from cpu_fallback.chains.rng import Stream, below, draw, load_stream, store_stream, store_stream_where
from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import (
    BROAD,
    NARROW,
    any_lane,
    convert,
    fma,
    full,
    load,
    maximum,
    minimum,
    rint,
    store,
    store_where,
    view,
    where,
)
from cpu_fallback.vector import Floats, Ints, Mask, Shape, Words

Proposal: TypeAlias = tuple[Stream, Ints, Ints, Ints, Ints]

SHAPES = (NARROW, BROAD)

PATIENCE = OWN_WORDS
"""The row that counts how many more steps without a change of energy bring a restart."""
FOREVER = 2**31 - 1

CHANCE_BITS = 27
CHANCE_MASK = 2**CHANCE_BITS - 1
QUICK_RADIUS = 15
"""Up to here a window is under 32 wide, so 27 bits times it fit a word."""
OLDEST_AGE = 2**47
"""Cooling stops here, where an age no longer splits into two exact float32 numbers."""


class Rules(NamedTuple):
    radius: int
    window: int | None
    """2·radius + 1 where proposals may ignore the borders, and None where they are clipped to them."""
    cooling_offset: float
    patience: int


def make_rules(job: Job, radius: int, cooling_offset: float, restart_after: int | None = None) -> Rules:
    quick = radius <= QUICK_RADIUS and min(job.x_high - job.x_low, job.y_high - job.y_low) >= 2 * radius
    patience = FOREVER if restart_after is None else restart_after - 1
    return Rules(radius, 2 * radius + 1 if quick else None, cooling_offset, patience)


@inline
def log2_plus(value: Floats, constant: float) -> Floats:
    """log2(value) + constant within 1.1e-4: the float's bits, and a minimax quartic for what they miss."""
    bits = view(value, int32)
    mantissa = view(bits & 0x007FFFFF | 0x3F800000, float32)
    curve = fma(fma(fma(mantissa, -0.08161635, 0.64514595), mantissa, -2.1206837), mantissa, 3.0700996)
    return fma(curve, mantissa, fma(convert(bits, float32), 2.0**-23, constant - 128.5128579))


@inline
def nearby(job: Job, stream: Stream, centre: Ints, radius: int, low: int, high: int) -> tuple[Stream, Ints]:
    first, last = maximum(centre - radius, low), minimum(centre + radius, high)
    stream, step = below(stream, view(last - first + 1, uint32), job.fine)
    return stream, first + step


@inline
def chance_of(fraction: Words) -> Ints:
    """Three bits fewer, so that it converts to float32 exactly and never rounds up to certainty."""
    return view(fraction & CHANCE_MASK - 7, int32)


@inline
def quick_move(word: Words, radius: int, window: int) -> tuple[Ints, Ints, Ints]:
    """dx, dy and a chance. One word serves all three: each product's fraction feeds the next."""
    across = (word >> 32 - CHANCE_BITS) * window
    down = (across & CHANCE_MASK) * window
    dx, dy = view(across >> CHANCE_BITS, int32) - radius, view(down >> CHANCE_BITS, int32) - radius
    return dx, dy, chance_of(down)


@inline
def propose(job: Job, radius: int, window: int | None, stream: Stream, x: Ints, y: Ints) -> Proposal:
    """A point within the radius, 0 if it is the old one (unless the box has no other), and a chance."""
    if window is None:
        stream, new_x = nearby(job, stream, x, radius, job.x_low, job.x_high)
        stream, new_y = nearby(job, stream, y, radius, job.y_low, job.y_high)
        stream, word = draw(stream)
        moved = (new_x - x) | (new_y - y) | (job.x_low == job.x_high and job.y_low == job.y_high)
        chance = chance_of(word >> 32 - CHANCE_BITS)
    else:
        stream, word = draw(stream)
        dx, dy, chance = quick_move(word, radius, window)
        new_x, new_y, moved = x + dx, y + dy, dx | dy
    return stream, new_x, new_y, moved, chance


@inline
def accept(rise: Floats, age: Floats, cooling_offset: float, chance: Ints) -> Mask:
    """Metropolis at temperature 1 / (ln m + offset), as rise·(ln m + offset) + ln u ≤ 0 in base 2.

    `log2_plus` errs upwards at 1 and downwards just below it, so no downhill move is ever refused.
    """
    coldness = log2_plus(age, cooling_offset / math.log(2))
    return fma(rise, coldness, log2_plus(convert(chance, float32), -CHANCE_BITS)) <= 0.0


@inline
def start(shape: Shape, job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray, fresh: Mask) -> None:
    """Put the fresh lanes on a random point, at step 1 of the cooling schedule."""
    stream, x, y = random_point(shape, job, load_stream(shape, words, STREAM))
    store_stream_where(words, STREAM, fresh, stream)
    store_where(words, X, fresh, x)
    store_where(words, Y, fresh, y)
    store_where(words, ENERGY, fresh, energy(job.k, job.reach, x, y))
    store_where(words, PATIENCE, fresh, full(shape, rules.patience, int32))
    store_where(counters, AGE, fresh, full(shape, 1, int64))
    store_where(counters, EVALUATIONS, fresh, load(shape, counters, EVALUATIONS, int64) + 1)


@inline
def walk(shape: Shape, job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    """Step every lane until one solves or stalls, for at most `ticks`. Returns how many were used."""
    live = is_live(shape, counters)
    stream = load_stream(shape, words, STREAM)
    x, y = load(shape, words, X, int32), load(shape, words, Y, int32)
    # Idle lanes wander too. Setting them up afresh keeps them from ending every walk at once.
    current = where(live, load(shape, words, ENERGY, float32), 0.5)
    patience = load(shape, words, PATIENCE, int32)
    patience = where(live & (rules.patience != FOREVER), patience, FOREVER)
    # The age counts in a small exact float32, and adding its round part rounds it just once.
    age = minimum(load(shape, counters, AGE, int64), OLDEST_AGE)
    round_age = convert(convert(age >> 23, int32), float32) * 2.0**23
    first_count = count = convert(convert(age & 2**23 - 1, int32), float32)
    used = 0
    while used < ticks:
        used += 1
        stream, new_x, new_y, moved, chance = propose(job, rules.radius, rules.window, stream, x, y)
        proposed = energy(job.k, job.reach, new_x, new_y)
        # An invalid proposal costs nothing. Testing it only now saves holding a mask through the energy.
        valid = (moved != 0) & is_inside(job, new_x, new_y)
        moves = valid & accept(proposed - current, round_age + count, rules.cooling_offset, chance)
        patience = where(moves & (proposed != current), rules.patience, where(valid, patience - 1, patience))
        x, y, current = where(moves, new_x, x), where(moves, new_y, y), where(moves, proposed, current)
        count = where(valid, count + 1.0, count)
        if any_lane(minimum(view(current, int32), patience) == 0):
            break
    steps = convert(rint(count - first_count), int64)
    count_steps(shape, counters, steps, 1)
    store(counters, AGE, where(patience == 0, 0, age + steps))
    store_stream(words, STREAM, stream)
    store(words, X, x)
    store(words, Y, y)
    store(words, ENERGY, current)
    store(words, PATIENCE, patience)
    return used


@inline
def burst(shape: Shape, job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    """Start the lanes that are due, and then walk. Returns how many of `ticks` were used."""
    used = 0
    fresh = is_live(shape, counters) & (load(shape, counters, AGE, int64) == 0)
    if any_lane(fresh):
        start(shape, job, rules, counters, words, fresh)
        used = 1
        if ticks == 1 or any_lane(load(shape, words, ENERGY, int32) == 0):
            return used  # otherwise a refill would find nothing to do
    return used + walk(shape, job, rules, counters, words, ticks - used)


@kernel
def advance(shape: Shape, job: Job, rules: Rules, work: Work, counters: Any, words: Any, ticks: int) -> int:
    return advance_groups(burst, shape, job, rules, work, counters, words, ticks)
