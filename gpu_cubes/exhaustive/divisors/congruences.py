"""Which (x + y, z) the equation allows modulo small numbers, in the forms that the kernels read."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.divisors import squares
from cpu_fallback.divisors.factoring import Records
from cpu_fallback.divisors.masks import CENTRE, GROUP, MASK_PRIMES, MASK_STEPS, MODULUS, RECIPROCAL
from cpu_fallback.divisors.modular import Integers
from cpu_fallback.divisors.progressions import BASE_WHEEL
from cpu_fallback.divisors.vectors import BLOCK_BYTES
from gpu_cubes.exhaustive.arithmetic import primes_up_to
from gpu_cubes.exhaustive.divisors.equation import allowed

# The primes from 5 go first to the wheel, then 16 to the sieve. Those above 100 make the last test.
_SMALL_PRIMES = primes_up_to(100)[2:].tolist()
CHECK_PRIMES = [p for p in primes_up_to(256).tolist() if p > 100]


class Sieve(NamedTuple):
    """See `cpu_fallback.divisors.squares.sieve_with_bitmaps`."""

    constants: NDArray[np.float64]
    scales: Integers
    bitmaps: NDArray[np.uint8]


@functools.lru_cache(maxsize=16)
def steps_allowed(k: int) -> Integers:
    """See `cpu_fallback.divisors.progressions.start_progressions`."""
    # A cube modulo 27 depends only on its root modulo 9, so the table modulo 54 repeats every 18.
    table = allowed(k, 3 * BASE_WHEEL)
    j, d, z, i = np.ix_(*[np.arange(BASE_WHEEL)] * 4)
    positive = table[d, (d - z + (j + i) * d) % BASE_WHEEL]
    negative = table[-d % BASE_WHEEL, (-z - (j + i) * d) % BASE_WHEEL]
    return ((positive + 2 * negative) << 2 * i).sum(axis=-1)


def checks(k: int, origin: int) -> Records:
    """The last test's table, for candidates whose j is counted from `origin`."""
    table = _checks(k).copy()
    table["origin"] = [origin % p for p in CHECK_PRIMES]
    return table


@functools.lru_cache(maxsize=16)
def _checks(k: int) -> Records:
    table = np.zeros(len(CHECK_PRIMES), squares.CHECK)
    for row, p in zip(table, CHECK_PRIMES, strict=True):
        row["prime"], row["reciprocal"], row["k"] = p, 1 / p, k % p
        row["is_square"][np.arange(p) ** 2 % p] = True
    return table


@functools.lru_cache(maxsize=16)
def masks(k: int) -> tuple[NDArray[np.float64], Integers]:
    """The constants and the masks of `cpu_fallback.divisors.masks.thin_with_masks`."""
    primes = np.array(MASK_PRIMES)
    constants = np.zeros((len(primes), CENTRE + 1, GROUP + 1))
    constants[:, MODULUS] = np.column_stack([primes, primes.prod(axis=1)])
    constants[:, RECIPROCAL] = 1 / constants[:, MODULUS]
    constants[:, CENTRE, :GROUP] = np.cumsum(primes**2).reshape(primes.shape) - (primes**2 + 1) // 2
    return constants, np.concatenate([_masks_modulo(k, p) for p in primes.ravel().tolist()])


def _masks_modulo(k: int, p: int) -> Integers:
    table, steps = allowed(k, p).astype(np.int64), 1
    total, minus_z = np.ix_(np.arange(p), np.arange(p))
    while steps < MASK_STEPS:
        table |= table[total, (minus_z + steps * BASE_WHEEL * total) % p] << steps
        steps *= 2
    return np.roll(table, p // 2, axis=(0, 1)).ravel()


def sieve(k: int, wheel: int, origin: int) -> Sieve:
    """The bitmaps for progressions on a wheel, whose j is counted from `origin`."""
    primes = [p for p in _SMALL_PRIMES if wheel % p][: squares.SIEVE_PRIMES]
    constants = np.empty((squares.BLOCK_STEP + 1, len(primes)))
    constants[squares.PRIME] = primes
    constants[squares.RECIPROCAL] = 1 / constants[squares.PRIME]
    constants[squares.FIRST_BITMAP] = np.cumsum([0] + [p * (p + BLOCK_BYTES) for p in primes[:-1]])
    constants[squares.ORIGIN] = [origin % p for p in primes]
    constants[squares.HIGH_UNIT] = [2**squares.LOW_BITS % p for p in primes]
    constants[squares.BLOCK_STEP] = [BLOCK_BYTES % p for p in primes]
    return Sieve(constants.ravel(), *_bitmaps(k, wheel, tuple(primes)))


@functools.lru_cache(maxsize=32)
def _bitmaps(k: int, wheel: int, primes: tuple[int, ...]) -> tuple[Integers, NDArray[np.uint8]]:
    scales, bitmaps = np.zeros((len(primes), max(primes)), np.int64), []
    for column, p in enumerate(primes):
        scales[column, 1:p] = [pow(8 * wheel * total, -1, p) for total in range(1, p)]
        total, n = np.ix_(np.arange(p), np.arange(p))
        bits = allowed(k, p)[total, n * wheel * total % p]
        bits[0] = True  # where p divides d, z is the same modulo p at every step
        period = np.packbits(np.tile(bits, 8), axis=1, bitorder="little")
        bitmaps.append(period[:, np.arange(p + BLOCK_BYTES) % p].ravel())
    return scales, np.concatenate(bitmaps)
