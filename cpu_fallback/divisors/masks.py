"""The square test for progressions of middling length, which stays sharp however large x and y are.

For each of twelve primes, a table has a 64-bit mask for each (total, -z) modulo it: which of the next 64
steps the equation allows. Vector lanes find the places in the tables, and an AND of the masks leaves about
one step in 4,000. The second six primes see only the progressions that the first six have left.
"""

import numpy as np
from numba import int64, uint32, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from cpu_fallback.divisors.factoring import Records
from cpu_fallback.divisors.modular import Integers, multiply_lanes, nearest_remainder, to_floats, to_integers
from cpu_fallback.divisors.progressions import BASE_WHEEL, FIRST, LAST, OFFSET, STEPS, TOTAL
from cpu_fallback.divisors.squares import keep_if_square
from cpu_fallback.divisors.vectors import PAIR, PAIR_LANES
from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import fma, load, store, view
from cpu_fallback.vector import Floats, Longs

MASK_STEPS = 64
GROUP = 6
MASK_PRIMES = (5, 7, 11, 13, 17, 19), (23, 29, 31, 37, 41, 43)
"""Each group's product is below 2^31."""

# A group's constants have these rows, and a column for each prime and a last one for their product.
MODULUS, RECIPROCAL, CENTRE = range(3)

BLOCK = 208
"""Progressions taken at a time, so that their places stay in the first cache."""
_BLOCK_ROWS = BLOCK // PAIR_LANES
_ALL_STEPS = MASK_STEPS * BASE_WHEEL
_MASK = STEPS
"""The row that holds which of a progression's next MASK_STEPS are still possible."""


@inline
def _congruent(values: Longs, modulus: float, reciprocal: float) -> Floats:
    """Something smaller than the modulus. A float cannot hold 10^17, so the last byte is taken apart."""
    high = to_floats(view(view(values + 2**58, uint64) >> 8, int64) - 2**50)
    return nearest_remainder(high * 256.0, modulus, reciprocal) + to_floats(values & 255)


@inline
def _find_places(batch: Integers, count: int, constants: NDArray[np.float64], places: Integers) -> None:
    """For each progression, a row of `places` for each prime: where its mask is."""
    product, reciprocal = constants[MODULUS, GROUP], constants[RECIPROCAL, GROUP]
    totals, offsets, firsts = batch[TOTAL], batch[OFFSET], batch[FIRST]
    for row in range((count + PAIR_LANES - 1) // PAIR_LANES):
        total = _congruent(load(PAIR, totals, row, int64), product, reciprocal)
        minus_z = _congruent(load(PAIR, offsets, row, int64), product, reciprocal)
        minus_z += multiply_lanes(to_floats(load(PAIR, firsts, row, int64)), total, product, reciprocal)
        for column in range(GROUP):
            p, inverse = constants[MODULUS, column], constants[RECIPROCAL, column]
            place = fma(nearest_remainder(total, p, inverse), p, nearest_remainder(minus_z, p, inverse))
            store(places, column * _BLOCK_ROWS + row, to_integers(place + constants[CENTRE, column]))


@inline
def _thin(block: Integers, count: int, masks: Integers, places: Integers) -> int:
    """Apply one group of primes, and keep the progressions that have a step left. Returns their number."""
    kept = int64(0)
    for n in range(count):
        i = uint64(n)
        mask = block[_MASK, i]
        for column in range(GROUP):
            mask &= masks[uint64(places[uint64(column * BLOCK) + i])]
        block[_MASK, i], block[LAST, uint64(kept)] = mask, n
        kept += mask != 0
    for n in range(kept):
        i = uint64(block[LAST, n])
        block[TOTAL, n], block[OFFSET, n] = block[TOTAL, i], block[OFFSET, i]
        block[FIRST, n], block[_MASK, n] = block[FIRST, i], block[_MASK, i]
    return kept


@inline
def _cut(progressions: Integers, start: int, count: int, skipped: int, block: Integers) -> bool:
    """Copy the MASK_STEPS that follow `skipped` of j, from each of some. Returns whether any has more."""
    longest = int64(0)
    for n in range(count):
        i = uint64(start + n)
        first = progressions[FIRST, i] + skipped
        span = progressions[LAST, i] - first
        steps = uint32(min(max(span + BASE_WHEEL, 0), _ALL_STEPS)) // uint32(BASE_WHEEL)
        block[TOTAL, n], block[OFFSET, n] = progressions[TOTAL, i], progressions[OFFSET, i]
        block[FIRST, n], block[_MASK, n] = first, (1 << (steps >> 1) << (steps - (steps >> 1))) - 1
        longest = max(longest, span)
    return longest >= _ALL_STEPS


@kernel
def thin_with_masks(
    progressions: Integers,
    count: int,
    constants: NDArray[np.float64],
    masks: Integers,
    block: Integers,
    places: Integers,
    checks: Records,
    found: Integers,
) -> int:
    """Returns the number of candidates, which may be more than `found` could hold.

    A prime p has p rows of p masks around its CENTRE, for the residues of total and of -z that are nearest
    to zero. j must be counted from zero, and be below 2^50. The scratch is a `block` of BLOCK progressions,
    and GROUP·BLOCK `places`.
    """
    candidates = int64(0)
    for start in range(0, count, BLOCK):
        skipped, has_more = int64(0), True
        while has_more:
            left = min(BLOCK, count - start)
            has_more = _cut(progressions, start, left, skipped, block)
            skipped += _ALL_STEPS
            for group in range(len(constants)):
                _find_places(block, left, constants[group], places)
                left = _thin(block, left, masks, places)
            for i in range(left):
                total, offset, mask = block[TOTAL, i], block[OFFSET, i], block[_MASK, i]
                while mask:
                    j = block[FIRST, i] + BASE_WHEEL * trailing_zeros(mask)
                    candidates = keep_if_square(checks, total, offset, j, found, candidates)
                    mask &= mask - 1
    return candidates
