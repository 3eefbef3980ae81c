"""What a card needs to know of k's small primes, in the layouts of `kernels/divisors/stretch.cu`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.exhaustive.arithmetic import prime_factors, primes_up_to
from gpu_cubes.exhaustive.divisors.tables import insoluble_classes, roots_modulo_powers

LARGEST_TRIED = 61
"""Larger primes are sieved, unless they divide k."""
TRIED_PRIMES = primes_up_to(LARGEST_TRIED).tolist()[1:]
"""The odd ones that every k has."""
MOST_NOTES = 8
"""The nine primes from 67 to 103 multiply to more than the largest d."""


class SmallPrimes(NamedTuple):
    classes: NDArray[np.uint64]
    tried: NDArray[np.uint64]
    powers: NDArray[np.uint64]


def small_primes(k: int) -> SmallPrimes:
    """A prime's powers are listed up to the first without roots, whose multiples are a barren class."""
    classes, tried, powers = insoluble_classes(k).T.tolist(), [], list[tuple[int, ...]]()
    for p in sorted({2, *TRIED_PRIMES, *prime_factors(k)}):
        first_row = len(powers)
        for power, totient, copies, count, roots in roots_modulo_powers(k, p):
            # Modulo a prime that divides k, every power of k is the root: it adds nothing to the exponent.
            is_simple = p > 2 and (power == p if k % p == 0 else p % 3 == 2)
            if count:
                period = 0 if not is_simple else 1 if k % p == 0 else totient
                powers.append((power, totient, period, copies, count, *roots))
            else:
                classes.append([power, 0])
        if p > 2:
            tried.append((p, pow(p, -1, 2**64), first_row))
    return SmallPrimes(*(np.array(rows, np.uint64) for rows in (classes, tried, powers)))
