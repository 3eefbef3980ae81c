"""A plan that stands for another: a few of its pieces, spread as its time is, to be timed."""

import bisect
import itertools
from collections.abc import Iterator

from gpu_cubes.divisors.plan import Frontier, Piece, Plan

_GOLDEN_STEP = (5**0.5 - 1) / 2  # its multiples fill the unit interval evenly, wherever they stop


class Sample:
    """Its frontier is the cost so far. A piece that a card takes costs `pace` times less."""

    start = 0.0

    def __init__(self, plan: Plan, pace: float, most: float) -> None:
        """It ends at this share of the plan's cost."""
        self._plan, self._pace = plan, pace
        self._parts = list(plan.parts())
        self._ends = list(itertools.accumulate(map(self.cost_of, self._parts), initial=0.0))
        self.whole_cost = self._ends[-1]
        self._cost = self.whole_cost * most

    def farthest(self) -> Piece:
        """The largest d, with next to no z. It needs every table that any piece does."""
        d, z = max(part.d[1] for part in self._parts), self._plan.region.bound
        return Piece((d, d), (min(z, 8 * d),) * 2)

    def is_finished(self, frontier: float) -> bool:
        return frontier >= self._cost

    def pieces(self, frontier: float, pace: float = 1.0) -> Iterator[tuple[Piece, float]]:
        for count in itertools.count():
            if self.is_finished(frontier):
                return
            piece = self._piece_at(self.whole_cost * ((0.5 + count * _GOLDEN_STEP) % 1))
            frontier += self.cost_of(piece)
            yield piece, frontier

    def _piece_at(self, cost: float) -> Piece:
        index = bisect.bisect_right(self._ends, cost) - 1
        share = (cost - self._ends[index]) / (self._ends[index + 1] - self._ends[index])
        (low, high), stage = self._parts[index]
        d = min(high, low + int(share * (high - low + 1)))
        return self._plan.piece_at(Frontier(stage, d, stage[0]), self._pace)

    def cost_of(self, piece: Piece) -> float:
        return self._plan.cost_of(piece) / (self._pace if piece.suits_card else 1)

    def cost_from(self, frontier: float) -> float:
        return max(0.0, self._cost - frontier)
