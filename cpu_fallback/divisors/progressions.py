"""From cube roots to the progressions of z that congruences modulo small numbers allow.

With total = x + y = ±d, a candidate is -z = offset + j·total. The offset has the total's sign and is at most
d in size, so |z| is about j·d, and neither z (up to 10^21) nor its cube ever has to fit a register.
A progression is the j from FIRST to LAST in steps of its wheel.
"""

import math

import numpy as np
from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from cpu_fallback.divisors.factoring import Records
from cpu_fallback.divisors.modular import Integers, remainder
from cpu_fallback.divisors.vectors import PADDING
from cpu_fallback.jit import inline, kernel

BASE_WHEEL = 18
"""Parity, and the equation modulo 27. For k ≡ ±3 (mod 9) that leaves one z in 18, for one sign of x + y."""

# The rows of a batch of progressions. STEPS is scratch.
TOTAL, OFFSET, FIRST, LAST, STEPS = range(5)
ROWS = 5


@inline
def _on_wheel(value: int) -> int:
    return uint64(value) % uint64(BASE_WHEEL)


@inline
def put(batch: Integers, i: int, total: int, offset: int, first: int, last: int) -> None:
    at = uint64(i)
    batch[TOTAL, at], batch[OFFSET, at], batch[FIRST, at], batch[LAST, at] = total, offset, first, last


@kernel
def start_progressions(
    roots: Records,
    start: int,
    count: int,
    limits: NDArray[np.float64],
    steps_allowed: Integers,
    progressions: Integers,
) -> tuple[int, int]:
    """List the progressions on the base wheel for each root from `start` on, using up the roots' copies.

    `limits` is (low, high, ratio, slack): j·d spans max(low, ratio·d - slack) to high, rounded down.
    Bit 2i of steps_allowed[j, d, z] says that j + i is allowed for total = d, and bit 2i + 1 for -d; the
    indices are modulo the base wheel. Stops when `progressions` might overflow, and returns where to go on
    from and the number listed.
    """
    low, high, ratio, slack = limits[0], limits[1], limits[2], limits[3]
    spread = (high - max(low, 0.0)) / high / 512
    used = valid_to = first = last = in_range = int64(0)
    room, phase = progressions.shape[1] - PADDING - 2 * BASE_WHEEL, uint64(0)
    while start < count and used <= room:
        root = roots[uint64(start)]
        d, z = root.d, root.z
        if d > valid_to:  # one range of j, too wide by a 500th, serves many d
            valid_to = d + int64(d * spread)
            first = math.floor(max(min(low / d, low / valid_to), ratio - slack / d))
            last = math.floor(high / d)
            phase = uint64(first % BASE_WHEEL)
            in_range = (1 << 2 * max(0, min(last - first + 1, BASE_WHEEL))) - 1
        steps = steps_allowed[phase, _on_wheel(d), _on_wheel(z)] & in_range
        # Whether a root has any progression is often a coin toss, so the first is written regardless.
        while True:
            bit = trailing_zeros(steps)
            put(progressions, used, -d if bit & 1 else d, -z if bit & 1 else d - z, first + (bit >> 1), last)
            used += steps != 0
            steps &= steps - 1
            if not steps:
                break
        if z + root.period < d:
            root.z = z + root.period
        else:
            start += 1
    return start, used


@kernel
def refine(
    progressions: Integers,
    start: int,
    count: int,
    wheel: int,
    allowed: NDArray[np.bool_],
    refined: Integers,
) -> tuple[int, int]:
    """Split each progression by j modulo a prime p, and keep the parts with allowed[total, -z] modulo p.

    Stops when `refined` might overflow, and returns where to go on from and the number listed.
    """
    p, reciprocal = len(allowed), 1.0 / len(allowed)
    used, room = int64(0), refined.shape[1] - PADDING - p
    while start < count and used <= room:
        total, offset = progressions[TOTAL, start], progressions[OFFSET, start]
        first, last = progressions[FIRST, start], progressions[LAST, start]
        small_total = remainder(total, p, reciprocal)
        minus_z = remainder(offset + first * small_total, p, reciprocal)
        step = remainder(wheel * small_total, p, reciprocal)
        for j in range(first, first + p * wheel, wheel):
            put(refined, used, total, offset, j, last)
            used += allowed[small_total, minus_z] & (j <= last)
            minus_z += step - (p if minus_z + step >= p else 0)
        start += 1
    return start, used
