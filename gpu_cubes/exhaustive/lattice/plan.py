"""Cut a survey into pieces of a fraction of a second: bands of rising height, and each by rising ratio.

A band goes to whichever costs least: tiles, brute force where it is too low for those, or the divisor method
for one k after another, which wins when the k are few and large.
"""

import functools
import math
import operator
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from gpu_cubes.exhaustive.divisors import plan as divisors
from gpu_cubes.exhaustive.divisors.equation import MAX_D, Region, largest_d
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.curve import extent, lowest_tiled
from gpu_cubes.exhaustive.lattice.pairs import PAIR_COST
from gpu_cubes.exhaustive.lattice.strips import RATIO_BITS, SOLUTION_COST, layouts
from gpu_cubes.exhaustive.lattice.volume import expected_solutions
from gpu_cubes.exhaustive.method import PIECE_COST, Plan

LOWEST_TILED = 1001
"""Brute force is done with these heights before the kernels have loaded."""
_MOST_ON_ONE_RATIO = PIECE_COST / SOLUTION_COST
"""Solutions in a band, as no piece can part them."""
_EACH_K_COST, _EACH_D_COST = 3e7, 130.0  # of the divisor method


class Piece(NamedTuple):
    cell: Cell
    cost: float
    by_divisors: tuple[int, divisors.Piece] | None = None
    """A k of the cell, and the part of its search that this is."""


class Frontier(NamedTuple):
    """Every height below `band[0]` is done. Up to `band[1]`, so is every ratio below `ratio`; or, in a band
    that goes by divisors, every k below `k`, and `k` itself as far as `within` says."""

    band: tuple[int, int]
    ratio: Fraction
    k: int | None = None
    within: divisors.Frontier | None = None

    def state(self) -> dict[str, Any]:
        within = self.within and self.within._asdict()
        return {"band": self.band, "ratio": str(self.ratio), "k": self.k, "within": within}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Frontier":
        low, top = map(operator.index, state["band"])
        numerator, _, denominator = str(state["ratio"]).partition("/")
        ratio = Fraction(int(numerator), int(denominator or 1) or -1)
        k = None if state["k"] is None else operator.index(state["k"])
        return cls((low, top), ratio, k, state["within"] and divisors.Frontier.from_state(state["within"]))


def is_tiled(cell: Cell) -> bool:
    return cell.height[0] >= max(LOWEST_TILED, lowest_tiled(cell.most_k))


def is_eligible(k: int) -> bool:
    """Whether the equation has a solution modulo 9."""
    return k % 9 not in (4, 5)


class SurveyPlan(Plan[Piece, Frontier]):
    """The pieces of the survey of one cell, which can be taken up from any frontier."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self._cost_of_band = functools.cache(lambda band: _cost(cell._replace(height=band)))
        self._tops = self._band_tops()

    @property
    def start(self) -> Frontier:
        low, high = self.cell.k
        is_barren = high - low < 3 and not any(k and is_eligible(k) for k in range(low, high + 1))
        return self._band_from(self.cell.height[1] + 1 if is_barren else self.cell.height[0])

    def is_finished(self, frontier: Frontier) -> bool:
        return frontier.band[0] > self.cell.height[1]

    def continued(self, frontier: Frontier) -> Frontier:
        """Where to go on from a stored frontier, which may be the end of a survey to a lower height."""
        (low, top), ratio, k, within = frontier
        lowest, highest = self.cell.height
        if ratio == self.cell.slice[0] and k is None and lowest <= low <= highest + 1:
            return self._band_from(max(low, self.start.band[0]))
        if lowest <= low <= top <= highest and self.cell.slice[0] <= ratio < self.cell.slice[1]:
            if k is None:
                return frontier
            if self.cell.k[0] <= k <= self.cell.k[1]:
                return frontier._replace(within=within and self._divisor_plan(k, top).continued(within))
        raise ValueError("its progress lies outside its search")

    def searched(self, frontier: Frontier) -> tuple[Cell, ...]:
        """The cells that lie wholly behind a frontier."""
        band, ratio, k, _ = frontier
        cells = []
        if band[0] > self.cell.height[0]:
            cells.append(self.cell._replace(height=(self.cell.height[0], band[0] - 1)))
        if k is not None and k > self.cell.k[0]:
            cells.append(Cell((self.cell.k[0], k - 1), band, self.cell.slice))
        if ratio > self.cell.slice[0]:
            cells.append(Cell(self.cell.k, band, (self.cell.slice[0], ratio)))
        return tuple(cells)

    def pieces(self, frontier: Frontier, pace: float = 1.0) -> Iterator[tuple[Piece, Frontier]]:
        while not self.is_finished(frontier):
            following = self._band_from(frontier.band[1] + 1)
            in_band = self._by_ratio(frontier, pace) if frontier.k is None else self._by_k(frontier)
            for piece, after in in_band:
                yield piece, after or following
            frontier = following

    def cost_of(self, piece: Piece) -> float:
        return piece.cost

    def cost_from(self, frontier: Frontier) -> float:
        total = 0.0
        while not self.is_finished(frontier):
            band, ratio, k, _ = frontier
            if k is not None:
                total += _cost_by_divisors(Cell((k, self.cell.k[1]), band, self.cell.slice))
            elif ratio == self.cell.slice[0]:
                total += self._cost_of_band(band)
            else:
                total += _cost(Cell(self.cell.k, band, (ratio, self.cell.slice[1])))
            frontier = self._whole_band_from(band[1] + 1)
        return total

    def _band_tops(self) -> list[int]:
        """Round numbers. A band spans a factor of 20 or so, but only 2 where k thickens its tiles."""
        lowest, highest = self.cell.height
        floor = max(LOWEST_TILED, lowest_tiled(self.cell.most_k)) - 1
        rounds = [digit * 10**power for power in range(21, 2, -1) for digit in (5, 2, 1)]
        tops = [highest]
        for top in rounds:
            span = 20 if top >= 1000 * self.cell.most_k else 2
            if max(lowest, floor) < top <= tops[-1] // span:
                tops.append(top)
        return sorted({*tops, min(floor, highest)})

    def _band_from(self, low: int) -> Frontier:
        """Cut short where the k are so many that a simple ratio, such as 0, is crowded with solutions."""
        frontier = self._whole_band_from(low)
        if frontier.k is not None:
            return frontier
        count, highest = self.cell.k[1] - self.cell.k[0] + 1, low + math.sqrt(_MOST_ON_ONE_RATIO)
        for_each_height = min(count / low**2, highest, max(1, self.cell.most_k) ** (1 / 3))
        top = min(frontier.band[1], low + int(_MOST_ON_ONE_RATIO / for_each_height))
        return frontier._replace(band=(low, top))

    def _whole_band_from(self, low: int) -> Frontier:
        first = self.cell.slice[0]
        tops = [top for top in self._tops if top >= low]
        if not tops:
            return Frontier((low, low), first)
        for top in reversed(tops):
            if self._suits_divisors(low, top, is_next=top == tops[0]):
                return Frontier((low, top), first, self.cell.k[0])
        return Frontier((low, tops[0]), first)

    def _suits_divisors(self, low: int, high: int, is_next: bool) -> bool:
        """They start afresh for each band, so theirs may span a factor of 20, or more if that is cheap."""
        cost = _cost_by_divisors(self.cell._replace(height=(low, high)))
        is_cheap = cost < 2 * _cost_by_divisors(self.cell._replace(height=(low, low)))
        if cost == math.inf or not (is_next or is_cheap or high <= 20 * low):
            return False
        tops = [top for top in self._tops if low <= top <= high]
        bands = zip([low, *(top + 1 for top in tops)], tops, strict=False)
        return cost < sum(map(self._cost_of_band, bands))

    def _by_ratio(self, frontier: Frontier, pace: float) -> Iterator[tuple[Piece, Frontier | None]]:
        rest = Cell(self.cell.k, frontier.band, (frontier.ratio, self.cell.slice[1]))
        for stretch in _stretches(rest, 1.25):
            cost, walked = _costs(stretch)
            count = math.ceil((cost - walked + walked / pace) / PIECE_COST) or 1
            low, high = stretch.slice
            width = high - low
            while low < high:
                end = high if count == 1 else min(high, _rounded_up(low + width / count, width / count))
                after = frontier._replace(ratio=end) if end < rest.slice[1] else None
                yield Piece(stretch._replace(slice=(low, end)), cost * float((end - low) / width)), after
                low = end

    def _divisor_plan(self, k: int, top: int) -> divisors.DivisorPlan:
        return divisors.DivisorPlan(k, Region(math.floor(top * self.cell.slice[1])))

    def _by_k(self, frontier: Frontier) -> Iterator[tuple[Piece, Frontier | None]]:
        assert frontier.k is not None
        cell, last = self.cell._replace(height=frontier.band), self.cell.k[1]
        least_z = math.ceil(cell.height[0] * cell.slice[0])
        for k in range(frontier.k, last + 1):
            share = _cost_by_divisors(cell._replace(k=(k, k)))
            following = frontier._replace(k=k + 1, within=None) if k < last else None
            plan = self._divisor_plan(k if is_eligible(k) else 0, cell.height[1])
            start = plan.continued(divisors.Frontier((least_z, least_z), 1, least_z))
            within = (k == frontier.k and frontier.within) or start
            if plan.is_finished(within):  # an empty piece still moves the frontier
                yield Piece(cell, share, (k, divisors.Piece((1, 0), (0, 0)))), following
            whole = max(1.0, plan.cost_from(start))
            for part, after in plan.pieces(within):
                piece = Piece(cell, share * plan.cost_of(part) / whole, (k, part))
                yield piece, following if plan.is_finished(after) else frontier._replace(k=k, within=after)


def _rounded_up(ratio: Fraction | float, step: Fraction | float) -> Fraction:
    """To a short decimal, by under a hundredth of the step, so that a frontier can be typed as a slice."""
    scale = 10 ** (2 - math.floor(math.log10(step)))
    return Fraction(math.ceil(Fraction(ratio) * scale), scale)


def _stretches(cell: Cell, growth: float) -> Iterator[Cell]:
    """The cell, cut where the ratio has grown by this factor, so that one shape of tile suits each part."""
    low, high = cell.slice
    least, most = extent(cell) if is_tiled(cell) else (0.0, 1.0)
    shortest = cell.height[1] ** (-1 / 3) / 4 if is_tiled(cell) else 1 / 8
    while low < high:
        start = max(float(low), least)
        step = max(start * (growth - 1), shortest)
        end = high if start + step >= most else min(high, _rounded_up(start + step, step))
        yield cell._replace(slice=(low, end))
        low = end


def _costs(stretch: Cell) -> tuple[float, float]:
    """In all, and of the part that is walked, which a card can take."""
    if not is_tiled(stretch):
        (low, high), width = stretch.height, float(stretch.slice[1] - stretch.slice[0])
        pairs = (high - low + 1) * (low + high) * width
        return pairs * PAIR_COST + expected_solutions(stretch) * SOLUTION_COST, 0.0
    cost = walked = 0.0
    for low, high, layout in layouts(stretch):
        width = (high - low) / 2**RATIO_BITS
        cost += width * (layout.cost + layout.solutions * SOLUTION_COST)
        walked += width * layout.cost if layout.leg else 0.0
    return cost, walked


def _cost(cell: Cell) -> float:
    return sum(_costs(stretch)[0] for stretch in _stretches(cell, 1.5))


def _cost_by_divisors(cell: Cell) -> float:
    most_d = largest_d(cell.most_k, math.floor(cell.height[1] * cell.slice[1]))
    each = _EACH_K_COST + _EACH_D_COST * most_d if most_d <= MAX_D else math.inf
    return (cell.k[1] - cell.k[0] + 1) * each
