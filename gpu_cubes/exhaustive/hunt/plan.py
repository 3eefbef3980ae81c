"""A hunt's steps, one after another, each in pieces of rising ratio."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from gpu_cubes.exhaustive import method
from gpu_cubes.exhaustive.hunt.odds import tiles_in
from gpu_cubes.exhaustive.hunt.steps import Request
from gpu_cubes.exhaustive.hunt.witnesses import reach_for
from gpu_cubes.exhaustive.lattice import bands
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.volume import LAST_RATIO
from gpu_cubes.exhaustive.method import PIECE_COST

TILE_COST = 45.0


class Piece(NamedTuple):
    cell: Cell
    reach: int
    """Of its witnesses."""
    cost: float
    suits_card: bool


class Frontier(NamedTuple):
    step: int
    ratio: Fraction
    """Within that step, all lower ones are done."""


class HuntPlan(method.Plan[Piece, Frontier]):
    def __init__(self, request: Request) -> None:
        self.request, self.steps = request, request.steps
        self._tiles_before = list(
            itertools.accumulate((tiles_in(step, request) for step in self.steps), initial=0.0)
        )

    @property
    def start(self) -> Frontier:
        return self.after(-1, Fraction(1))

    def is_finished(self, frontier: Frontier) -> bool:
        return frontier.step >= len(self.steps)

    def after(self, step: int, ratio: Fraction) -> Frontier:
        """Once that step is done up to this ratio."""
        if step >= 0 and ratio < self.steps[step].slice[1]:
            return Frontier(step, ratio)
        return Frontier(
            step + 1, self.steps[step + 1].slice[0] if step + 1 < len(self.steps) else Fraction(0)
        )

    def tiles_before(self, frontier: Frontier) -> float:
        if self.is_finished(frontier):
            return self._tiles_before[-1]
        step = self.steps[frontier.step]
        done = step._replace(slice=(step.slice[0], frontier.ratio))
        return self._tiles_before[frontier.step] + tiles_in(done, self.request)

    def reach_at(self, frontier: Frontier) -> int:
        return reach_for(self.steps[frontier.step], frontier.ratio, self.tiles_before(frontier), self.request)

    def pieces(
        self, frontier: Frontier, pace: float = 1.0, size: float = 1.0
    ) -> Iterator[tuple[Piece, Frontier]]:
        while not self.is_finished(frontier):
            piece = self._piece_at(frontier, pace, size)
            frontier = self.after(frontier.step, piece.cell.slice[1])
            yield piece, frontier

    def _piece_at(self, frontier: Frontier, pace: float, size: float) -> Piece:
        step = self.steps[frontier.step]
        rest = step._replace(slice=(frontier.ratio, step.slice[1]))
        cell = next(bands.stretches(rest, 1.25))  # all of it, unless it is near ratio 0
        cost, walked = bands.costs_of_stretch(cell, self.request.lattice)
        budget = size * PIECE_COST * cost / max(1.0, cost - walked + walked / pace)
        # The reach is set at a piece's start, so none may add much to the work done.
        budget = min(budget, max(100 * PIECE_COST, TILE_COST * self.tiles_before(frontier) / 4))
        low, high = bands.occupied_ratios(cell)
        if budget < cost and low < high:
            width = float(high - low) * budget / cost
            end = bands.rounded_up(low + Fraction(width), width)
            if end < min(high, LAST_RATIO):
                cell, cost = cell._replace(slice=(frontier.ratio, end)), budget
        return Piece(cell, self.reach_at(frontier), max(1.0, cost), walked > 0)

    def suits_card(self, piece: Piece) -> bool:
        return piece.suits_card

    def cost_of(self, piece: Piece) -> float:
        return piece.cost

    def cost_from(self, frontier: Frontier) -> float:
        return TILE_COST * (self._tiles_before[-1] - self.tiles_before(frontier))
