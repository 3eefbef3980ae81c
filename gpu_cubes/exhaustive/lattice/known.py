"""Published solutions, each in a narrow cell that holds no other: what a back end must find to be trusted."""

from fractions import Fraction
from typing import NamedTuple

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


RECORDS = (
    KnownAnswer(Solution(2220422932, -2218888517, -283059965)),  # Beck, Pine, Tarrant and Yarbrough Jensen
    KnownAnswer(Solution(-284650292555885, 283450105697727, 66229832190556)),  # Huisman
    KnownAnswer(Solution(8866128975287528, -8778405442862239, -2736111468807040)),  # Booker
    KnownAnswer(Solution(-80538738812075974, 80435758145817515, 12602123297335631)),  # Booker and Sutherland
    KnownAnswer(Solution(569936821221962380720, -569936821113563493509, -472715493453327032)),  # the same
)
