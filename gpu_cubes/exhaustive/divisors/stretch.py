"""The cube roots of k modulo consecutive d: drive the sieves and the root kernels, segment by segment.

A prime up to a segment's length has a row in a table that every segment visits. A larger one is visited once
for a whole stretch of segments, so the cost of each d hardly grows with the number of primes up to √d.
"""

import math
from collections.abc import Iterator

import numpy as np

from cpu_fallback.divisors import buckets, factoring, modular, roots
from cpu_fallback.divisors.factoring import Records
from gpu_cubes.exhaustive.divisors.primes import sorted_primes
from gpu_cubes.exhaustive.divisors.scratch import SCRATCH
from gpu_cubes.exhaustive.divisors.tables import prime_powers

_SEGMENT_BITS = 15
_STRETCH = 1 << 23  # values of d, whose buckets take 50 MB
_BATCH = 1 << 15


class _Buckets:
    """The multiples of the large primes in a stretch."""

    def __init__(self, k: int, low: int, high: int) -> None:
        self.primes = sorted_primes(k, 1 << _SEGMENT_BITS, math.isqrt(high))
        # At the limit of d there are 0.63 hits for each d, and a prime is squared in one d of 340,000.
        room, squared_room = 3 * min(high - low, 1 << _SEGMENT_BITS) // 4 + 8, 64
        while (needed := self._fill(low, high, room, squared_room)) != (room, squared_room):
            room, squared_room = needed

    def _fill(self, low: int, high: int, room: int, squared_room: int) -> tuple[int, int]:
        """Returns the room that it needed, for a segment's hits and for one kind's squared primes."""
        segments, length = ((high - low) >> _SEGMENT_BITS) + 1, high - low + 1
        self.hits = SCRATCH.array("hits", segments * room, buckets.HIT).reshape(segments, room)
        self.ends = np.zeros((segments, 3), np.int64)
        self.squared = np.empty(0, np.uint32)
        """The primes that are left to the tables, which know about powers."""
        counts, listed = np.zeros(segments, np.int64), np.empty(squared_room, np.uint32)
        for kind, primes in enumerate(self.primes[:3]):
            is_split = primes is self.primes.split
            squared = buckets.fill(low, length, _SEGMENT_BITS, primes, is_split, self.hits, counts, listed)
            self.ends[:, kind], self.squared = counts, np.append(self.squared, listed[:squared])
            squared_room = max(squared_room, squared)
        return max(room, int(counts.max())), squared_room

    def empty(self, segment: int, parts: Records, split: modular.Integers) -> int:
        return buckets.empty(self.hits[segment], self.ends[segment], *self.primes[2:], parts, split)


def cube_roots_modulo_each(k: int, low: int, high: int) -> Iterator[tuple[Records, int]]:
    """Batches of the cube roots of k modulo each d from low to high. Each batch overwrites the last.

    Some d are left out, for which the equation has no solution modulo a small number.
    """
    size = math.ceil((high - low + 1) / math.ceil((high - low + 1) / _STRETCH))
    for first in range(low, high + 1, size):
        yield from _Stretch(k, first, min(high, first + size - 1)).roots()


class _Stretch:
    """A stretch's tables and arrays, named as in `cpu_fallback.divisors.factoring`, and a segment's steps."""

    def __init__(self, k: int, low: int, high: int) -> None:
        self.k, self.low, self.high = k, low, high
        self.large = _Buckets(k, low, high)
        self.barren, self.simple, small = prime_powers(k, low, high, 1 << _SEGMENT_BITS, self.large.squared)
        self.size = size = min(high - low + 1, 1 << _SEGMENT_BITS)
        most_split = size + int((self.large.ends[:, 2] - self.large.ends[:, 1]).max())
        most_links = 1 + most_split + int((size // small["power"] + 1).sum())
        self.branching = SCRATCH.array("branching", len(small) + most_split, factoring.BRANCHING)
        self.small = self.branching[: len(small)]  # the rows after these are for a segment's large primes
        self.small[:] = small
        self.parts = SCRATCH.array("parts", size, factoring.SIMPLE_PART)
        last_links = SCRATCH.array("last links", size, np.uint32)
        self.links = last_links, SCRATCH.array("links", most_links, factoring.LINK)
        self.alive = SCRATCH.array("alive", size, np.uint32)
        self.split = SCRATCH.rows("split", factoring.SPLIT_ROWS, most_split)
        self.powers = SCRATCH.rows("powers", modular.POWER + 1, most_links + size)

    def roots(self) -> Iterator[tuple[Records, int]]:
        for segment, first in enumerate(range(self.low, self.high + 1, self.size)):
            length = min(self.size, self.high + 1 - first)
            self._sieve(segment, first, length)
            yield from self._combine(first, self._settle_last_primes(first, length))

    def _sieve(self, segment: int, first: int, length: int) -> None:
        """Find each d's prime powers up to √d."""
        factoring.sieve_simple(self.barren, self.simple, self.parts, length)
        split = self.large.empty(segment, self.parts, self.split)
        self.rows = len(self.small)
        self.linked = factoring.sieve_branching(first, length, self.small, self.parts, *self.links)
        self._link(first, split)

    def _settle_last_primes(self, first: int, length: int) -> int:
        """What is left of a d is 1 or a prime. Returns how many d are still alive."""
        alive, split = factoring.sort_large_primes(
            first, length, self.parts, *self.links, self.alive, self.split
        )
        self._link(first, roots.split_roots(self.k, self.split, split, self.powers))
        return alive

    def _link(self, first: int, count: int) -> None:
        """Give so many large primes of `split` a row of `branching` each, and link their d to it."""
        roots.link_large_primes(first, self.split, count, self.branching, self.rows, *self.links, self.linked)
        self.rows, self.linked = self.rows + count, self.linked + count

    def _combine(self, first: int, alive: int) -> Iterator[tuple[Records, int]]:
        """The roots modulo each d, from those modulo its prime powers."""
        factors = *self.links, self.linked, self.branching, self.alive
        count = roots.queue_powers(self.k, first, self.parts, *factors, alive, self.powers)
        modular.powers(self.powers, self.linked + count)
        found, done = SCRATCH.array("roots", roots.MOST_ROOTS + _BATCH, roots.ROOT), 0
        while done < count:
            done, used = roots.combine(first, *factors, done, count, self.powers, found)
            yield found, used
