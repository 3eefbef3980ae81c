"""Search one piece: drive the kernels, batch by batch, and check what they leave in exact integers."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from cpu_fallback.divisors import masks, progressions, squares
from cpu_fallback.divisors.factoring import Records
from cpu_fallback.divisors.modular import Integers
from cpu_fallback.divisors.progressions import BASE_WHEEL
from gpu_cubes.exhaustive.divisors import congruences
from gpu_cubes.exhaustive.divisors.costs import MOST_STEPS, cheapest_method
from gpu_cubes.exhaustive.divisors.equation import RATIO, allowed, least_minus_z, solutions_among, z_slack
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.scratch import SCRATCH
from gpu_cubes.exhaustive.divisors.stretch import cube_roots_modulo_each
from gpu_cubes.machine.control import never_stop
from gpu_cubes.problem import Solution

_BATCH = 1 << 15
_MARGIN = 2**-48  # of a limit on z: more than floating point can lose in dividing it by d


def scan(k: int, piece: Piece, stopped: Callable[[], bool] = never_stop) -> list[Solution] | None:
    """The piece's solutions in order of d, or None if `stopped` said so before the end."""
    tester = _Tester(k, piece)
    candidates: list[tuple[int, int]] = []
    for batch, count in cube_roots_modulo_each(k, *piece.d):
        for some in tester.candidates(batch, count):
            candidates += some
            if stopped():
                return None
    return solutions_among(k, piece.z, candidates)


@functools.cache
def compile_kernels() -> None:
    """Compile or load every kernel: progressions of three lengths have a square test each."""
    scan(2, Piece((1, 1), (0, 10**6)))
    scan(2, Piece((50, 100), (0, 10**5)))
    scan(2, Piece((50, 100), (0, 1000)))  # a window, since a d without cube roots reaches no test


class _Tester:
    """Turns cube roots into the few (x + y, z) in a piece that are worth an exact check."""

    def __init__(self, k: int, piece: Piece) -> None:
        self.k = k
        self.method = cheapest_method(math.isqrt(piece.d[0] * piece.d[1]), piece.z)
        self.wheel = BASE_WHEEL * math.prod(self.method.wheel_primes)
        low = least_minus_z(k, piece.z)
        # With a single d, z/d can pass 2^63, so j is counted from a whole number of turns of the wheel.
        d = piece.d[0]
        turns = low // (d * self.wheel) - 1 if d == piece.d[1] and self.method.in_bitmaps else 0
        self.origin = max(0, turns) * self.wheel
        low, high = low - self.origin * d, piece.z[1] - self.origin * d
        if high > MOST_STEPS * d:
            raise OverflowError(f"{piece} spans too many multiples of d")
        ratio = (RATIO - self.origin) - (RATIO + self.origin) * _MARGIN
        self.limits = np.array([low - abs(low) * _MARGIN - 1, high * (1 + _MARGIN) + 1, ratio, z_slack(k)])
        self.checks = congruences.checks(k, self.origin)
        self.sieve = congruences.sieve(k, self.wheel, self.origin) if self.method.in_bitmaps else None
        self.batches = [
            SCRATCH.rows(f"level {n}", progressions.ROWS, _BATCH)
            for n in range(len(self.method.wheel_primes) + 1)
        ]
        self.found = SCRATCH.rows("found", 4, 0)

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
            passed = self._count_passing(batch, count)
            if passed <= self.found.shape[1]:
                break
            self.found = SCRATCH.rows("found", 4, 2 * passed)
        rows = self.found[:, :passed].T.tolist()
        return [(total, -offset - (self.origin + j) * total) for total, offset, j, _ in rows]

    def _count_passing(self, batch: Integers, count: int) -> int:
        if self.sieve:
            return squares.sieve_with_bitmaps(batch, count, self.wheel, *self.sieve, self.checks, self.found)
        if self.method.in_floats:
            return squares.try_in_floats(self.k, batch, count, self.checks, self.found)
        block = SCRATCH.rows("block", progressions.ROWS, masks.BLOCK)
        places = SCRATCH.array("places", masks.GROUP * masks.BLOCK, np.int64)
        tables = congruences.masks(self.k)
        return masks.thin_with_masks(batch, count, *tables, block, places, self.checks, self.found)
