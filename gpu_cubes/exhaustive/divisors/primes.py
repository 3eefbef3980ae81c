"""The primes, sorted by how many cube roots k has modulo each. They are kept from piece to piece."""

import functools
import os
import threading
from typing import NamedTuple

import numpy as np

from cpu_fallback.divisors import factoring, roots
from cpu_fallback.divisors.factoring import Indices
from cpu_fallback.divisors.modular import POWER, Integers
from cpu_fallback.divisors.vectors import PADDING
from gpu_cubes.exhaustive.arithmetic import primes_up_to

_CHUNK = 1 << 14  # primes sorted at a time, so that the batches stay in cache


class SortedPrimes(NamedTuple):
    """Primes that do not divide 3k, each kind in rising order. See `cpu_fallback.divisors.factoring`."""

    barren: Indices
    simple: Indices
    split: Indices
    roots: Indices
    """Two for each split prime. The three add up to zero."""

    def between(self, low: int, high: int) -> "SortedPrimes":
        """Those above `low` and up to `high`, without a copy."""
        ends = np.array([low, high], np.uint32)
        barren, simple, split = (slice(*kind.searchsorted(ends, "right")) for kind in self[:3])
        return SortedPrimes(self.barren[barren], self.simple[simple], self.split[split], self.roots[split])


def cube_roots_of_powers(k: int, prime: Integers, power: Integers) -> tuple[Integers, Integers]:
    """Which of these powers of primes 1 (mod 3) have cube roots of k, and a row of three for each such."""
    count = len(prime)
    split = np.empty((factoring.SPLIT_ROWS, count), np.int64)
    split[factoring.SPLIT_POWER], split[factoring.SPLIT_TOTIENT] = power, power - power // prime
    split[factoring.OWNER] = np.arange(count)
    kept = roots.split_roots(k, split, count, np.empty((POWER + 1, count + PADDING), np.int64))
    order = np.argsort(split[factoring.OWNER, :kept])
    return split[factoring.OWNER, order], split[factoring.ROOT0 : factoring.ROOT2 + 1, order].T


def _sort(k: int, primes: Integers) -> SortedPrimes:
    primes = primes[3 * k % primes != 0]
    ones = primes[primes % 3 == 1]
    rows, found = cube_roots_of_powers(k, ones, ones)
    kinds = np.delete(ones, rows), primes[primes % 3 == 2], ones[rows], found[:, :2]
    return SortedPrimes(*(np.ascontiguousarray(kind, np.uint32) for kind in kinds))


class _PrimeCache:
    """Shared by all threads. At the limit of d it has 17 million primes in 90 MB, which take seconds."""

    def __init__(self, k: int) -> None:
        self._k, self._lock = k, threading.Lock()
        self._limit, self._primes = 0, _sort(k, np.empty(0, np.int64))

    def up_to(self, limit: int) -> SortedPrimes:
        with self._lock:
            if limit > self._limit:
                self._grow(limit + limit // 16)  # windows rise, so leave room for the next ones
            return self._primes

    def _grow(self, limit: int) -> None:
        primes = primes_up_to(limit)
        starts = range(int(primes.searchsorted(np.int32(self._limit), "right")), len(primes), _CHUNK)
        parts = [_sort(self._k, primes[start : start + _CHUNK].astype(np.int64)) for start in starts]
        self._primes = SortedPrimes(*map(np.concatenate, zip(self._primes, *parts, strict=True)))
        self._limit = limit


_cache_for = functools.lru_cache(maxsize=4)(_PrimeCache)
_ONE_CACHE_EACH = threading.Lock()
if hasattr(os, "register_at_fork"):  # a piece that outlives a stopped search may hold a cache's lock
    os.register_at_fork(after_in_child=_cache_for.cache_clear)


def sorted_primes(k: int, low: int, high: int) -> SortedPrimes:
    """Those above `low` and up to `high`."""
    with _ONE_CACHE_EACH:
        cache = _cache_for(k)
    return cache.up_to(high).between(low, high)
