"""Heath-Brown's density: a cube-free k should have about ρ·ln H solutions up to height H.

ρ = σ∞/6 · ∏σp, where σp is the number of solutions modulo a high power of p over its square. For a prime
p ≡ 1 (mod 3), write 4p = a² + 27b² with a ≡ 1 (mod 3). Counting points by Jacobi sums gives

    p ∤ k:  1 + 3c/p - a/p², with c = 2 if k is a cube modulo p, else -1
    p | k:  1 + ((p - 1)·a - 1)/p²

and for p ≡ 2 (mod 3), 1 or 1 - 1/p². The product converges only as the c cancel, so cutting it at P leaves
an error of about 3/√(P·ln P).
"""

import math

import numpy as np

from gpu_cubes.exhaustive.arithmetic import prime_factors, primes_up_to

AT_INFINITY = 2 / 3 * math.gamma(1 / 3) ** 2 / math.gamma(2 / 3) / 6

FINE_PRIMES = 2 * 10**7
"""For one k: an error of about 0.02 %."""
ROUGH_PRIMES = 10**4
"""For many: about 1 %. It is also where a/p² stops mattering, and the cube root of the largest k."""


def _trace(p: int) -> int:
    """The a of 4p = a² + 27b²."""
    squares = 4 * p - 27 * np.arange(1, math.isqrt(4 * p // 27) + 1) ** 2
    roots = np.rint(np.sqrt(squares)).astype(np.int64)
    a = int(roots[roots * roots == squares][0])
    return a if a % 3 == 1 else -a


def _at_divisor(p: int) -> float:
    return 1 + ((p - 1) * _trace(p) - 1) / p**2 if p % 3 == 1 else 1 - 1 / p**2


def _at_each_residue(p: int) -> np.ndarray:
    """σp for each k modulo p, or modulo 27 if p is 3."""
    if p == 3:
        cubes = np.arange(27) ** 3
        return np.bincount((cubes[:, None, None] + cubes[:, None] + cubes).ravel() % 27, minlength=27) / 27**2
    factors = np.ones(p)
    if p % 3 == 1:
        factors -= 3 / p + _trace(p) / p**2
        factors[np.arange(p) ** 3 % p] += 9 / p  # once each, however often it is named
    factors[0] = _at_divisor(p)
    return factors


def rough_densities(low: int, high: int) -> np.ndarray:
    """For each k from low to high; NaN where it is not defined, as k is ±1 or has a cube factor."""
    densities = np.full(high - low + 1, AT_INFINITY)
    for p in primes_up_to(ROUGH_PRIMES).tolist():
        if p % 3 == 2:
            densities[-low % p :: p] *= _at_divisor(p)
        else:
            factors = _at_each_residue(p)
            densities *= np.resize(np.roll(factors, -low % len(factors)), len(densities))
        densities[-low % p**3 :: p**3] = np.nan
    densities[[k - low for k in (-1, 1) if low <= k <= high]] = np.nan
    return densities


def rough_densities_of(k: np.ndarray, primitive: bool = False) -> np.ndarray:
    """As `rough_densities`, for any k, and slower for each. That of primitive solutions needs only that k is
    no cube: each σp above counts just those, apart from the multiples of 3 where 27 divides k."""
    densities = np.where(np.rint(np.cbrt(k)).astype(np.int64) ** 3 == k, np.nan, AT_INFINITY)
    for p in primes_up_to(ROUGH_PRIMES).tolist():
        factors = _at_each_residue(p) if p % 3 != 2 else np.array([_at_divisor(p), 1.0])
        factors[0] -= p == 3
        at = k % len(factors) if p % 3 != 2 else np.sign(k % p)
        densities *= np.where(primitive | (k % p**3 > 0), factors[at], np.nan)
    return densities


def total_density(k: np.ndarray, primitive: bool) -> float:
    """Of all these k together, none of them a cube. A solution for k/m³, times m, is one for k."""
    multiples = [1] if primitive else range(1, round(math.cbrt(np.abs(k).max())) + 1)
    return float(
        rough_densities_of(np.concatenate([k[k % m**3 == 0] // m**3 for m in multiples]), True).sum()
    )


def _are_cubes(k: int, primes: np.ndarray) -> np.ndarray:
    """Euler's criterion, for primes ≡ 1 (mod 3) below 2^26. Floats hold their products, and divide faster."""
    moduli, base, exponent = primes.astype(float), (k % primes).astype(float), primes // 3

    def reduced(values: np.ndarray) -> np.ndarray:
        return values - np.rint(values / moduli) * moduli

    power = np.ones(len(primes))
    for bit in range(int(exponent.max()).bit_length()):
        power = reduced(power * np.where(exponent >> bit & 1, base, 1))
        base = reduced(base * base)
    return power == 1


def fine_density(k: int, primitive: bool = False) -> float:
    """NaN where it is not defined."""
    rough = float((rough_densities_of(np.array([k]), True) if primitive else rough_densities(k, k))[0])
    if not rough > 0:
        return rough
    primes = primes_up_to(FINE_PRIMES).astype(np.int64)
    primes = primes[(primes > ROUGH_PRIMES) & (primes % 3 == 1) & (k % primes != 0)]
    large_divisors = [_at_divisor(p) for p in prime_factors(k) if p > ROUGH_PRIMES]
    cubes = np.concatenate([_are_cubes(k, block) for block in np.array_split(primes, 64)])  # to fit a cache
    return rough * math.prod(large_divisors) * float(np.prod(1 + np.where(cubes, 6, -3) / primes))
