"""Search a strip on a card: one kernel walks it, and a second searches the tiles that the first flagged."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gpu_cubes.cuda.arguments import struct
from gpu_cubes.cuda.card import Card
from gpu_cubes.cuda.source import KernelSource, source_of
from gpu_cubes.exhaustive.lattice.scan import on_cpu
from gpu_cubes.exhaustive.lattice.strip_result import StripResult, triples_from_words
from gpu_cubes.exhaustive.lattice.strips import STEP_COST, Strip
from gpu_cubes.machine.control import never_stop

BLOCK, BLOCKS_AT_ONCE = 128, 4
"""As in frame.cu."""
LEGS, FOUND, GIVEN_UP, SEARCHED = range(4)
LEG_WORDS, TRIPLE_WORDS = 20, 6

LONGEST_LEG = 32
"""Half the CPU's, which flags a sixteenth as many tiles. Searching those is float64 work, and dear here."""
TILES_A_SECOND = 1e8
"""A guess for one multiprocessor. It only sizes pieces and launches."""
LAUNCH_SECONDS = 0.1
ROOM = 2**18
"""The most rows that a buffer has."""


WALK = KernelSource(source_of("lattice", "wide", "frame", "basis", "lines", "walk"))
SEARCH = KernelSource(source_of("lattice", "wide", "frame", "basis", "tiles"))


class CardSearch:
    def __init__(self, card: Card) -> None:
        self._card = card
        self._kernels = card.kernel(WALK), card.kernel(SEARCH)
        self._rate = TILES_A_SECOND * card.info.multiprocessors
        self.hardware = str(card.info)
        self.pace = self._rate * STEP_COST * 1e-9
        """About how many CPU cores it is worth."""

    def search_strip(self, strip: Strip, stopped: Callable[[], bool] = never_stop) -> StripResult:
        """A strip that is not walked is all float64 and integers, which the CPU does better."""
        if strip.tolerances is None:
            return on_cpu(strip)
        tolerances = strip.tolerances._replace(leg=min(strip.tolerances.leg, LONGEST_LEG))
        strip = strip._replace(tolerances=tolerances)
        size = math.ceil(min(self._rate * LAUNCH_SECONDS, ROOM / 4 / max(tolerances.flagged, 1e-6)))
        triples, given_up, searched, done = [], [], 0, 0
        while done < strip.tiles:
            part = strip.part(done, size)
            result = self._card.call(partial(self._launch, part, stopped))
            if stopped():
                break
            if result is None and part.tiles == 1:
                result = StripResult([], [0], 1)
            if result is None:
                size = math.ceil(part.tiles / 2)
                continue
            triples += result.triples
            given_up += [done + tile for tile in result.given_up]
            searched, done = searched + result.searched, done + part.tiles
        return StripResult(triples, given_up, searched)

    def _launch(self, strip: Strip, stopped: Callable[[], bool]) -> StripResult | None:
        """None if a buffer was too small, or if the search was stopped while this waited its turn."""
        if stopped():
            return None
        cupy, resident = self._card.cupy, BLOCKS_AT_ONCE * self._card.info.multiprocessors
        blocks = min(resident, math.ceil(strip.tiles / (BLOCK * LONGEST_LEG)))
        rooms = np.array([min(strip.tiles, ROOM), ROOM, min(strip.tiles, ROOM)], np.int64)
        legs = cupy.empty((int(rooms[LEGS]), LEG_WORDS), np.int64)
        found = cupy.empty((int(rooms[FOUND]), TRIPLE_WORDS), np.int64)
        given_up = cupy.empty((int(rooms[GIVEN_UP]),), np.int64)
        counts = self._card.upload(np.zeros(SEARCHED + 1, np.int64))
        buffers = struct(legs, found, given_up, counts, *rooms, np.int64(blocks * BLOCK))
        for kernel in self._kernels:
            kernel((blocks,), (BLOCK,), (strip.record(), buffers))
        tallies = counts.get()
        if (tallies[:SEARCHED] > rooms).any():
            return None
        triples = triples_from_words(found[: int(tallies[FOUND])].get())
        return StripResult(triples, given_up[: int(tallies[GIVEN_UP])].get().tolist(), int(tallies[SEARCHED]))
