"""What a hunt is asked, and its steps in order of odds. It is all integers, so it is the same everywhere.

A step from H/4 to H holds solutions in proportion to 1/Y², and costs as much as every height up to H, which
is in proportion to H·∛(X/Y⁵). So the best odds are where H·∛(XY) is least.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from gpu_cubes.exhaustive.hunt.reported import reported_height
from gpu_cubes.exhaustive.lattice.cell import MAX_HEIGHT, Cell
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.lattice.sublattice import Sublattice, sublattice_of

COLUMN, COLUMNS = Fraction(2, 1000), 397
LAST_END = Fraction("0.7937")
"""The last column is shared out as if it ended here, where the curve does. It runs on to 1."""
GROWTH = 4
"""Of the height in a step. e would give 6 % better odds at first, but each step walks the last one again."""
PLACES = 10**12


def column_and_height(cell: Cell) -> tuple[int, int]:
    """What tells a step, or a part of one, from the others."""
    low = cell.slice[0]
    return min(
        COLUMNS - 1, low.numerator * COLUMN.denominator // (low.denominator * COLUMN.numerator)
    ), cell.height[0]


@cache
def _reported_in(column: int) -> int:
    """Rounded down to three digits."""
    height = reported_height((column + 1) * COLUMN)
    unit = 10 ** max(0, len(str(height)) - 3)
    return (height - 1) // unit * unit


@dataclass(frozen=True)
class Request:
    chosen: ChosenK
    beyond: int | None
    """The height up to which all is done. None stands for the reported region."""
    primitive: bool = False
    part: tuple[int, int] = (1, 1)
    """Which share it takes, from 1, and of how many."""

    def settings(self) -> dict[str, Any]:
        k = [list(each) for each in self.chosen.ranges]
        return {
            "k": k,
            "beyond": self.beyond,
            "primitive": self.primitive,
            "part": "{}/{}".format(*self.part),
        }

    def as_dict(self) -> dict[str, Any]:
        return self.settings() | {"part": list(self.part)}

    @cached_property
    def lattice(self) -> Sublattice:
        return sublattice_of(self.chosen)

    def _share_of(self, column: int) -> tuple[Fraction, Fraction]:
        """Parts take every other column in reverse, as the odds rise a little across each."""
        (number, count), low = self.part, column * COLUMN
        place, width = count - number if column % 2 else number - 1, min(COLUMN, LAST_END - low)
        first, last = (
            Fraction(int((low + width * at / count) * PLACES), PLACES) for at in (place, place + 1)
        )
        return first, last if last < LAST_END else Fraction(1)

    @cached_property
    def steps(self) -> list[Cell]:
        ranked = []
        for column in range(COLUMNS):
            # The first column waits behind two others, as a hunt should not begin where it has no witnesses.
            middle, ratios = ((column or 3) + Fraction(1, 2)) * COLUMN, self._share_of(column)
            done = self.beyond or _reported_in(column)
            cubed_xy = int(middle**3 * (1 - middle**3) * 10**18)
            while done < MAX_HEIGHT:
                step = Cell(self.chosen.simplest, (done + 1, min(GROWTH * done, MAX_HEIGHT)), ratios)
                done *= GROWTH
                ranked.append((done**9 * cubed_xy, column, step))
        return [step for _, _, step in sorted(ranked, key=lambda each: each[:2])]
