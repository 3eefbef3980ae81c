"""Cut a survey's heights into bands, and give each to the method that costs least.

That is tiles; or brute force, where a band is too low for those; or the divisor method for one k after
another, which wins when the k are few and large.
"""

import functools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from gpu_cubes.exhaustive.divisors.equation import MAX_D, largest_d
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.curve import extent, lowest_tiled
from gpu_cubes.exhaustive.lattice.pairs import PAIR_COST, WIDEST_GAP
from gpu_cubes.exhaustive.lattice.strips import RATIO_BITS, SOLUTION_COST, layouts
from gpu_cubes.exhaustive.lattice.sublattice import WHOLE, Sublattice
from gpu_cubes.exhaustive.lattice.volume import expected_solutions
from gpu_cubes.exhaustive.method import PIECE_COST

LOWEST_TILED = 1001
"""Brute force is done with these heights before the kernels have loaded."""
_MOST_ON_ONE_RATIO = PIECE_COST / SOLUTION_COST
"""Solutions in a band, as no piece can part them."""
_EACH_K_COST, _EACH_D_COST = 3e7, 130.0  # of the divisor method


class Band(NamedTuple):
    heights: tuple[int, int]
    by_divisors: bool = False


class Bands:
    def __init__(self, cell: Cell) -> None:
        self._cell, self._tops = cell, _round_tops(cell)
        self.cost_by_ratio = functools.cache(lambda heights: cost_by_ratio(cell._replace(height=heights)))
        # It settles the bands, and so which solution comes first. That must not change with a release.
        self._cost_on_whole_lattice = functools.cache(
            lambda heights: cost_by_ratio(cell._replace(height=heights), WHOLE)
        )

    def whole_from(self, low: int) -> Band:
        """Up to the next round height, or as far beyond it as the divisor method is the cheaper."""
        tops = [top for top in self._tops if top >= low]
        for top in reversed(tops):
            if self._suits_divisors(low, top, is_next=top == tops[0]):
                return Band((low, top), by_divisors=True)
        return Band((low, tops[0] if tops else low))

    def starting_at(self, low: int) -> Band:
        """Cut short where the k are so many that a simple ratio, such as 0, is crowded with solutions."""
        band = self.whole_from(low)
        if band.by_divisors:
            return band
        highest = low + math.sqrt(_MOST_ON_ONE_RATIO)
        for_each_height = min(len(self._cell.chosen) / low**2, highest, max(1, self._cell.most_k) ** (1 / 3))
        return Band((low, min(band.heights[1], low + int(_MOST_ON_ONE_RATIO / for_each_height))))

    def _suits_divisors(self, low: int, high: int, is_next: bool) -> bool:
        """They start afresh for each band, so theirs may span a factor of 20, or more if that is cheap."""
        cost = cost_by_divisors(self._cell._replace(height=(low, high)))
        is_cheap = cost < 2 * cost_by_divisors(self._cell._replace(height=(low, low)))
        if cost == math.inf or not (is_next or is_cheap or high <= 20 * low):
            return False
        tops = [top for top in self._tops if low <= top <= high]
        bands = zip([low, *(top + 1 for top in tops)], tops, strict=False)
        return cost < sum(map(self._cost_on_whole_lattice, bands))


def _round_tops(cell: Cell) -> list[int]:
    """A band spans a factor of 20 or so, but only 2 where k thickens its tiles."""
    lowest, highest = cell.height
    untiled = max(LOWEST_TILED, lowest_tiled(cell.most_k)) - 1
    tops = [highest]
    for top in (digit * 10**power for power in range(21, 2, -1) for digit in (5, 2, 1)):
        span = 20 if top >= 1000 * cell.most_k else 2
        if max(lowest, untiled) < top <= tops[-1] // span:
            tops.append(top)
    return sorted({*tops, min(untiled, highest)})


def is_tiled(cell: Cell) -> bool:
    return cell.height[0] >= max(LOWEST_TILED, lowest_tiled(cell.most_k))


def rounded_up(ratio: Fraction | float, step: Fraction | float) -> Fraction:
    """To a short decimal, by under a hundredth of the step, so that a frontier can be typed as a slice."""
    scale = 10 ** (2 - math.floor(math.log10(step)))
    return Fraction(math.ceil(Fraction(ratio) * scale), scale)


def occupied_ratios(cell: Cell) -> tuple[Fraction, Fraction]:
    """The part of its slice that has tiles. Ratios end near 0.7937, and begin a little above 0."""
    least, most = map(Fraction, extent(cell) if is_tiled(cell) else (0, 1))
    return max(cell.slice[0], least), min(cell.slice[1], most)


def stretches(cell: Cell, growth: float) -> Iterator[Cell]:
    """The cell, cut where the ratio has grown by this factor, so that one shape of tile suits each part."""
    low, high = cell.slice
    least, most = extent(cell) if is_tiled(cell) else (0.0, 1.0)
    shortest = cell.height[1] ** (-1 / 3) / 4 if is_tiled(cell) else 1 / 8
    while low < high:
        start = max(float(low), least)
        step = max(start * (growth - 1), shortest)
        end = high if start + step >= most else min(high, rounded_up(start + step, step))
        yield cell._replace(slice=(low, end))
        low = end


def costs_of_stretch(stretch: Cell, lattice: Sublattice | None = None) -> tuple[float, float]:
    """In all, and of the part that is walked, which a card can take."""
    if not is_tiled(stretch):
        (low, high), width = stretch.height, float(stretch.slice[1] - stretch.slice[0])
        pairs = (high - low + 1) * (low + high) * width * len(stretch.groups(WIDEST_GAP))
        return pairs * PAIR_COST + expected_solutions(stretch) * SOLUTION_COST, 0.0
    cost = walked = 0.0
    for low, high, layout in layouts(stretch, lattice):
        width = (high - low) / 2**RATIO_BITS
        cost += width * (layout.cost + layout.solutions * SOLUTION_COST)
        walked += width * layout.cost if layout.leg else 0.0
    return cost, walked


def cost_by_ratio(cell: Cell, lattice: Sublattice | None = None) -> float:
    return sum(costs_of_stretch(stretch, lattice)[0] for stretch in stretches(cell, 1.5))


def cost_by_divisors(cell: Cell) -> float:
    most_d = largest_d(cell.most_k, math.floor(cell.height[1] * cell.slice[1]))
    each = _EACH_K_COST + _EACH_D_COST * most_d if most_d <= MAX_D else math.inf
    return len(cell.chosen) * each
