"""Search a strip on a card: one kernel walks it, and a second searches the tiles that the first flagged."""

import math
from collections.abc import Callable

import numpy as np

from gpu_cubes.cuda.arguments import struct
from gpu_cubes.cuda.card import Card
from gpu_cubes.cuda.launches import FILL, SLOTS, Launcher, Work
from gpu_cubes.cuda.source import KernelSource, source_of
from gpu_cubes.exhaustive.lattice.scan import on_cpu
from gpu_cubes.exhaustive.lattice.strip_result import StripResult, triples_from_words
from gpu_cubes.exhaustive.lattice.strips import STEP_COST, Strip, Tolerances
from gpu_cubes.machine.control import never_stop

BLOCK, BLOCKS_AT_ONCE = 128, 4
"""As in frame.cu."""
FLAGGED, FOUND, GIVEN_UP, COUNTS = range(4)
FLAGGED_WORDS, TRIPLE_WORDS = 19, 6

LEG = 64
"""The most tiles between restarts."""
TILES_A_THREAD = 32 * LEG
"""The fewest that repay a thread's first basis, which costs as much as eight legs."""
FEWEST_TILES = BLOCKS_AT_ONCE * BLOCK * TILES_A_THREAD
"""Of a launch, for each multiprocessor. They should take 10 ms."""
SEARCH_EFFORT = 200
"""Roughly how many tiles could be walked in the time that one is searched."""
UP = 1 + 2**-10
"""As in lines.cu: more than float32 can take from a limit."""
ROOM = 2**18
"""The most rows that a buffer has."""


_SHARED = source_of("lattice", "wide", "frame", "basis")
WALK = KernelSource(source_of("common", "products") + _SHARED + source_of("lattice", "lines", "walk"))
SEARCH = KernelSource(_SHARED + source_of("lattice", "tiles"))


class CardSearch:
    def __init__(self, card: Card) -> None:
        self.card, self.hardware = card, str(card.info)
        self.kernels = card.kernel(WALK), card.kernel(SEARCH)
        card.call(self._allocate)

    @property
    def pace(self) -> float:
        """About how many CPU cores it is worth, by its launches so far."""
        return self.launcher.rate * STEP_COST * 1e-9

    def _allocate(self) -> None:
        card, empty = self.card, self.card.cupy.empty
        row_bytes = 8 * (FLAGGED_WORDS + SLOTS * (TRIPLE_WORDS + 1))
        self.room = max(1, min(ROOM, card.spare_bytes() // 4 // row_bytes))
        self.launcher = Launcher(card, COUNTS, FEWEST_TILES * card.info.multiprocessors)
        self.flagged = empty((self.room, FLAGGED_WORDS), np.int64)
        self.found = [empty((self.room, TRIPLE_WORDS), np.int64) for _ in range(SLOTS)]
        self.given_up = [empty((self.room,), np.int64) for _ in range(SLOTS)]

    def search_strip(self, strip: Strip, stopped: Callable[[], bool] = never_stop) -> StripResult:
        """A strip that is not walked is all float64 and integers, which the CPU does better."""
        if strip.tolerances is None:
            return on_cpu(strip)
        walk, rooms = _Walk(self, strip, strip.tolerances), [self.room] * COUNTS
        too_large = self.card.call(lambda: self.launcher.cover(range(strip.tiles), walk, rooms, stopped))
        triples = [triple for rows in walk.found for triple in triples_from_words(rows)]
        return StripResult(triples, walk.given_up + too_large, walk.searched + len(too_large))


class _Walk(Work):
    """The tiles of one strip."""

    def __init__(self, search: CardSearch, strip: Strip, tolerances: Tolerances) -> None:
        self._search, self._strip, self._flagged = search, strip, tolerances.flagged
        _, lowest_w, slack, curve, k_term = tolerances
        limits = lowest_w / UP, slack * UP, curve * UP, k_term * UP, k_term / lowest_w * UP
        self._limits = struct(*map(np.float32, limits))
        self.found: list[np.ndarray] = []
        self.given_up: list[int] = []
        self.searched = 0

    def effort_of(self, items: range) -> float:
        return len(items) * (1 + SEARCH_EFFORT * self._flagged)

    def cut(self, items: range, effort: float) -> range:
        # The share that will be flagged is a floor: the launcher learns the rest.
        most = min(effort / self.effort_of(range(1)), FILL * self._search.room / max(self._flagged, 1e-12))
        return items[: math.ceil(most)]

    def launch(self, items: range, slot: int) -> None:
        search, record = self._search, self._strip.part(items.start, len(items)).record()
        multiprocessors = search.card.info.multiprocessors
        spread = min(multiprocessors, math.ceil(len(items) / (BLOCK * LEG)))
        blocks = max(spread, min(BLOCKS_AT_ONCE * multiprocessors, len(items) // (BLOCK * TILES_A_THREAD)))
        arrays = search.flagged, search.found[slot], search.given_up[slot], search.launcher.counts
        buffers = struct(*arrays, *[np.int64(search.room)] * COUNTS, np.int64(blocks * BLOCK))
        walk, exact_search = search.kernels
        walk((blocks,), (BLOCK,), (record, buffers, self._limits))
        exact_search((blocks,), (BLOCK,), (record, buffers))

    def keep(self, items: range, slot: int, counts: list[int]) -> None:
        search, download = self._search, self._search.launcher.download
        self.found.append(download(search.found[slot], counts[FOUND]))
        self.given_up += (items.start + download(search.given_up[slot], counts[GIVEN_UP])).tolist()
        self.searched += counts[FLAGGED]
