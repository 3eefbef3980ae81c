"""Slow and plain ways to the same answers, which share nothing with the code under test."""

import math
from collections import defaultdict

import numpy as np


def is_trivial(x, y, z):
    return (x + y) * (y + z) * (x + z) == 0


def ordered(*triple):
    return tuple(sorted(triple, key=abs, reverse=True))


def brute_force(largest_k, bound):
    """For each |k| ≤ largest_k, the solutions with |x| ≥ |y| ≥ |z| ≤ bound, by trying every y and z."""
    found = defaultdict(set)
    for z in range(-bound, bound + 1):
        # Unless x = -y, |x³ + y³| is at least y², and it is at most largest_k + |z|³.
        reach = math.isqrt(largest_k + abs(z) ** 3)
        for y in range(-reach, reach + 1):
            rest = y**3 + z**3
            for x in range(
                math.floor(math.cbrt(-largest_k - rest)), math.ceil(math.cbrt(largest_k - rest)) + 1
            ):
                k = x**3 + rest
                if abs(k) <= largest_k and abs(x) >= abs(y) >= abs(z) and not is_trivial(x, y, z):
                    found[k].add((x, y, z))
    return found


def by_trial_division(k, bound):
    """The same for one k of any size: for each z, every divisor of k - z³ is tried as x + y."""
    found = set()
    for z in range(-bound, bound + 1):
        n = k - z**3
        sizes = np.arange(1, round(math.cbrt(4 * abs(n))) + 2)
        for size in sizes[n % sizes == 0].tolist() if n else ():
            total = size if n > 0 else -size
            y = (total - math.isqrt(max(0, (4 * n // total - total**2) // 3))) // 2
            x = total - y
            if x**3 + y**3 == n and min(abs(x), abs(y)) >= abs(z) and not is_trivial(x, y, z):
                found.add(ordered(x, y, z))
    return found
