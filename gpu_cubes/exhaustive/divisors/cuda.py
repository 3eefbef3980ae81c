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
from gpu_cubes.cuda.launches import SLOTS, Launcher, Work
from gpu_cubes.cuda.source import KernelSource, source_of
from gpu_cubes.exhaustive.divisors import congruences
from gpu_cubes.exhaustive.divisors.card_tables import LARGEST_TRIED, MOST_NOTES, TRIED_PRIMES, small_primes
from gpu_cubes.exhaustive.divisors.costs import CARD_D_INSTRUCTIONS, Costs
from gpu_cubes.exhaustive.divisors.equation import RATIO, least_minus_z, solutions_among, z_slack
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.primes import SortedPrimes, sorted_primes
from gpu_cubes.exhaustive.divisors.scan import scan
from gpu_cubes.machine.control import never_stop
from gpu_cubes.problem import Solution

BLOCK, BLOCKS_AT_ONCE = 128, 4
"""As in stretch.cu."""
STAGES = 7
ROOTS, FOUND, COUNTS = 4, 5, 6

SHORTEST_STRETCH, STRETCH_A_MULTIPROCESSOR, LONGEST_STRETCH = 1 << 10, 1 << 19, 1 << 22
ROOT_ROOM, FOUND_ROOM = 1 << 23, 1 << 12
ROOTS_A_D, FEWEST_ROOTS = 2, 1 << 16
LIST_WORDS = (1, MOST_NOTES, 1, 1, 4, 1)
"""For each d, in the first buffers of stretch.cu."""
BYTES_A_D = 4 * sum(LIST_WORDS) + 16 * ROOTS_A_D
_CORE_D_A_SECOND = 1e7


def _kernel() -> KernelSource:
    names = "FIRST_MASK_PRIMES", "SECOND_MASK_PRIMES", "CHECK_PRIMES", "TRIED_PRIMES"
    lists = zip(names, (*MASK_PRIMES, congruences.CHECK_PRIMES, TRIED_PRIMES), strict=True)
    defined = "".join(f"#define {name} {', '.join(map(str, primes))}\n" for name, primes in lists)
    parts = "stretch", "ring", "sieve", "roots", "squares", "stages"
    return KernelSource(defined + source_of("common", "products") + source_of("divisors", *parts))


KERNEL = _kernel()


class _Tables(NamedTuple):
    """Those of one k, on the card."""

    k: int
    limit: int
    """Of the sieved primes."""
    primes: SortedPrimes
    argument: np.ndarray
    arrays: list[Any]
    """Kept, as the argument only points at them."""


class _Buffers:
    """For stretches of up to `longest` d."""

    def __init__(self, card: Card, counts: Any, longest: int) -> None:
        empty, root_room = card.cupy.empty, min(ROOT_ROOM, max(FEWEST_ROOTS, ROOTS_A_D * longest))
        self.longest, self.rooms = longest, [math.inf] * ROOTS + [root_room, FOUND_ROOM]
        self._lists = [empty((words * longest,), uint32) for words in LIST_WORDS]
        self.roots = empty((root_room, 2), int64)
        self.found = [empty((FOUND_ROOM, 3), int64) for _ in range(SLOTS)]
        rooms = uint64(root_room), uint64(FOUND_ROOM)
        self.arguments = [struct(*self._lists, self.roots, found, counts, *rooms) for found in self.found]


class CardScan:
    """Its buffers are allocated once, as CuPy's pool would keep every size that it was ever asked for."""

    def __init__(self, card: Card) -> None:
        self.card, self.kernel, self.hardware = card, card.kernel(KERNEL), str(card.info)
        least_effort = SHORTEST_STRETCH * CARD_D_INSTRUCTIONS * card.info.multiprocessors
        self.launcher = card.call(partial(Launcher, card, COUNTS, least_effort))
        self._longest = min(LONGEST_STRETCH, STRETCH_A_MULTIPROCESSOR * card.info.multiprocessors)
        self._tables: _Tables | None = None
        self._buffers: _Buffers | None = None

    @property
    def pace(self) -> float:
        """About how many CPU cores it is worth, by its launches so far."""
        return self.launcher.rate / CARD_D_INSTRUCTIONS / _CORE_D_A_SECOND

    def scan(self, k: int, piece: Piece, stopped: Callable[[], bool] = never_stop) -> list[Solution] | None:
        """As `scan.scan`. Pieces take the card whole and in turn, so that they end in order."""
        if not piece.suits_card:
            return scan(k, piece, stopped)
        limit, costs = math.isqrt(piece.d[1]), Costs(k)
        sorted_primes(k, LARGEST_TRIED, _with_headroom(limit))  # here, while the card does another piece

        def on_card() -> tuple[list[tuple[int, int]], list[int]]:
            tables, buffers = self._allocated(k, limit)
            stretches = _Stretches(self, tables, buffers, costs, piece.z)
            all_d = range(piece.d[0], piece.d[1] + 1)
            return stretches.candidates, self.launcher.cover(all_d, stretches, buffers.rooms, stopped)

        candidates, too_large = self.card.call(on_card)
        for d in too_large:  # it has more roots or candidates than a buffer holds
            candidates += [(x + y, z) for x, y, z in scan(k, piece._replace(d=(d, d)), stopped) or ()]
        return None if stopped() else solutions_among(k, piece.z, candidates)

    def _allocated(self, k: int, limit: int) -> tuple[_Tables, _Buffers]:
        """The tables come first, as the buffers can shrink."""
        while True:
            try:
                if not (self._tables and self._tables.k == k and self._tables.limit >= limit):
                    self._tables = None
                    self.card.release_memory()
                    self._tables = self._uploaded_tables(k, _with_headroom(limit))
                if not self._buffers:
                    fitting = max(SHORTEST_STRETCH, self.card.spare_bytes() // 2 // BYTES_A_D)
                    self._longest = min(self._longest, fitting)
                    self._buffers = _Buffers(self.card, self.launcher.counts, self._longest)
                return self._tables, self._buffers
            except self.card.cupy.cuda.memory.OutOfMemoryError:
                if self._longest <= SHORTEST_STRETCH:
                    raise
                self._buffers, self._longest = None, self._longest // 2

    def _uploaded_tables(self, k: int, limit: int) -> _Tables:
        def upload(array: np.ndarray) -> Any:
            return self.card.upload(np.frombuffer(array.tobytes() or b"\0", np.uint8))

        classes, tried, powers = small_primes(k)
        lookups = congruences.steps_allowed(k), congruences.masks(k)[1], congruences.checks(k, 0)
        small = [upload(each) for each in (classes, tried, powers, *lookups)]
        primes = sorted_primes(k, LARGEST_TRIED, limit)
        sieved = [upload(each) for each in primes]
        argument = struct(int64(k), *small, int32(len(classes)), int32(len(tried)), *sieved)
        return _Tables(k, limit, primes, argument, small + sieved)


def _with_headroom(limit: int) -> int:
    return limit + limit // 8


class _Stretches(Work):
    """The d of one piece."""

    def __init__(
        self, scan: CardScan, tables: _Tables, buffers: _Buffers, costs: Costs, z: tuple[int, int]
    ) -> None:
        self._scan, self._tables, self._buffers, self._costs, self._z = scan, tables, buffers, costs, z
        self.candidates: list[tuple[int, int]] = []

    def _span_of_j(self, d: range) -> tuple[int, int]:
        """One range that serves every d. See `cpu_fallback.divisors.progressions`."""
        k, z = self._tables.k, self._z
        lowest = min((least_minus_z(k, z) - 1) // each for each in (d[0], d[-1]))
        first_j = max(lowest, math.floor(RATIO - z_slack(k) / d[0]))
        return first_j, max(first_j, z[1] // d[0])

    def effort_of(self, items: range) -> float:
        first_j, last_j = self._span_of_j(items)
        return len(items) * self._costs.card_effort(last_j - first_j)

    def cut(self, items: range, effort: float) -> range:
        """All its d try every j that any needs, so it is short enough for most of those to be of use."""
        each = self.effort_of(items[:1])
        items = items[
            : min(self._buffers.longest, max(items.start // 8, SHORTEST_STRETCH), math.ceil(effort / each))
        ]
        while len(items) > 1 and self.effort_of(items) > min(
            1.25 * effort, max(2 * each * len(items), effort / 16)
        ):
            items = items[: len(items) // 2]
        return items

    def launch(self, items: range, slot: int) -> None:
        first_j, last_j = self._span_of_j(items)
        primes = self._tables.primes.between(LARGEST_TRIED, math.isqrt(items[-1]))[:3]
        stretch = struct(
            *(uint64(items.start), int64(first_j), int64(last_j), uint32(len(items))),
            stage=uint32(0),
            **{f"primes {kind}": uint32(len(each)) for kind, each in enumerate(primes)},
        )
        arguments = self._tables.argument, stretch, self._buffers.arguments[slot]
        for stage in range(STAGES):
            stretch["stage"] = stage  # a launch copies its arguments
            self._scan.kernel((BLOCKS_AT_ONCE * self._scan.card.info.multiprocessors,), (BLOCK,), arguments)

    def keep(self, items: range, slot: int, counts: list[int]) -> None:
        rows = self._scan.launcher.download(self._buffers.found[slot], counts[FOUND]).tolist()
        self.candidates += [(total, -offset - j * total) for total, offset, j in rows]
