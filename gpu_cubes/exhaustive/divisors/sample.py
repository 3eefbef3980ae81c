"""Some pieces of a plan, spread as its time is, to be timed in its place."""

import bisect
import itertools
from collections.abc import Iterator
from typing import Any

from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.solve_plan import SolvePlan

_GOLDEN_STEP = (5**0.5 - 1) / 2  # its multiples fill the unit interval evenly, wherever they stop


class Sample:
    """A piece that a card takes costs `pace` times less. `suits_card` keeps only those, or the rest."""

    def __init__(self, plan: SolvePlan, pace: float = 1.0, suits_card: bool | None = None) -> None:
        self._plan, self._pace = plan, pace
        self._parts = [part for part in plan.parts() if suits_card in (None, part.suits_card)]
        self._ends = list(itertools.accumulate(map(self.cost_of, self._parts), initial=0.0))
        self.whole_cost = self._ends[-1]

    def farthest(self) -> Piece:
        """The largest d, with next to no z. It needs every table that any piece does."""
        d, z = max(part.d[1] for part in self._parts if isinstance(part, Piece)), self._plan.region.bound
        return Piece((d, d), (min(z, 8 * d),) * 2)

    def pieces(self) -> Iterator[Any]:
        return (self._plan.piece_at(place, self._pace) for place in self.places())

    def places(self) -> Iterator[Any]:
        """Without end. The first lies in the middle."""
        for count in itertools.count():
            cost = self.whole_cost * ((0.5 + count * _GOLDEN_STEP) % 1)
            index = bisect.bisect_right(self._ends, cost) - 1
            share = (cost - self._ends[index]) / (self._ends[index + 1] - self._ends[index])
            yield self._plan.place_in(self._parts[index], share)

    def cost_of(self, piece: Any) -> float:
        return self._plan.cost_of(piece) / (self._pace if piece.suits_card else 1)
