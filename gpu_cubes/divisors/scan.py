"""Search one piece: drive the kernels, batch by batch, and check what they leave in exact integers."""

import functools
import math
import threading
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import DTypeLike

from cpu_fallback.divisors import factoring, modular, progressions, roots, squares
from cpu_fallback.divisors.factoring import Records
from cpu_fallback.divisors.modular import Integers
from cpu_fallback.divisors.progressions import BASE_WHEEL
from cpu_fallback.divisors.vectors import PADDING
from gpu_cubes.divisors import congruences
from gpu_cubes.divisors.costs import MOST_STEPS, cheapest_method
from gpu_cubes.divisors.equation import RATIO, allowed, solution_from, z_slack
from gpu_cubes.divisors.plan import Piece
from gpu_cubes.divisors.tables import prime_powers
from gpu_cubes.problem import Solution

_SEGMENT = 1 << 15  # values of d; the sieve's 24 bytes for each then fit a 1 MB cache
_LONGEST_SEGMENT = 1 << 19
_BATCH = 1 << 13
_MARGIN = 2**-48  # of a limit on z: more than floating point can lose in dividing it by d


def scan(k: int, piece: Piece, stopped: Callable[[], bool] = lambda: False) -> list[Solution] | None:
    """The piece's solutions in order of d, or None if `stopped` said so before the end."""
    tester = _Tester(k, piece)
    solutions: set[Solution] = set()
    for batch, count in cube_roots_modulo_each(k, *piece.d):
        for candidates in tester.candidates(batch, count):
            for total, z in candidates:
                if piece.z[0] <= abs(z) <= piece.z[1] and (solution := solution_from(k, total, z)):
                    solutions.add(solution)
            if stopped():
                return None
    return sorted(solutions, key=lambda s: (abs(s.x + s.y), abs(s.z), s))


@functools.cache
def compile_kernels() -> None:
    """Compile or load every kernel: long progressions need a wheel and the sieve, and short ones floats."""
    scan(2, Piece((1, 1), (0, 10**6)))
    scan(2, Piece((50, 100), (0, 1000)))  # a window, since a d without cube roots reaches no test


class _Scratch(threading.local):
    """A thread's working arrays, kept between pieces: faulting in fresh pages costs a tenth of a piece."""

    def __init__(self) -> None:
        self._kept: dict[str, Records] = {}

    def array(self, name: str, length: int, dtype: DTypeLike) -> Records:
        if name not in self._kept or len(self._kept[name]) < length:
            self._kept[name] = np.empty(length + length // 8, dtype)
        return self._kept[name][:length]

    def rows(self, name: str, rows: int, columns: int) -> Integers:
        return self.array(name, rows * (columns + PADDING), np.int64).reshape(rows, -1)


_SCRATCH = _Scratch()


def cube_roots_modulo_each(k: int, low: int, high: int) -> Iterator[tuple[Records, int]]:
    """Batches of the cube roots of k modulo each d from low to high. Each batch overwrites the last.

    Some d are left out, for which the equation has no solution modulo a small number.
    """
    barren, simple, table = prime_powers(k, low, high)
    listed = len(table)
    # Every segment visits every table row, so a long table needs long segments.
    size = min(high - low + 1, max(_SEGMENT, 2 * len(simple)), _LONGEST_SEGMENT)
    most_links = 1 + size + int((size // table["power"] + 1).sum())
    branching = _SCRATCH.array("branching", listed + size, factoring.BRANCHING)  # with room for large primes
    branching[:listed] = table
    parts = _SCRATCH.array("parts", size, factoring.SIMPLE_PART)
    links = _SCRATCH.array("links", most_links, factoring.LINK)
    last_links = _SCRATCH.array("last links", size, np.uint32)
    alive = _SCRATCH.array("alive", size, np.uint32)
    split = _SCRATCH.rows("split", factoring.SPLIT_ROWS, size)
    batch = _SCRATCH.rows("powers", modular.POWER + 1, most_links + size)
    found = _SCRATCH.array("roots", roots.MOST_ROOTS + _BATCH, roots.ROOT)

    for first in range(low, high + 1, size):
        length = min(size, high + 1 - first)
        factoring.sieve_simple(barren, simple, parts, length)
        linked = factoring.sieve_branching(first, length, branching[:listed], parts, last_links, links)
        count, large = factoring.sort_large_primes(first, length, parts, last_links, links, alive, split)
        large = roots.split_roots(k, split, large, batch)
        roots.link_large_primes(first, split, large, branching, listed, last_links, links, linked)
        linked += large
        count = roots.queue_powers(k, first, parts, last_links, links, linked, branching, alive, count, batch)
        modular.powers(batch, linked + count)
        done = 0
        while done < count:
            done, used = roots.combine(
                first, last_links, links, linked, branching, alive, done, count, batch, found
            )
            yield found, used


class _Tester:
    """Turns cube roots into the few (x + y, z) in a piece that are worth an exact check."""

    def __init__(self, k: int, piece: Piece) -> None:
        self.k = k
        self.method = cheapest_method(math.isqrt(piece.d[0] * piece.d[1]), piece.z)
        self.wheel = BASE_WHEEL * math.prod(self.method.wheel_primes)
        # z has the sign of x + y only when |z|³ ≤ |k|.
        low = piece.z[0] if piece.z[0] ** 3 > abs(k) else -min(piece.z[1], math.ceil(math.cbrt(abs(k))))
        # With a single d, z/d can pass 2^63, so j is counted from a whole number of turns of the wheel.
        d = piece.d[0]
        turns = low // (d * self.wheel) - 1 if d == piece.d[1] and not self.method.in_floats else 0
        self.origin = max(0, turns) * self.wheel
        low, high = low - self.origin * d, piece.z[1] - self.origin * d
        if high > MOST_STEPS * d:
            raise OverflowError(f"{piece} spans too many multiples of d")
        ratio = (RATIO - self.origin) - (RATIO + self.origin) * _MARGIN
        self.limits = np.array([low - abs(low) * _MARGIN - 1, high * (1 + _MARGIN) + 1, ratio, z_slack(k)])
        self.checks = congruences.checks(k, self.origin)
        self.sieve = None if self.method.in_floats else congruences.sieve(k, self.wheel, self.origin)
        self.batches = [
            _SCRATCH.rows(f"level {n}", progressions.ROWS, _BATCH)
            for n in range(len(self.method.wheel_primes) + 1)
        ]
        self.found = _SCRATCH.rows("found", 4, 0)

    def candidates(self, batch: Records, count: int) -> Iterator[list[tuple[int, int]]]:
        """Yields often, with or without candidates, so that the caller can stop."""
        steps, done = congruences.steps_allowed(self.k), 0
        while done < count:
            done, used = progressions.start_progressions(
                batch, done, count, self.limits, steps, self.batches[0]
            )
            yield from self._refined(0, BASE_WHEEL, used)

    def _refined(self, level: int, wheel: int, count: int) -> Iterator[list[tuple[int, int]]]:
        if wheel == self.wheel:
            yield self._test(self.batches[level], count)
            return
        p, done = self.method.wheel_primes[level], 0
        coarse, fine = self.batches[level : level + 2]
        while done < count:
            done, used = progressions.refine(coarse, done, count, wheel, allowed(self.k, p), fine)
            yield from self._refined(level + 1, wheel * p, used)

    def _test(self, batch: Integers, count: int) -> list[tuple[int, int]]:
        while True:
            if self.sieve is None:
                passed = squares.try_in_floats(self.k, batch, count, self.checks, self.found)
            else:
                passed = squares.sieve_with_bitmaps(
                    batch, count, self.wheel, *self.sieve, self.checks, self.found
                )
            if passed <= self.found.shape[1]:
                break
            self.found = _SCRATCH.rows("found", 4, 2 * passed)
        rows = self.found[:, :passed].T.tolist()
        return [(total, -offset - (self.origin + j) * total) for total, offset, j, _ in rows]
