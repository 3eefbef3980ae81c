"""What each way of testing a progression costs, and so what a part of the search costs.

Costs are rough nanoseconds on one core of a 2 GHz Skylake Xeon. They choose methods, size pieces and weigh
progress. Only the order of the solutions depends on any of them.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_cubes.exhaustive.arithmetic import cube_roots, exact_cbrt, prime_factors, primes_up_to
from gpu_cubes.exhaustive.divisors.equation import RATIO, allowed

_FLOAT_STEP = 2.2
_LAST_TEST = 40.0
_SIEVE_START = 150.0
_SIEVE_STEP = 0.07
_FLOAT_REACH = 2.0**46  # at this |x - y|, floating point passes every candidate to the last test
_MASK_STEPS = 64


class Rates(NamedTuple):
    factoring: float = 20.0
    """For each d."""
    tables: float = 0.002
    """For each d, times d^(1/4): a fit to the cost of the primes up to √d."""
    root: float = 55.0
    progression: float = 12.0
    masks: float = 10.0
    """For up to 64 steps."""


_RATES = Rates()
STAGE_RATES = Rates(25.0, 0.05, 60.0, 12.0, math.inf)
"""These settle a search's stages, and so which solution comes first. With the constants above, they stay."""

MOST_STEPS = 2**48
"""z/d up to this is exact in a float, with room to round. Beyond it, only the sieve of a single d will do."""

MOST_CARD_STEPS = 2**24
"""Of z/d. Beyond it the CPU's wheels skip so many steps that a card would gain little."""
CARD_D_INSTRUCTIONS, _CARD_CUT_INSTRUCTIONS = 4300, 200

_BASE_WHEEL = 18
_WHEEL_PRIMES = (5, 7, 11, 13, 17, 19)  # a seventh would pay only in pieces of several seconds


class Method(NamedTuple):
    """How to test the progressions of a piece, and the cost for each progression on the base wheel."""

    cost: float
    in_floats: bool
    wheel_primes: tuple[int, ...] = ()
    in_masks: bool = False

    @property
    def in_bitmaps(self) -> bool:
        return not (self.in_floats or self.in_masks)


def cheapest_method(d: int, z: tuple[int, int], rates: Rates = _RATES) -> Method:
    """For progressions modulo about d, with |z| between these ends."""
    steps = max(0.0, z[1] - max(z[0], RATIO * d)) / (_BASE_WHEEL * d)
    gap = z[1] * math.sqrt(4 * z[1] / (3 * d))  # about |x - y|
    best = Method(steps * (_FLOAT_STEP + min(1.0, gap / _FLOAT_REACH) * _LAST_TEST), in_floats=True)
    if steps:
        cuts = min(1.0, steps) + steps / _MASK_STEPS
        best = min(best, Method(cuts * rates.masks, in_floats=False, in_masks=True))
    if z[1] > MOST_STEPS * d:
        best = best._replace(cost=math.inf)
    parts = 1.0
    for level in range(len(_WHEEL_PRIMES) + 1):
        if (start := parts * _SIEVE_START) > best.cost:
            break
        # Each prime on the wheel rules out about half of the steps, and cuts the rest into more parts.
        best = min(best, Method(start + steps * _SIEVE_STEP / 2**level, False, _WHEEL_PRIMES[:level]))
        parts *= _WHEEL_PRIMES[min(level, len(_WHEEL_PRIMES) - 1)] / 2
    return best


def similar_windows(d: tuple[int, int]) -> Iterator[tuple[int, int]]:
    """A window, cut so that d grows by a quarter at most in each part."""
    low = d[0]
    while low <= d[1]:
        high = min(d[1], low + low // 4)
        yield low, high
        low = high + 1


class Costs:
    """The cost of searching for one k ≠ 0."""

    def __init__(self, k: int, rates: Rates = _RATES) -> None:
        self._rates = rates
        self._roots = _mean_roots(k)
        table = allowed(k, 3 * _BASE_WHEEL)
        self._progressions = 2 * _BASE_WHEEL * table.sum() / (len(table) * max(1, table.any(axis=1).sum()))
        self._divisors, self._copies = _repeated_roots(k)

    def of_root(self, d: int, z: tuple[int, int]) -> float:
        each = self._rates.progression + cheapest_method(d, z, self._rates).cost
        return self._rates.root + float(self._progressions) * each

    def of_each(self, d: int, z: tuple[int, int]) -> float:
        """For a typical d of this size."""
        return self._rates.factoring + self._rates.tables * d**0.25 + self._roots * self.of_root(d, z)

    def card_instructions(self, d: int, z: tuple[int, int]) -> float:
        """For a typical d of this size."""
        return self.card_effort((z[1] - z[0]) / d)

    def card_effort(self, span: float) -> float:
        """The instructions for a typical d, whose roots are each tried over so many multiples of it."""
        cuts = span / (_BASE_WHEEL * _MASK_STEPS) + 1
        return CARD_D_INSTRUCTIONS + self._roots * float(self._progressions) * cuts * _CARD_CUT_INSTRUCTIONS

    def of_window(self, d: tuple[int, int], z: tuple[int, int]) -> float:
        windows = similar_windows(d)
        return sum((high - low + 1) * self.of_each(math.isqrt(low * high), z) for low, high in windows)

    def most_copies(self, d: tuple[int, int]) -> int:
        """How often a root can repeat modulo one d in the window: up to 10^8, if a square divides k."""
        return int(self._copies[d[1] % self._divisors <= d[1] - d[0]].max())


@functools.lru_cache(maxsize=16)
def _mean_roots(k: int) -> float:
    """The mean number of cube roots of k modulo d, from the start of its Euler product."""
    mean = 1.0 if exact_cbrt(k) is None else 4.0  # for a cube the product grows like log d
    for p in primes_up_to(50).tolist():
        powers = (cube_roots(k, p, p**exponent) for exponent in range(1, 6))
        mean *= (1 - 1 / p) * (1 + sum(len(residues) / period for period, residues in powers))
    return mean


@functools.lru_cache(maxsize=16)
def _repeated_roots(k: int) -> tuple[np.ndarray, np.ndarray]:
    """The divisors m of k modulo which the root 0 repeats, with 1, and how many times it does."""
    pairs = [(1, 1)]
    for p in prime_factors(k):
        powers = [p**exponent for exponent in range(2, 41) if k % p**exponent == 0]
        repeats = [(power, power // cube_roots(k, p, power).period) for power in powers]
        pairs += [(m * power, copies * more) for m, copies in pairs for power, more in repeats]
    divisors, copies = np.array(pairs, np.int64).T
    return divisors, copies
