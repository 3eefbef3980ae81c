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
        segments = ((high - low) >> _SEGMENT_BITS) + 1
        # At the limit of d there are 0.63 hits for each d, and a prime is squared in one d of 340,000.
        room, most_squared = 3 * min(high - low, 1 << _SEGMENT_BITS) // 4 + 8, 64
        while True:
            self.hits = SCRATCH.array("hits", segments * room, buckets.HIT).reshape(segments, room)
            self.ends = np.zeros((segments, 3), np.int64)
            counts, lists = np.zeros(segments, np.int64), np.empty((3, most_squared), np.uint32)
            left_out = []
            for kind, primes in enumerate(self.primes[:3]):
                tag_rows = primes is self.primes.split
                left_out.append(
                    buckets.fill(
                        low, high - low + 1, _SEGMENT_BITS, primes, tag_rows, self.hits, counts, lists[kind]
                    )
                )
                self.ends[:, kind] = counts
            if counts.max() <= room and max(left_out) <= most_squared:
                break
            room, most_squared = max(room, int(counts.max())), max(most_squared, *left_out)
        self.squared = np.concatenate([each[:n] for each, n in zip(lists, left_out, strict=True)])
        """The primes that are left to the tables, which know about powers."""

    def empty(self, segment: int, parts: Records, split: modular.Integers) -> int:
        return buckets.empty(self.hits[segment], self.ends[segment], *self.primes[2:], parts, split)


def cube_roots_modulo_each(k: int, low: int, high: int) -> Iterator[tuple[Records, int]]:
    """Batches of the cube roots of k modulo each d from low to high. Each batch overwrites the last.

    Some d are left out, for which the equation has no solution modulo a small number.
    """
    size = math.ceil((high - low + 1) / math.ceil((high - low + 1) / _STRETCH))
    for first in range(low, high + 1, size):
        yield from _of_stretch(k, first, min(high, first + size - 1))


def _of_stretch(k: int, low: int, high: int) -> Iterator[tuple[Records, int]]:
    large = _Buckets(k, low, high)
    barren, simple, table = prime_powers(k, low, high, 1 << _SEGMENT_BITS, large.squared)
    size = min(high - low + 1, 1 << _SEGMENT_BITS)
    most_split = size + int((large.ends[:, 2] - large.ends[:, 1]).max())
    most_links = 1 + most_split + int((size // table["power"] + 1).sum())
    branching = SCRATCH.array("branching", len(table) + most_split, factoring.BRANCHING)
    branching[: len(table)] = table
    table = branching[: len(table)]  # the rows after these are for a segment's large primes
    parts = SCRATCH.array("parts", size, factoring.SIMPLE_PART)
    links = SCRATCH.array("links", most_links, factoring.LINK)
    last_links = SCRATCH.array("last links", size, np.uint32)
    alive = SCRATCH.array("alive", size, np.uint32)
    split = SCRATCH.rows("split", factoring.SPLIT_ROWS, most_split)
    batch = SCRATCH.rows("powers", modular.POWER + 1, most_links + size)
    found = SCRATCH.array("roots", roots.MOST_ROOTS + _BATCH, roots.ROOT)

    for segment, first in enumerate(range(low, high + 1, size)):
        length = min(size, high + 1 - first)
        factoring.sieve_simple(barren, simple, parts, length)
        sieved = large.empty(segment, parts, split)
        linked = factoring.sieve_branching(first, length, table, parts, last_links, links)
        roots.link_large_primes(first, split, sieved, branching, len(table), last_links, links, linked)
        linked += sieved
        count, last = factoring.sort_large_primes(first, length, parts, last_links, links, alive, split)
        last = roots.split_roots(k, split, last, batch)
        roots.link_large_primes(first, split, last, branching, len(table) + sieved, last_links, links, linked)
        linked += last
        count = roots.queue_powers(k, first, parts, last_links, links, linked, branching, alive, count, batch)
        modular.powers(batch, linked + count)
        done = 0
        while done < count:
            done, used = roots.combine(
                first, last_links, links, linked, branching, alive, done, count, batch, found
            )
            yield found, used
