"""What a card needs to know of k's small primes, in the layouts of `kernels/divisors/stretch.cu`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.exhaustive.arithmetic import cube_roots, prime_factors, primes_up_to
from gpu_cubes.exhaustive.divisors.equation import MAX_D
from gpu_cubes.exhaustive.divisors.tables import insoluble_classes

LARGEST_TRIED = 61
"""Larger primes are sieved, unless they divide k."""
MOST_NOTES = 8
"""The nine primes from 67 to 103 multiply to more than the largest d."""


class SmallPrimes(NamedTuple):
    classes: NDArray[np.uint64]
    tried: NDArray[np.uint64]
    powers: NDArray[np.uint64]


def small_primes(k: int) -> SmallPrimes:
    """A prime's powers are listed up to the first without roots, whose multiples are a barren class."""
    classes, tried, powers = insoluble_classes(k).T.tolist(), [], list[tuple[int, ...]]()
    for p in sorted({*primes_up_to(LARGEST_TRIED).tolist(), *prime_factors(k)}):
        first_row, power = len(powers), p
        while power <= MAX_D:
            period, residues = cube_roots(k, p, power)
            # If 3 divides x + y, then 9 divides x³ + y³, so k is a cube modulo 9.
            if not residues or (p == 3 and k % 9 not in (0, 1, 8)):
                classes.append([power, 0])
                break
            # Modulo a prime that divides k, every power of k is the root: it adds nothing to the exponent.
            is_simple = p > 2 and (power == p if k % p == 0 else p % 3 == 2)
            totient = 1 if is_simple and k % p == 0 else power - power // p
            powers.append((power, totient, is_simple, power // period, len(residues), *(*residues, 0, 0)[:3]))
            power *= p
        if p > 2 and len(powers) > first_row:
            tried.append((p, pow(p, -1, 2**64), first_row))
    return SmallPrimes(*(np.array(rows, np.uint64) for rows in (classes, tried, powers)))
