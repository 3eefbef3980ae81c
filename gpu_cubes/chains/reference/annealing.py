"""Simulated annealing, with or without restarts (Lazov and Vetsov, section 4)."""

import math

import numpy as np
from numpy import float32, int32, int64

from gpu_cubes.chains.algorithms import RSA, SA
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import AGE, EVALUATIONS, OWN_WORDS, STEPS, Lanes
from gpu_cubes.chains.reference.arithmetic import fma
from gpu_cubes.chains.reference.energy import energy
from gpu_cubes.chains.reference.lanes import is_inside, own_stream, position
from gpu_cubes.chains.reference.rng import below, draw, is_fine, random_point
from gpu_cubes.problem import Box

PATIENCE = OWN_WORDS
"""The row that counts how many more steps without a change of energy bring a restart. SA ignores it."""

CHANCE_BITS = 27
CHANCE_MASK = 2**CHANCE_BITS - 1
QUICK_RADIUS = 15
"""Up to here a window is under 32 wide, so 27 bits times it fit a word."""
OLDEST_AGE = 2**47
"""Cooling stops here, where an age no longer splits into two exact float32 numbers."""


def log2_plus(value: np.ndarray, constant: float) -> np.ndarray:
    """log2(value) + constant within 1.1e-4: the float's bits, and a minimax quartic for what they miss."""
    bits = value.view(int32)
    mantissa = (bits & 0x007FFFFF | 0x3F800000).view(float32)
    curve = fma(fma(fma(mantissa, -0.08161635, 0.64514595), mantissa, -2.1206837), mantissa, 3.0700996)
    return fma(curve, mantissa, fma(bits.astype(float32), 2.0**-23, constant - 128.5128579))


def is_quick(box: Box, radius: int) -> bool:
    """Whether proposals may ignore the borders, instead of being clipped to them."""
    return radius <= QUICK_RADIUS and min(box.width, box.height) > 2 * radius


def nearby(
    box: Box, stream: np.ndarray, centre: np.ndarray, radius: int, ends: tuple[int, int]
) -> np.ndarray:
    first, last = np.maximum(centre - radius, ends[0]), np.minimum(centre + radius, ends[1])
    return first + below(stream, last - first + 1, is_fine(box))


def propose(
    box: Box, radius: int, stream: np.ndarray, x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, ...]:
    """A point within the radius, whether it is a neighbour, and a chance for `accept`.

    One that is not is drawn again on the next tick, and costs neither a step nor an evaluation.
    """
    if is_quick(box, radius):  # one word serves all three: each product's fraction feeds the next
        across = (draw(stream) >> 32 - CHANCE_BITS).astype(int64) * (2 * radius + 1)
        down = (across & CHANCE_MASK) * (2 * radius + 1)
        new_x, new_y = x + (across >> CHANCE_BITS) - radius, y + (down >> CHANCE_BITS) - radius
        chance = down
    else:
        new_x, new_y = nearby(box, stream, x, radius, box.x), nearby(box, stream, y, radius, box.y)
        chance = draw(stream) >> 32 - CHANCE_BITS
    valid = is_inside(box, new_x, new_y) & ((new_x != x) | (new_y != y) | (box.points == 1))
    # Three bits fewer, so that it converts to float32 exactly and never rounds up to certainty.
    return new_x, new_y, valid, chance & CHANCE_MASK - 7


def accept(rise: np.ndarray, age: np.ndarray, cooling_offset: float, chance: np.ndarray) -> np.ndarray:
    """Metropolis at temperature 1 / (ln m + offset), as rise·(ln m + offset) + ln u ≤ 0 in base 2.

    `log2_plus` errs upwards at 1 and downwards just below it, so no downhill move is ever refused.
    """
    coldness = log2_plus(np.minimum(age, OLDEST_AGE).astype(float32), cooling_offset / math.log(2))
    return fma(rise, coldness, log2_plus(chance.astype(float32), -CHANCE_BITS)) <= 0


def start(job: Job, lanes: Lanes) -> None:
    """Put the lanes on a random point, at step 1 of the cooling schedule."""
    x, y, current = position(lanes)
    x[:], y[:] = random_point(job.problem.box, own_stream(lanes))
    current[:] = energy(job.problem.k, x, y)
    lanes.counters[EVALUATIONS] += 1
    lanes.counters[AGE] = 1
    if isinstance(job.algorithm, RSA):
        lanes.words[PATIENCE] = job.algorithm.restart_after - 1


def step(job: Job, lanes: Lanes) -> None:
    rules = job.algorithm
    assert isinstance(rules, SA)
    x, y, current = position(lanes)
    new_x, new_y, valid, chance = propose(job.problem.box, rules.radius, own_stream(lanes), x, y)
    proposed = energy(job.problem.k, new_x, new_y)
    moves = valid & accept(proposed - current, lanes.counters[AGE], rules.cooling_offset, chance)
    lanes.counters[[EVALUATIONS, STEPS, AGE]] += valid
    if isinstance(rules, RSA):
        patience = lanes.words[PATIENCE]
        patience[:] = np.where(moves & (proposed != current), rules.restart_after - 1, patience - valid)
        lanes.counters[AGE, patience == 0] = 0
    x[moves], y[moves], current[moves] = new_x[moves], new_y[moves], proposed[moves]


def tick(job: Job, lanes: Lanes) -> None:
    fresh = lanes.counters[AGE] == 0
    for rule, chosen in ((start, fresh), (step, ~fresh)):
        if chosen.any():
            part = lanes[chosen]
            rule(job, part)
            lanes.counters[:, chosen], lanes.words[:, chosen] = part.counters, part.words
