"""Cut a survey into pieces of a fraction of a second: bands of rising height, and each by ratio or by k."""

import math
import operator
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any, NamedTuple

from gpu_cubes.exhaustive import method
from gpu_cubes.exhaustive.divisors import plan as divisors
from gpu_cubes.exhaustive.divisors.equation import Region
from gpu_cubes.exhaustive.lattice import bands
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.method import PIECE_COST
from gpu_cubes.problem import obstruction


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


class SurveyPlan(method.Plan[Piece, Frontier]):
    """The pieces of the survey of one cell, which can be taken up from any frontier."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self._bands, self._chosen = cell, bands.Bands(cell), cell.chosen
        self._lowest_k, self._highest_k = cell.chosen.ends

    @property
    def start(self) -> Frontier:
        is_barren = not any(k and not obstruction(k) for k in self._chosen)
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
            if k in self._chosen:
                return frontier._replace(within=within and self._divisor_plan(k, top).continued(within))
        raise ValueError("its progress lies outside its search")

    def searched(self, frontier: Frontier) -> tuple[Cell, ...]:
        """The cells that lie wholly behind a frontier."""
        band, ratio, k, _ = frontier
        cells = []
        if band[0] > self.cell.height[0]:
            cells.append(self.cell._replace(height=(self.cell.height[0], band[0] - 1)))
        if k is not None and k > self._lowest_k:
            cells.append(Cell(self._chosen.between(self._lowest_k, k - 1).simplest, band, self.cell.slice))
        if ratio > self.cell.slice[0]:
            cells.append(Cell(self.cell.k, band, (self.cell.slice[0], ratio)))
        return tuple(cells)

    def pieces(
        self, frontier: Frontier, pace: float = 1.0, size: float = 1.0
    ) -> Iterator[tuple[Piece, Frontier]]:
        while not self.is_finished(frontier):
            next_band = self._band_from(frontier.band[1] + 1)
            if frontier.k is None:
                yield from self._by_ratio(frontier, next_band, pace, size)
            else:
                for k, following in pairwise(chain(self._from(frontier.k), [None])):
                    assert k is not None
                    next_k = next_band if following is None else frontier._replace(k=following, within=None)
                    yield from self._by_divisors(k, frontier, next_k, size)
                    frontier = next_k
            frontier = next_band

    def suits_card(self, piece: Piece) -> bool:
        return not piece.by_divisors and 2 * bands.costs_of_stretch(piece.cell)[1] > piece.cost

    def cost_of(self, piece: Piece) -> float:
        return piece.cost

    def cost_from(self, frontier: Frontier) -> float:
        total = 0.0
        while not self.is_finished(frontier):
            band, ratio, k, _ = frontier
            if k is not None:
                total += bands.cost_by_divisors(Cell(self._from(k).simplest, band, self.cell.slice))
            elif ratio == self.cell.slice[0]:
                total += self._bands.cost_by_ratio(band)
            else:
                total += bands.cost_by_ratio(Cell(self.cell.k, band, (ratio, self.cell.slice[1])))
            frontier = self._start_of(self._bands.whole_from(band[1] + 1))
        return total

    def _from(self, k: int) -> ChosenK:
        return self._chosen.between(k, self._highest_k)

    def _start_of(self, band: bands.Band) -> Frontier:
        return Frontier(band.heights, self.cell.slice[0], self._lowest_k if band.by_divisors else None)

    def _band_from(self, low: int) -> Frontier:
        return self._start_of(self._bands.starting_at(low))

    def _by_ratio(
        self, frontier: Frontier, next_band: Frontier, pace: float, size: float
    ) -> Iterator[tuple[Piece, Frontier]]:
        last_ratio = self.cell.slice[1]
        for stretch in bands.stretches(Cell(self.cell.k, frontier.band, (frontier.ratio, last_ratio)), 1.25):
            for piece in _equal_pieces(stretch, pace, size):
                end = piece.cell.slice[1]
                yield piece, frontier._replace(ratio=end) if end < last_ratio else next_band

    def _divisor_plan(self, k: int, top: int) -> divisors.DivisorPlan:
        return divisors.DivisorPlan(k, Region(math.floor(top * self.cell.slice[1])))

    def _by_divisors(
        self, k: int, frontier: Frontier, next_k: Frontier, size: float
    ) -> Iterator[tuple[Piece, Frontier]]:
        """The pieces of one k's own `solve`, for the |z| that the band allows."""
        cell = self.cell._replace(height=frontier.band)
        plan = self._divisor_plan(0 if obstruction(k) else k, cell.height[1])
        least_z = math.ceil(cell.height[0] * cell.slice[0])
        start = plan.continued(divisors.Frontier((least_z, least_z), 1, least_z))
        cost, whole = bands.cost_by_divisors(cell._replace(k=(k, k))), max(1.0, plan.cost_from(start))
        if plan.is_finished(frontier.within or start):  # an empty piece still moves the frontier
            yield Piece(cell, cost, (k, divisors.Piece((1, 0), (0, 0)))), next_k
        for part, within in plan.pieces(frontier.within or start, size=size):
            piece = Piece(cell, cost * plan.cost_of(part) / whole, (k, part))
            yield piece, next_k if plan.is_finished(within) else frontier._replace(within=within)


def _equal_pieces(stretch: Cell, pace: float, size: float) -> Iterator[Piece]:
    """As many as it takes for each to have that size, where walking goes `pace` times as fast."""
    cost, walked = bands.costs_of_stretch(stretch)
    count = math.ceil((cost - walked + walked / pace) / (size * PIECE_COST))
    (low, high), (start, last) = stretch.slice, bands.occupied_ratios(stretch)
    if count <= 1 or start >= last:
        yield Piece(stretch, cost)
        return
    width = last - start
    while start < last:
        end = min(last, bands.rounded_up(start + width / count, width / count))
        cell = stretch._replace(slice=(low, high if end == last else end))
        yield Piece(cell, cost * float((end - start) / width))
        low = start = end
