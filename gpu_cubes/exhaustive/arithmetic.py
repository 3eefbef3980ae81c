"""Primes and cube roots, exactly and with nothing to compile."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SIEVE_BLOCK = 1 << 20  # odd numbers marked at a time: one byte each, so a block stays in cache


class Roots(NamedTuple):
    """The integers that are congruent to one of `residues` modulo `period`.

    When k shares a factor with the modulus, its cube roots can number 10^8, but they repeat with a period
    that divides the modulus. So a prime power never needs more than three residues.
    """

    period: int
    residues: tuple[int, ...]


NO_ROOTS = Roots(1, ())


def floor_cbrt(n: int) -> int:
    """The largest integer whose cube is at most n, by Newton's method from above."""
    if (n := int(n)) <= 0:
        return n and -floor_cbrt(-n - 1) - 1
    root = int(math.cbrt(n)) + 1 if n < 2**120 else 1 << n.bit_length() // 3 + 1
    while (lower := (2 * root + n // root**2) // 3) < root:
        root = lower
    return root


def exact_cbrt(n: int) -> int | None:
    """The integer whose cube is n, if there is one."""
    root = floor_cbrt(n)
    return root if root**3 == n else None


def primes_up_to(limit: int) -> NDArray[np.int32]:
    """The primes up to a limit below 2^31, by a segmented sieve of Eratosthenes."""
    if limit < 2:
        return np.empty(0, np.int32)
    odd_primes = primes_up_to(math.isqrt(limit))[1:].tolist()
    blocks = [np.array([2], np.int32)]
    for first in range(3, limit + 1, 2 * _SIEVE_BLOCK):
        is_prime = np.ones(min(_SIEVE_BLOCK, (limit - first) // 2 + 1), bool)
        for p in odd_primes:
            odd_multiple = p * max(p, -(-first // p) | 1)
            is_prime[(odd_multiple - first) // 2 :: p] = False
        blocks.append((first + 2 * np.flatnonzero(is_prime)).astype(np.int32))
    return np.concatenate(blocks)


def prime_factors(n: int) -> list[int]:
    """The distinct primes that divide n ≠ 0, by trial division."""
    rest = abs(n)
    primes = primes_up_to(math.isqrt(rest)).astype(np.int64)
    factors = primes[rest % primes == 0].tolist()
    for p in factors:
        while rest % p == 0:
            rest //= p
    return [*factors, rest] if rest > 1 else factors


def cube_roots(k: int, p: int, power: int) -> Roots:
    """Every z with z³ ≡ k modulo `power`, a power of the prime p."""
    if k % power == 0:
        period = 1
        while period**3 % power:
            period *= p
        return Roots(period, (0,))
    if k % p == 0:
        if k % p**3:
            return NO_ROOTS
        period, residues = cube_roots(k // p**3, p, power // p**3)
        return Roots(period * p, tuple(p * residue for residue in residues))
    if p == 3:
        return _cube_roots_modulo_power_of_three(k, power)
    return Roots(power, _cube_roots_of_unit(k, p, power))


def _cube_roots_modulo_power_of_three(k: int, power: int) -> Roots:
    # z modulo 3^e fixes z³ modulo 3^(e+1), so each digit of z is settled one power late.
    root, period = k % 3, 3
    if power > 3 and (root**3 - k) % 9:
        return NO_ROOTS
    while 3 * period < power:
        root = next(z for z in range(root, 3 * period, period) if (z**3 - k) % (9 * period) == 0)
        period *= 3
    return Roots(period, (root,))


def _cube_roots_of_unit(k: int, p: int, power: int) -> tuple[int, ...]:
    """Tonelli and Shanks's method, for cubes. `cpu_fallback.divisors.roots` is its batched twin."""
    order = power // p * (p - 1)
    if order % 3:
        return (pow(k, pow(3, -1, order), power),)
    if pow(k, order // 3, power) != 1:
        return ()
    sylow = 3
    while order % (3 * sylow) == 0:
        sylow *= 3
    non_cube = next(c for c in range(2, p) if pow(c, order // 3, power) != 1)
    generator = pow(non_cube, order // sylow, power)
    # root³ = k·error throughout, and the error's order, a power of three, falls until it is 1.
    root = pow(k, pow(3, -1, order // sylow), power)
    error = pow(root, 3, power) * pow(k, -1, power) % power
    while error != 1:
        error_order = 3
        while pow(error, error_order, power) != 1:
            error_order *= 3
        step = pow(generator, sylow // (3 * error_order), power)
        root, error = root * step % power, error * step**3 % power
    unity = pow(generator, sylow // 3, power)
    return root, root * unity % power, root * unity**2 % power
