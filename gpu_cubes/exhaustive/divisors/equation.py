"""What x³ + y³ + z³ = k says about d = |x + y| when z is the smallest of the three in size."""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.exhaustive.arithmetic import floor_cbrt
from gpu_cubes.problem import Solution

MAX_BOUND = 10**21
MAX_D = 10**17

RATIO = 1 / (math.cbrt(2) - 1)
"""About 3.85: apart from small cases, |z| is at least this many times d."""


class Region(NamedTuple):
    """The triples with min(|x|, |y|, |z|) ≤ bound, and with |x + y| between the ends of `d`, if given."""

    bound: int
    d: tuple[int, int] | None = None


def _cbrt_above(k: int) -> int:
    return floor_cbrt(abs(k)) + 1


# Take x + y > 0, negating everything if need be, and let c = ∛|k|.
# If y < 0 and z < 0, then (d + |z|)³ - |z|³ ≤ x³ + y³ = k + |z|³, so d ≤ c + (∛2 - 1)·|z|.
# Otherwise |z| ≤ c and d ≤ 2c. The two functions below cover both cases.


def z_slack(k: int) -> float:
    """Every solution has -z·sign(x + y) > RATIO·d - z_slack(k)."""
    return (2 * RATIO + 1) * _cbrt_above(k) + 1


def least_minus_z(k: int, z: tuple[int, int]) -> int:
    """Of -z·sign(x + y), for |z| between these ends. It is negative only when |z|³ ≤ |k|."""
    return z[0] if z[0] ** 3 > abs(k) else -min(z[1], _cbrt_above(k))


def largest_d(k: int, bound: int) -> int:
    """No solution with |z| ≤ bound has a larger d."""
    return bound * 259_922 // 10**6 + 2 * _cbrt_above(k)  # ∛2 - 1 = 0.2599210...


@functools.lru_cache(maxsize=128)
def allowed(k: int, modulus: int) -> NDArray[np.bool_]:
    """[x + y, -z] is whether the equation has such a solution modulo `modulus`."""
    each = np.arange(modulus)
    total, x = each[:, None], each[None, :]
    is_sum = np.zeros((modulus, modulus), bool)
    is_sum[total, (x**3 + (total - x) ** 3) % modulus] = True
    return np.ascontiguousarray(is_sum[:, (k + each**3) % modulus])


def canonical(x: int, y: int, z: int) -> Solution:
    """The order |x| ≥ |y| ≥ |z|."""
    return Solution(*sorted((x, y, z), key=lambda value: (abs(value), value), reverse=True))


def solution_from(k: int, total: int, z: int) -> Solution | None:
    """The solution with x + y = total in which z is smallest, unless there is none or it is trivial."""
    gap = math.isqrt(max(0, (4 * (k - z**3) // total - total**2) // 3))
    x, y = (total + gap) // 2, (total - gap) // 2
    if x + y != total or x**3 + y**3 + z**3 != k or min(abs(x), abs(y)) < abs(z) or -z in (x, y):
        return None
    return canonical(x, y, z)


def solutions_among(k: int, z: tuple[int, int], candidates: Iterable[tuple[int, int]]) -> list[Solution]:
    """Those of the pairs (x + y, z) that give one with |z| between these ends, once each, in order of d."""
    found = {solution_from(k, total, third) for total, third in candidates if z[0] <= abs(third) <= z[1]}
    return sorted(filter(None, found), key=lambda s: (abs(s.x + s.y), abs(s.z), s))
