"""The lattice's side of a crossing: the cells that hold every solution with a larger d."""

import math
from fractions import Fraction
from typing import NamedTuple

from gpu_cubes.exhaustive.arithmetic import floor_cbrt
from gpu_cubes.exhaustive.lattice.bands import LOWEST_TILED, rounded_up
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.curve import lowest_tiled
from gpu_cubes.exhaustive.lattice.volume import LAST_RATIO
from gpu_cubes.problem import Solution


def least_crossing(k: int) -> int:
    """A height is at least half of d, so beyond this every solution can be tiled, and has d = c - b."""
    return 2 * max(LOWEST_TILED, lowest_tiled(abs(k)))


class LargeD(NamedTuple):
    """The solutions with d above the crossing, and |z| between these ends."""

    k: int
    crossing: int
    z: tuple[int, int]

    def holds(self, solution: Solution) -> bool:
        return abs(solution.x + solution.y) > self.crossing and self.z[0] <= abs(solution.z) <= self.z[1]

    def least_ratio(self) -> Fraction:
        """In integers, as nothing may be lost at the seam.

        A solution has |z|³ = c³ - (c - d)³ ± k. That rises with c and d, which bounds c; and over c³ it
        rises with d and falls with c, so the least ratio is at the least d and the largest c.
        """
        d, k = self.crossing + 1, abs(self.k)
        highest = d + math.isqrt((self.z[1] ** 3 + k) // (3 * d)) + 1  # c³ - (c - d)³ > 3d·(c - d)²
        ratio = Fraction(floor_cbrt(highest**3 - (highest - d) ** 3 - k), highest)
        return -rounded_up(-ratio, ratio / 10**4)

    def cell(self, low: Fraction, high: Fraction) -> Cell | None:
        """It holds all of them whose ratio is from `low` to `high`. None if there can be none.

        Its least height comes from d·(c² + cb + b²) = |z|³ ± k, with b > 0.75·c and a crossing of 4·∛|k|.
        """
        lowest = max(math.floor(2 * self.crossing / high**3), math.floor(self.z[0] / high))
        highest = math.floor(self.z[1] / low)
        return Cell((self.k, self.k), (lowest, highest), (low, high)) if lowest <= highest else None


def slice_end(low: Fraction, width: float) -> Fraction:
    """The last slice runs on to 1, though its tiles end near 0.7937."""
    end = rounded_up(low + Fraction(width), width)
    return end if end < LAST_RATIO else Fraction(1)
