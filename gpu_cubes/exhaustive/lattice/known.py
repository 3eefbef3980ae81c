"""The records as known answers, each in a narrow cell that holds no other solution."""

from fractions import Fraction
from typing import NamedTuple

from gpu_cubes.exhaustive import records
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.scan import SearchStrip, scan_tiles
from gpu_cubes.problem import Solution


class KnownAnswer(NamedTuple):
    solution: Solution

    @property
    def name(self) -> str:
        return f"survey-{self.solution.k}"

    def cell(self, tiles: int) -> Cell:
        """About so many tiles, with the solution a third of the way along."""
        height, ratio = abs(self.solution.x), Fraction(abs(self.solution.z), abs(self.solution.x))
        width = Fraction(round(2.5 * tiles / float(ratio) ** (1 / 3)), height)
        ends = ratio - width / 3, ratio + 2 * width / 3
        return Cell((self.solution.k, self.solution.k), (height // 2, height * 3 // 2), ends)

    def passes_on(self, search_strip: SearchStrip, tiles: int = 3000) -> bool:
        return scan_tiles(self.cell(tiles), search_strip) == [self.solution]


RECORDS = tuple(KnownAnswer(records.RECORDS[k]) for k in (30, 74, 33, 42, 3))
