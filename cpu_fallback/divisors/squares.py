"""Two ways to find the z in a progression for which (x - y)² = (4(k - z³)/total - total²)/3 is a square.

A short progression of small numbers is tested in floating point, a lane each. A long one is sieved: for each
of 16 primes, a repeating bitmap says which steps give a square modulo that prime, and their AND settles 1,024
steps at once. `masks` has a third way, for those between. All end in a test modulo further primes, and write
(total, offset, j) for what passes.
"""

import numpy as np
from numba import float64, int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from cpu_fallback.divisors.factoring import Records
from cpu_fallback.divisors.modular import Integers, nearest, remainder, to_integers
from cpu_fallback.divisors.progressions import BASE_WHEEL, FIRST, LAST, OFFSET, STEPS, TOTAL, put
from cpu_fallback.divisors.vectors import BLOCK_BYTES, PAIR, PAIR_LANES, SIXTEEN, keep_small, load_block
from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import absolute, align_stack, any_lane, convert, load, sqrt, store, where
from cpu_fallback.vector import Floats

SIEVE_PRIMES = 16

TOLERANCE = 2.0**-46
"""Of the terms' sizes. They carry under 20 roundings of 2^-53, and a wrong nearest root triples that."""

CHECK = np.dtype(
    [
        ("prime", np.int64),
        ("reciprocal", np.float64),
        ("k", np.int64),
        ("origin", np.int64),
        ("is_square", np.uint8, 256),
    ],
    align=True,
)
"""A prime below 256, k and the origin of j modulo it, and its squares."""

# The rows of the sieve's constants, which have a column for each prime. The last three are modulo it.
PRIME, RECIPROCAL, FIRST_BITMAP, ORIGIN, HIGH_UNIT, BLOCK_STEP = range(6)
LOW_BITS = 28
"""A float cannot hold 10^17, so integers are cut in two here, and HIGH_UNIT is 2^LOW_BITS."""


@inline
def keep_if_square(checks: Records, total: int, offset: int, j: int, found: Integers, count: int) -> int:
    """Count and record a candidate if 9·total²·(x - y)² is a square modulo each prime. Returns the count."""
    keep_small()
    for n in range(len(checks)):
        check = checks[n]
        p, reciprocal = check.prime, check.reciprocal
        s = remainder(total, p, reciprocal)
        v = remainder(offset + (j + check.origin) * s, p, reciprocal)
        if not check.is_square[remainder(3 * s * (4 * (check.k + v * v * v) - s * s * s), p, reciprocal)]:
            return count
    if count < found.shape[1]:
        put(found, count, total, offset, j, j)
    return count + 1


@kernel
def try_in_floats(k: int, progressions: Integers, count: int, checks: Records, found: Integers) -> int:
    """Returns the number of candidates, which may be more than `found` could hold.

    j must be counted from zero, and be below 2^50.
    """
    totals, offsets = progressions[TOTAL], progressions[OFFSET]
    firsts, lasts = progressions[FIRST], progressions[LAST]
    for i in range(count, count + PAIR_LANES):
        totals[i], offsets[i], firsts[i], lasts[i] = 1, 0, 1, 0
    hits = progressions[STEPS]
    candidates = int64(0)
    for row in range((count + PAIR_LANES - 1) // PAIR_LANES):
        total = convert(load(PAIR, totals, row, int64), float64)
        offset = convert(load(PAIR, offsets, row, int64), float64)
        j = convert(load(PAIR, firsts, row, int64), float64)
        last = convert(load(PAIR, lasts, row, int64), float64)
        scale, rest = (4 / 3) / total, total * total * (1 / 3)
        least_size = absolute(scale * k) + rest
        while any_lane(j <= last):
            minus_z = offset + j * total
            leading = minus_z * minus_z * minus_z * scale
            gap_squared = leading + (scale * k - rest)
            gap = nearest(sqrt(where(gap_squared > 0.0, gap_squared, 0.0)))
            close = absolute(gap * gap - gap_squared) <= (absolute(leading) + least_size) * TOLERANCE
            if any_lane(close & (j <= last)):
                store(hits, row, to_integers(where(close, j, last + 1.0)))
                for i in range(row * PAIR_LANES, (row + 1) * PAIR_LANES):
                    if hits[i] <= lasts[i]:
                        candidates = keep_if_square(checks, totals[i], offsets[i], hits[i], found, candidates)
            j += BASE_WHEEL
    return candidates


@inline
def _reduce(value: Floats, constants: NDArray[np.float64]) -> Floats:
    """Integers below 2^51, modulo each sieving prime."""
    prime = load(SIXTEEN, constants, PRIME, float64)
    rest = value - prime * nearest(value * load(SIXTEEN, constants, RECIPROCAL, float64))
    return where(rest < 0.0, rest + prime, rest)


@inline
def _residues(value: int, constants: NDArray[np.float64]) -> Floats:
    high, low = value >> LOW_BITS, value & (2**LOW_BITS - 1)
    return _reduce(high * load(SIXTEEN, constants, HIGH_UNIT, float64) + low, constants)


@kernel
def sieve_with_bitmaps(
    progressions: Integers,
    count: int,
    wheel: int,
    constants: NDArray[np.float64],
    scales: Integers,
    bitmaps: NDArray[np.uint8],
    checks: Records,
    found: Integers,
) -> int:
    """Returns the number of candidates, which may be more than `found` could hold.

    A prime p has a bitmap of p + BLOCK_BYTES bytes for each total modulo p, whose bit n stands for
    -z = n·wheel·total. A period of p bits is also one of p bytes, so any z has a whole byte that starts with
    it: byte -z·scales[column, total].
    """
    align_stack()
    lanes = progressions[STEPS]
    prime = load(SIXTEEN, constants, PRIME, float64)
    period, block_step = to_integers(prime), to_integers(load(SIXTEEN, constants, BLOCK_STEP, float64))
    candidates = int64(0)
    for i in range(count):
        total, offset = progressions[TOTAL, i], progressions[OFFSET, i]
        j, last = progressions[FIRST, i], progressions[LAST, i]
        small_total = _residues(total, constants)
        small_j = _residues(j, constants) + load(SIXTEEN, constants, ORIGIN, float64)
        minus_z = _residues(offset, constants) + small_j * small_total
        store(lanes, 0, to_integers(small_total))
        for column in range(SIEVE_PRIMES):
            lanes[column] = scales[column, uint64(lanes[column])]
        scale = convert(load(SIXTEEN, lanes, 0, int64), float64)
        start = load(SIXTEEN, constants, FIRST_BITMAP, float64) + small_total * (prime + BLOCK_BYTES)
        position = to_integers(start + _reduce(minus_z * scale, constants))
        end = to_integers(start + prime)
        while j <= last:
            store(lanes, 0, position)
            block = load_block(bitmaps, lanes[0])
            for column in range(1, SIEVE_PRIMES):
                block &= load_block(bitmaps, lanes[column])
            if any_lane(block != 0):
                store(lanes, 0, block)
                for n in range(BLOCK_BYTES // 8):
                    word = lanes[n]
                    while word:
                        step = j + wheel * (64 * n + trailing_zeros(word))
                        if step <= last:
                            candidates = keep_if_square(checks, total, offset, step, found, candidates)
                        word &= word - 1
            position += block_step
            position = where(position >= end, position - period, position)
            j += wheel * 8 * BLOCK_BYTES
    return candidates
