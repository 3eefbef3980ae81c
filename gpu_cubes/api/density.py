"""`density`: how many solutions a k should have."""

import math

from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.density import fine_density
from gpu_cubes.machine.arguments import checked_flag
from gpu_cubes.problem import MAX_K, Whole
from gpu_cubes.text.numerals import integer


def density(k: Whole, *, primitive: bool = False) -> float:
    """Heath-Brown's ρ(k), to about 0.02 %: about ρ·ln H solutions are expected with max(|x|, |y|, |z|) ≤ H.

    k must be cube-free, and not ±1. With `primitive`, only solutions with no common factor count, and k may
    be anything but a cube. It is 0 for k ≡ 4 or 5 (mod 9).
    """
    k = integer(k, "k", -MAX_K, MAX_K)
    if math.isnan(value := fine_density(k, checked_flag(primitive, "primitive"))):
        allowed = "k that are not cubes" if primitive else "cube-free k other than ±1"
        raise InputError(f"the density is defined only for {allowed}, not for {k}")
    return value
