"""Every solution in a chain's box, when that is cheap: the ground truth for `search` and `trials`.

This runs at their start-up, so it uses NumPy alone and compiles nothing. Of three exact methods it takes the
cheapest for the box's shape. Costs are counted, never timed, so every machine gives the same answer.
"""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.exhaustive.arithmetic import cube_roots, exact_cbrt, floor_cbrt, primes_up_to
from gpu_cubes.problem import Box, Problem, Solution

Integers = NDArray[np.int64]

MAX_LISTED = 100_000
MAX_SUM = 2 * 10**9
"""The largest modulus of `root_classes`."""

# Rough nanoseconds on a 2 GHz Xeon, and the most that start-up may spend.
_BUDGET = 1_200_000_000
_PER_POINT = 50
_PER_TRIAL_DIVISOR = 12
_PER_ROW = 30_000
_PER_SUM = 5_000
_PER_FAR_SUM = 10_000  # extra: far from zero, most sums have a prime factor that no other shares
_PER_SIEVE_STEP = 2_000
_PER_CANDIDATE = 60

_MOST_PRIME_FACTORS = 9  # of an integer up to 2·10^9
_BATCH = 1 << 14  # array elements handled at a time, so that temporaries stay in cache


def solutions_in_box(problem: Problem) -> list[Solution] | None:
    """Every (x, y, z) with (x, y) in the box, sorted; None if that would take over a second or so.

    Permutations count separately, and the points of a trivial family (t, -t, c) are listed like any other,
    unless there are more than MAX_LISTED of them, which also gives None.
    """
    k, box = problem.k, problem.box
    lines = _trivial_lines(k, box)
    if sum(len(parameters) for parameters in lines) > MAX_LISTED:
        return None
    # Euler proved that k = 0 has only its trivial solutions.
    others = _by_cheapest_method(k, box) if k else ()
    if others is None:
        return None
    found = [triple for triple in others if problem.is_solution(*triple)]
    if lines:
        c = floor_cbrt(k)
        found += [(x, -x, c) for x in lines[0]]
        found += [(c, y, -y) for y in lines[1]]
        found += [(x, c, -x) for x in lines[2]]
    return [Solution._make(triple) for triple, _ in itertools.groupby(sorted(found))]


def _trivial_lines(k: int, box: Box) -> tuple[range, ...]:
    """For k = c³, the parts of the lines x + y = 0, x = c and y = c that lie in the box."""
    c = exact_cbrt(k)
    if c is None:
        return ()
    xs, ys = _span(box.x), _span(box.y)
    diagonal = range(max(box.x[0], -box.y[1]), min(box.x[1], -box.y[0]) + 1)
    return diagonal, ys if c in xs else range(0), xs if c in ys else range(0)


def _span(ends: tuple[int, int]) -> range:
    return range(ends[0], ends[1] + 1)


def _by_cheapest_method(k: int, box: Box) -> Iterable[tuple[int, int, int]] | None:
    """Triples that include every solution in the box outside the trivial lines."""
    sizes = _sum_sizes(box)
    cost_of_sums = cost_of_root_classes(sizes)
    cost, method = min(
        (box.points * _PER_POINT, lambda: by_points(k, box)),
        (_cost_of_rows(k, box.x), lambda: by_rows(k, box.x)),
        (_cost_of_rows(k, box.y), lambda: ((x, y, z) for y, x, z in by_rows(k, box.y))),
        key=lambda option: option[0],
    )
    triples = None
    if sizes and cost_of_sums < min(cost, _BUDGET):
        triples = by_sums(k, box, min(cost, _BUDGET - cost_of_sums))
    return method() if triples is None and cost <= _BUDGET else triples


def by_points(k: int, box: Box) -> Iterator[tuple[int, int, int]]:
    """For a small box: round a cube root at every point."""
    for first in range(0, box.points, _BATCH):
        x, y = np.divmod(np.arange(first, min(first + _BATCH, box.points)), box.height)
        x += box.x[0]
        y += box.y[0]
        # In factors, x³ + y³ loses nothing to cancellation. The second is at most 3·10^18.
        total, cofactor = x + y, x * (x - y) + y * y
        z = np.rint(np.cbrt(k - total * cofactor.astype(float))).astype(np.int64)
        hit = total * cofactor + z * z * z == k  # modulo 2^64; the caller checks exactly
        yield from zip(x[hit].tolist(), y[hit].tolist(), z[hit].tolist(), strict=True)


def _cost_of_rows(k: int, ends: tuple[int, int]) -> float:
    largest = max(abs(k - end**3) for end in ends)
    if largest >= 2**63:
        return math.inf
    return len(_span(ends)) * (_PER_ROW + floor_cbrt(4 * largest) * _PER_TRIAL_DIVISOR)


def by_rows(k: int, ends: tuple[int, int]) -> Iterator[tuple[int, int, int]]:
    """For a thin box of any length: given x, |y + z| is a divisor of k - x³ no larger than ∛(4|k - x³|)."""
    for x in _span(ends):
        n = k - x**3
        sizes = np.arange(1, floor_cbrt(4 * abs(n)) + 1)
        for size in sizes[n % sizes == 0].tolist():
            total = size if n > 0 else -size
            gap = math.isqrt((4 * n // total - size**2) // 3)
            y, z = (total + gap) // 2, (total - gap) // 2
            yield from ((x, y, z), (x, z, y))


def _sum_sizes(box: Box) -> range:
    """The values above zero that |x + y| takes in the box."""
    low, high = box.x[0] + box.y[0], box.x[1] + box.y[1]
    return range(max(1, low, -high), max(-low, high) + 1)


def _prime_powers(moduli: Integers) -> tuple[Integers, Integers]:
    """Factor consecutive integers. Row i has each one's i-th largest prime and its power, or 1 and 1."""
    primes, powers = np.ones((2, _MOST_PRIME_FACTORS + 1, len(moduli)), np.int64)
    rows = np.ones(len(moduli), np.int64)
    for p in primes_up_to(math.isqrt(moduli[-1]))[::-1].tolist():
        hit = np.arange(-moduli[0] % p, len(moduli), p)
        primes[rows[hit], hit] = power = p
        while power <= moduli[-1]:
            multiples = hit if power == p else np.arange(-moduli[0] % power, len(moduli), power)
            powers[rows[multiples], multiples] = power
            power *= p
        rows[hit] += 1
    primes[0] = powers[0] = moduli // powers.prod(axis=0)
    return primes, powers


def cost_of_root_classes(moduli: range) -> int:
    far = min(len(moduli), moduli.start)
    return len(moduli) * _PER_SUM + far * _PER_FAR_SUM + math.isqrt(moduli.stop) * _PER_SIEVE_STEP


def root_classes(k: int, moduli: Integers) -> Integers:
    """Rows of (modulus, period, residue) that give the cube roots of k modulo consecutive integers."""
    which = np.arange(len(moduli))
    period, residue = np.ones_like(which), np.zeros_like(which)
    for primes, powers in zip(*_prime_powers(moduli), strict=True):
        distinct, first, kind = np.unique(powers[which], return_index=True, return_inverse=True)
        factors = zip(primes[which[first]].tolist(), distinct.tolist(), strict=True)
        roots = [cube_roots(k, p, power) for p, power in factors]
        table = np.array([(n, *others, -1, -1, -1)[:4] for n, others in roots], np.int64).reshape(-1, 4)[kind]
        parent, column = np.nonzero(table[:, 1:] >= 0)
        which, period, residue, n = which[parent], period[parent], residue[parent], table[parent, 0]
        # The Chinese remainder theorem. Moduli are at most 2·10^9, so products fit 63 bits.
        pairs, pair = np.unique(n << 32 | period % n, return_inverse=True)
        inverses = np.array([pow(key & 0xFFFFFFFF, -1, key >> 32) for key in pairs.tolist()], np.int64)
        residue += period * ((table[parent, 1 + column] - residue) * inverses[pair] % n)
        period *= n
    return np.column_stack([moduli[which], period, residue])


def _z_range(k: int, box: Box, total: Integers) -> tuple[Integers, Integers]:
    """Bounds on z along each diagonal x + y = total, from 4(k - z³) = total·(total² + 3(x - y)²)."""
    first_gap = 2 * np.maximum(box.x[0], total - box.y[1]) - total
    last_gap = 2 * np.minimum(box.x[1], total - box.y[0]) - total
    gaps = np.array([np.clip(0, first_gap, last_gap), np.maximum(-first_gap, last_gap)], float)
    ends = np.cbrt(k - total * (total.astype(float) ** 2 + 3 * gaps**2) / 4)
    return np.floor(ends.min(axis=0)).astype(np.int64), np.ceil(ends.max(axis=0)).astype(np.int64)


def by_sums(k: int, box: Box, budget: float) -> Iterator[tuple[int, int, int]] | None:
    """For a large box: on each diagonal, try only the z with z³ ≡ k modulo x + y. None if over budget."""
    sizes = _sum_sizes(box)
    positive = root_classes(k, np.arange(sizes.start, sizes.stop))
    signed = np.concatenate([positive, positive * [-1, 1, 1]])
    meets_box = (signed[:, 0] >= box.x[0] + box.y[0]) & (signed[:, 0] <= box.x[1] + box.y[1])
    total, period, residue = signed[meets_box].T
    low, high = _z_range(k, box, total)
    first = low + (residue - low) % period
    counts = (high - first) // period + 1
    if counts.sum() * _PER_CANDIDATE > budget:
        return None
    return _test_terms(k, progression_terms(total, first, period, counts))


def progression_terms(
    totals: Integers, first: Integers, period: Integers, counts: Integers
) -> Iterator[tuple[Integers, Integers]]:
    """Batches of x + y and z, from each progression's x + y, first z, step and number of terms."""
    starts, candidates = np.cumsum(counts) - counts, int(counts.sum())
    for begin in range(0, candidates, _BATCH):
        position = np.arange(begin, min(begin + _BATCH, candidates))
        low, high = np.searchsorted(starts, position[[0, -1]], side="right") - 1
        edges = np.concatenate([position[:1], starts[low + 1 : high + 1], position[-1:] + 1])
        which = np.repeat(np.arange(low, high + 1), np.diff(edges))
        yield totals[which], first[which] + (position - starts[which]) * period[which]


def _test_terms(k: int, terms: Iterable[tuple[Integers, Integers]]) -> Iterator[tuple[int, int, int]]:
    for total, z in terms:
        # (k - z³)/total fits 63 bits though z³ does not: estimate it, then correct it modulo 2^64.
        cofactor = ((k - z * (z * z).astype(float)) / total).astype(np.int64)
        cofactor += (k - z * z * z - cofactor * total) // total
        gap_squared = cofactor + (cofactor - total * total) // 3
        gap = np.rint(np.sqrt(np.maximum(gap_squared, 0))).astype(np.int64)
        hit = gap * gap == gap_squared
        for s, t, third in zip(total[hit].tolist(), gap[hit].tolist(), z[hit].tolist(), strict=True):
            x, y = (s + t) // 2, (s - t) // 2
            yield from ((x, y, third), (y, x, third))
