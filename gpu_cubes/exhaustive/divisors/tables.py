"""The prime powers that divide some d in a window, sorted into the kinds that the factoring sieve wants."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cpu_fallback.divisors import factoring
from cpu_fallback.divisors.factoring import Records
from cpu_fallback.divisors.modular import MAX_MODULUS, Integers
from gpu_cubes.exhaustive.arithmetic import cube_roots, prime_factors, primes_up_to
from gpu_cubes.exhaustive.divisors.equation import allowed
from gpu_cubes.exhaustive.divisors.primes import cube_roots_of_powers


class PrimePowers(NamedTuple):
    """See `cpu_fallback.divisors.factoring`."""

    barren: Records
    simple: Records
    branching: Records


def prime_powers(
    k: int, low: int, high: int, largest: int | None = None, others: ArrayLike = ()
) -> PrimePowers:
    """The tables for sieving low ≤ d ≤ high, positioned at low.

    They have the primes of 3k, those up to `largest` or √high, whichever is less, and `others`.
    """
    special = special_powers(k)
    primes = np.append(_primes(min(largest or high, math.isqrt(high))), np.array(others, np.int64))
    prime, power = _with_higher_powers(primes[3 * k % primes != 0], low, high)
    is_split = prime % 3 == 1
    # Modulo a prime that divides k just once, every power of k is the root: it adds nothing to the exponent.
    of_3k = special["prime"]
    once = (special["roots"] > 0) & (k % of_3k == 0) & (k // of_3k % of_3k != 0)

    simple = np.zeros(np.count_nonzero(~is_split) + np.count_nonzero(once), factoring.SIMPLE)
    simple["prime"] = np.append(prime[~is_split], special["prime"][once])
    simple["power"] = np.append(power[~is_split], special["prime"][once])
    simple["totient_factor"] = np.append((prime - (power == prime))[~is_split], np.ones(once.sum(), int))

    others = special[~once & (special["power"] <= high)], _split_powers(k, prime[is_split], power[is_split])
    listed = np.concatenate(others, dtype=factoring.BRANCHING)
    branching = listed[listed["roots"] > 0]
    for table in (simple, branching):
        table["next"] = -low % table["power"]

    rootless = listed["power"][listed["roots"] == 0]
    modulus, residue = np.hstack([[rootless, 0 * rootless], insoluble_classes(k)])
    barren = np.zeros(len(modulus), factoring.BARREN)
    barren["modulus"], barren["next"] = modulus, (residue - low) % modulus
    return PrimePowers(barren, simple, branching)


@functools.lru_cache(maxsize=16)
def insoluble_classes(k: int) -> Integers:
    """Moduli, and below them residues, of d that have cube roots but no solution with x + y = ±d.

    If p divides d and k, it divides z, so x² - xy + y² is about k/(x + y), which must be 3 times a square
    modulo p. That rules out half of the multiples of p: a quarter of all the work for k = 30.
    """
    classes = []
    modulo_nine = allowed(k, 9).sum(axis=1) > 0
    for p, power in {2: 16, 5: 25, 7: 49, 11: 121, 13: 169}.items():
        if k % p == 0:
            soluble = allowed(k, power).sum(axis=1) > 0
            for d in range(0, 3 * power, p):
                signs = [total for total in (d, -d) if modulo_nine[total % 3]]
                if signs and not any(soluble[total % power] for total in signs):
                    classes.append((3 * power, d))
    return np.array(classes, np.int64).reshape(-1, 2).T


@functools.lru_cache(maxsize=4)
def _primes(limit: int) -> Integers:
    return primes_up_to(limit).astype(np.int64)


def _with_higher_powers(primes: Integers, low: int, high: int) -> tuple[Integers, Integers]:
    """Each prime and its powers, together and rising, as far as they have a multiple from low to high."""
    layers, prime, power = [np.empty((2, 0), np.int64)], primes, primes
    while len(prime):
        layers.append(np.array([prime, power])[:, high % power <= high - low])
        prime, power = layers[-1][:, layers[-1][1] <= high // layers[-1][0]]
        power = power * prime
    prime, power = np.concatenate(layers, axis=1)
    order = np.argsort(prime, kind="stable")
    return prime[order], power[order]


def _split_powers(k: int, prime: Integers, power: Integers) -> Records:
    table = np.zeros(len(prime), factoring.BRANCHING)
    table["prime"], table["power"] = prime, power
    table["totient"], table["copies"] = power - power // prime, 1
    rows, found = cube_roots_of_powers(k, prime, power)
    table["roots"][rows] = 3
    for n in range(3):
        table[f"root{n}"][rows] = found[:, n]
    return table


def roots_modulo_powers(k: int, p: int) -> Iterator[tuple[int, int, int, int, tuple[int, ...]]]:
    """Each power of p that a d can have, up to the first without roots.

    With it come its totient, how often its roots repeat, how many they are, and the roots, padded to three.
    """
    power, count = p, 1
    while count and power <= MAX_MODULUS:
        period, residues = cube_roots(k, p, power)
        if p == 3 and k % 9 not in (0, 1, 8):
            residues = ()  # if 3 divides x + y, then 9 divides x³ + y³, so k is a cube modulo 9
        count = len(residues)
        yield power, power - power // p, power // period, count, (*residues, 0, 0, 0)[:3]
        power *= p


@functools.lru_cache(maxsize=16)
def special_powers(k: int) -> Records:
    """The powers of the primes that divide 3k."""
    rows = [
        (power, 0, p, totient, copies, count, *roots)
        for p in sorted({3, *prime_factors(k)})
        for power, totient, copies, count, roots in roots_modulo_powers(k, p)
    ]
    return np.array(rows, factoring.BRANCHING)
