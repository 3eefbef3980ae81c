"""Search a piece on a card, a stretch of d at a time. Only the candidates come back."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy import int32, int64, uint32, uint64

from cpu_fallback.divisors.masks import MASK_PRIMES
from gpu_cubes.cuda.arguments import struct
from gpu_cubes.cuda.card import Card
from gpu_cubes.cuda.source import KernelSource, source_of
from gpu_cubes.exhaustive.divisors import congruences
from gpu_cubes.exhaustive.divisors.card_tables import LARGEST_TRIED, MOST_NOTES, small_primes
from gpu_cubes.exhaustive.divisors.costs import CARD_D_INSTRUCTIONS, Costs
from gpu_cubes.exhaustive.divisors.equation import RATIO, least_minus_z, solutions_among, z_slack
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.primes import sorted_primes
from gpu_cubes.exhaustive.divisors.scan import scan
from gpu_cubes.machine.control import never_stop
from gpu_cubes.problem import Solution

BLOCK, BLOCKS_AT_ONCE = 128, 4
"""As in stretch.cu."""
STAGES = 7
ROOTS, FOUND, COUNTS = 4, 5, 6

LONGEST_STRETCH = 1 << 22
ROOT_ROOM, FOUND_ROOM = 1 << 23, 1 << 12
INSTRUCTIONS_A_SECOND = 5e10
"""A guess for one multiprocessor, a sixth of an RTX 4090's peak. It only sizes pieces and launches."""
LAUNCH_SECONDS = 0.05
_CORE_D_A_SECOND = 1e7

Candidates = list[tuple[int, int]]


def _kernel() -> KernelSource:
    names = "FIRST_MASK_PRIMES", "SECOND_MASK_PRIMES", "CHECK_PRIMES"
    lists = zip(names, (*MASK_PRIMES, congruences.CHECK_PRIMES), strict=True)
    defined = "".join(f"#define {name} {', '.join(map(str, primes))}\n" for name, primes in lists)
    parts = "stretch", "ring", "sieve", "roots", "squares", "stages"
    return KernelSource(defined + source_of("divisors", *parts))


KERNEL = _kernel()


class _Tables(NamedTuple):
    """Those of one k, on the card."""

    k: int
    limit: int
    """Of the sieved primes."""
    argument: np.ndarray
    arrays: list[Any]
    """Kept, as the argument only points at them."""


def _span_of_j(k: int, piece: Piece) -> tuple[int, int]:
    """One range that serves every d. See `cpu_fallback.divisors.progressions`."""
    lowest = min((least_minus_z(k, piece.z) - 1) // d for d in piece.d)
    return max(lowest, math.floor(RATIO - z_slack(k) / piece.d[0])), piece.z[1] // piece.d[0]


class CardScan:
    def __init__(self, card: Card) -> None:
        self._card, self._kernel = card, card.kernel(KERNEL)
        self._rate = INSTRUCTIONS_A_SECOND * card.info.multiprocessors
        self._tables: _Tables | None = None
        self.hardware = str(card.info)
        self.pace = self._rate / CARD_D_INSTRUCTIONS / _CORE_D_A_SECOND
        """About how many CPU cores it is worth."""

    def scan(self, k: int, piece: Piece, stopped: Callable[[], bool] = never_stop) -> list[Solution] | None:
        """As `scan.scan`. Pieces take the card whole and in turn, so that they end in order."""
        if not piece.suits_card:
            return scan(k, piece, stopped)
        return self._card.call(partial(self._scan_on_card, k, piece, stopped))

    def _scan_on_card(self, k: int, piece: Piece, stopped: Callable[[], bool]) -> list[Solution] | None:
        (low, high), longest, costs = piece.d, LONGEST_STRETCH, Costs(k)
        candidates: Candidates = []
        while low <= high:
            # All its d try the j of the least, so a stretch is short beside them.
            affordable = self._rate * LAUNCH_SECONDS / costs.card_instructions(low, piece.z)
            length = min(high - low + 1, longest, max(low // 8, 1024), math.ceil(affordable))
            part = piece._replace(d=(low, low + length - 1))
            if stopped():
                return None
            found = self._launch(k, part)
            if found is None and length == 1:  # more roots or candidates than a buffer holds
                found = [(x + y, z) for x, y, z in scan(k, part, stopped) or ()]
            if found is None:
                longest = length // 2
                continue
            candidates += found
            low, longest = low + length, min(LONGEST_STRETCH, longest + longest // 8 + 1)
        return None if stopped() else solutions_among(k, piece.z, candidates)

    def _tables_for(self, k: int, limit: int) -> np.ndarray:
        if not (self._tables and self._tables.k == k and self._tables.limit >= limit):
            self._tables, limit = None, limit + limit // 32  # free the old ones first
            classes, tried, powers = small_primes(k)
            lookups = congruences.steps_allowed(k), congruences.masks(k)[1], congruences.checks(k, 0)
            small = [self._upload(each) for each in (classes, tried, powers, *lookups)]
            sieved = [self._upload(each) for each in sorted_primes(k, LARGEST_TRIED, limit)]
            argument = struct(int64(k), *small, int32(len(classes)), int32(len(tried)), *sieved)
            self._tables = _Tables(k, limit, argument, small + sieved)
        return self._tables.argument

    def _upload(self, array: np.ndarray) -> Any:
        return self._card.upload(np.frombuffer(array.tobytes() or b"\0", np.uint8))

    def _launch(self, k: int, part: Piece) -> Candidates | None:
        """None if a buffer was too small."""
        (low, high), (first_j, last_j) = part.d, _span_of_j(k, part)
        if first_j > last_j:
            return []
        length, limit = high - low + 1, math.isqrt(high)
        tables = self._tables_for(k, limit)
        primes = [uint32(len(kind)) for kind in sorted_primes(k, LARGEST_TRIED, limit)[:3]]

        empty, root_room = self._card.cupy.empty, min(ROOT_ROOM, 64 * length + 2**16)
        lists = [empty((words * length,), uint32) for words in (1, MOST_NOTES, 1, 1, 4, 1)]
        roots, found = empty((root_room, 2), int64), empty((FOUND_ROOM, 3), int64)
        counts = empty((COUNTS,), int64)
        buffers = struct(*lists, roots, found, counts, uint64(root_room), uint64(FOUND_ROOM))

        blocks = BLOCKS_AT_ONCE * self._card.info.multiprocessors
        for stage in range(STAGES):
            stretch = struct(
                uint64(low), int64(first_j), int64(last_j), uint32(length), uint32(stage), *primes
            )
            self._kernel((blocks,), (BLOCK,), (tables, stretch, buffers))
        tallies = counts.get().tolist()
        if tallies[ROOTS] > root_room or tallies[FOUND] > FOUND_ROOM:
            return None
        rows = found[: tallies[FOUND]].get().tolist() if tallies[FOUND] else []
        return [(total, -offset - j * total) for total, offset, j in rows]
