"""A segmented sieve that factors consecutive d, only as far as finding cube roots of k needs.

A prime power is one of three kinds:

- *barren*: k has no cube root modulo it, so no multiple of it is wanted;
- *simple*: its prime is 2 (mod 3) and does not divide k, or it is a prime that divides k just once. Modulo a
  product A of these, a single power of k is the only root. So the sieve keeps only A and its totient;
- *branching*: the rest. Their roots are listed in a table, and each d links to the rows that divide it.
"""

from typing import Any

import numpy as np
from numba import int64, uint32, uint64
from numpy.typing import NDArray

from cpu_fallback.divisors.modular import Integers, exact_quotient
from cpu_fallback.jit import inline, kernel

Records = NDArray[Any]
Indices = NDArray[np.uint32]  # unsigned indices spare numba's test for negative ones


def record(*fields: str) -> np.dtype[Any]:
    return np.dtype([(field, np.int64) for field in fields], align=True)


# `next` is the position of the power's next multiple, counted from the start of the coming segment.
BARREN = record("modulus", "next")  # or any other class of d that has no solution
SIMPLE = record("power", "next", "prime", "totient_factor")
# The cube roots are the first `roots` of root0, root1 and root2, each repeated `copies` times, evenly spaced.
BRANCHING = record("power", "next", "prime", "totient", "copies", "roots", "root0", "root1", "root2")

SIMPLE_PART = record("value", "totient")
"""The product of the simple prime powers in a d. Its value is 0 when d has no roots."""
LINK = np.dtype(
    [("row", np.uint32), ("earlier", np.uint32), ("product", np.int64), ("cofactor", np.int64)], align=True
)
"""A branching power in a d: its row, the d's previous link, the product of the powers so far, d over that.

Link 0 ends every list, and has product 1.
"""

PATTERN = 2**4 * 3 * 5 * 7
"""The powers that divide this make half of the sieve's work, so their pattern is made once and copied."""

# The rows of a batch of split prime powers: those of a prime 1 (mod 3) that does not divide k.
SPLIT_POWER, SPLIT_TOTIENT, OWNER, ROOT0, ROOT1, ROOT2, SYLOW, WAITING = range(8)
SPLIT_ROWS = 8


@inline
def set_link(links: Records, index: int, earlier: int, d: int, row: int, power: int) -> None:
    link, product = links[uint64(index)], links[earlier].product * power
    link.row, link.earlier, link.product, link.cofactor = row, earlier, product, exact_quotient(d, product)


@inline
def _sieve_rows(barren: Records, simple: Records, parts: Records, length: int, in_pattern: bool) -> None:
    """With the rows whose moduli divide PATTERN, over that many d, or else with the others."""
    end = uint64(min(length, PATTERN) if in_pattern else length)
    for entry in barren:
        position, step = uint64(entry.next), uint64(entry.modulus)
        if (step <= PATTERN and uint32(PATTERN) % uint32(step) == 0) == in_pattern:
            while position < end:
                parts[position].value = 0
                position += step
            entry.next = (entry.next - length) % entry.modulus if in_pattern else int64(position - end)
    for entry in simple:
        position, step = uint64(entry.next), uint64(entry.power)
        if (step <= PATTERN and uint32(PATTERN) % uint32(step) == 0) == in_pattern:
            prime, totient_factor = entry.prime, entry.totient_factor
            while position < end:
                parts[position].value *= prime
                parts[position].totient *= totient_factor
                position += step
            entry.next = (entry.next - length) % entry.power if in_pattern else int64(position - end)


@kernel
def sieve_simple(barren: Records, simple: Records, parts: Records, length: int) -> None:
    """Find the simple part of each d in the next segment."""
    for i in range(min(length, PATTERN)):
        parts[i].value, parts[i].totient = 1, 1
    _sieve_rows(barren, simple, parts, length, True)
    for i in range(PATTERN, length):
        part, earlier = parts[uint64(i)], parts[uint64(i - PATTERN)]
        part.value, part.totient = earlier.value, earlier.totient
    _sieve_rows(barren, simple, parts, length, False)


@kernel
def sieve_branching(
    first: int, length: int, branching: Records, parts: Records, last_links: Indices, links: Records
) -> int:
    """Link each d that may have roots to its branching powers. Returns the number of links."""
    for i in range(length):
        last_links[i] = 0
    links[0].row, links[0].product, links[0].cofactor = 0, 1, 1
    count = int64(1)
    for row in range(len(branching)):
        entry = branching[row]
        position, power, is_prime = entry.next, entry.power, entry.power == entry.prime
        while position < length:
            i = uint64(position)
            alive, last = parts[i].value != 0, last_links[i]
            if is_prime:
                # Half of these d are dead. Writing a link that the next overwrites is cheaper than asking.
                set_link(links, count, last, first + position, row, power)
                last_links[i] = count * alive
                count += alive
            elif alive:  # a prime's powers come in rising order, and each replaces the one before
                set_link(links, last, links[last].earlier, first + position, row, power)
            position += power
        entry.next = position - length
    return count


@kernel
def sort_large_primes(
    first: int,
    length: int,
    parts: Records,
    last_links: Indices,
    links: Records,
    alive: Indices,
    split: Integers,
) -> tuple[int, int]:
    """What the sieve leaves of a d is 1 or a prime. Add a simple one to its part, and queue a split one.

    Lists the positions that may have roots in `alive`. Returns their number, and the number queued.
    """
    count = queued = 0
    for i in range(length):
        alive[uint64(count)] = i
        count += parts[i].value != 0
    for n in range(count):
        i = alive[n]
        part = parts[i]
        prime = exact_quotient(first + i, part.value * links[last_links[i]].product)
        # Arithmetic in place of branches, which would be mispredicted half the time.
        is_simple = int64(uint64(prime) % uint64(3)) - 1
        part.value *= 1 + is_simple * (prime - 1)
        part.totient *= 1 + is_simple * (prime - 2)
        at = uint64(queued)
        split[SPLIT_POWER, at], split[SPLIT_TOTIENT, at], split[OWNER, at] = prime, prime - 1, i
        queued += (prime > 1) & (is_simple == 0)
    return count, queued
