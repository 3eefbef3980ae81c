"""The bucket sieve, for primes that are larger than a segment and so have no multiple in most segments.

One pass over the primes serves a whole stretch of segments: it drops each multiple into its segment's bucket.
The idea is Oliveira e Silva's. The kinds of prime are those of `factoring`.
"""

import numpy as np
from numba import int64, uint64

from cpu_fallback.divisors.factoring import (
    OWNER,
    ROOT0,
    ROOT1,
    ROOT2,
    SPLIT_POWER,
    SPLIT_TOTIENT,
    Indices,
    Records,
)
from cpu_fallback.divisors.modular import Integers, remainder
from cpu_fallback.jit import kernel

HIT = np.dtype([("position", np.uint32), ("tag", np.uint32)], align=True)
"""A multiple's place in its segment, and its prime, or the prime's row if that has roots listed."""


@kernel
def fill(
    first: int,
    length: int,
    segment_bits: int,
    primes: Indices,
    tag_rows: bool,
    buckets: Records,
    counts: Integers,
    squared: Indices,
) -> int:
    """Add the multiples of these primes among `length` values of d. A full bucket is still counted.

    A prime whose square divides one of the d is left out, and listed in `squared`, which may also fill up.
    Returns the number of those.
    """
    left_out, room = int64(0), buckets.shape[1]
    for row in range(len(primes)):
        prime = int64(primes[row])
        reciprocal = 1.0 / prime
        position = remainder(-first, prime, reciprocal)
        if position >= length:
            continue
        cofactor = int64((first + position) * reciprocal + 0.5)
        if position + prime * remainder(-cofactor, prime, reciprocal) < length:
            squared[min(left_out, len(squared) - 1)] = prime
            left_out += 1
            continue
        tag = row if tag_rows else prime
        while position < length:
            segment = uint64(position >> segment_bits)
            hit = buckets[segment, uint64(min(counts[segment], room - 1))]
            hit.position, hit.tag = position & ((1 << segment_bits) - 1), tag
            counts[segment] += 1
            position += prime
    return left_out


@kernel
def empty(
    bucket: Records,
    ends: Integers,
    primes: Indices,
    roots: Indices,
    parts: Records,
    split: Integers,
) -> int:
    """Apply a bucket's barren, simple and split hits, which end at `ends`, to its segment's simple parts.

    The split ones whose d may have roots are queued with theirs. Returns the number queued.
    """
    for n in range(ends[0]):
        parts[bucket[n].position].value = 0
    for n in range(ends[0], ends[1]):
        hit = bucket[uint64(n)]
        part, prime = parts[hit.position], int64(hit.tag)
        part.value *= prime
        part.totient *= prime - 1
    queued = int64(0)
    for n in range(ends[1], ends[2]):
        hit = bucket[uint64(n)]
        split[OWNER, uint64(queued)], split[SPLIT_POWER, uint64(queued)] = hit.position, hit.tag
        queued += parts[hit.position].value != 0
    for n in range(queued):
        row = uint64(split[SPLIT_POWER, n])
        prime, one, other = int64(primes[row]), int64(roots[row, 0]), int64(roots[row, 1])
        split[SPLIT_POWER, n], split[SPLIT_TOTIENT, n] = prime, prime - 1
        split[ROOT0, n], split[ROOT1, n], split[ROOT2, n] = one, other, prime - one - other
    return queued
