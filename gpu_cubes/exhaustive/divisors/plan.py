"""Cut a search into pieces of a fraction of a second, in an order that makes a part of it mean something.

The search goes in stages of rising |z|, and through each stage by rising d. So small solutions come early,
and a run that stops has still cleared everything up to some bound. Each stage factors its d afresh; making
each at least 16 times as costly as the one before keeps that under a fifteenth of the whole.
"""

import math
import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

from gpu_cubes.exhaustive import method
from gpu_cubes.exhaustive.divisors import costs
from gpu_cubes.exhaustive.divisors.costs import MOST_CARD_STEPS, MOST_STEPS, Costs
from gpu_cubes.exhaustive.divisors.equation import Region, largest_d
from gpu_cubes.exhaustive.method import PIECE_COST
from gpu_cubes.machine.control import Progress

_STAGE_GROWTH = 16
_SHORTEST_SLICE = 2**15  # steps of d; in fewer, starting each progression would be most of the cost
_WIDEST = 4  # the most that d may grow in a piece, which has one method for all of it


class Piece(NamedTuple):
    """The solutions whose d and whose smallest coordinate's size lie between these ends, included."""

    d: tuple[int, int]
    z: tuple[int, int]

    @property
    def suits_card(self) -> bool:
        return self.z[1] <= MOST_CARD_STEPS * self.d[0]


class Frontier(NamedTuple):
    """How far a search has come.

    Every |z| below `stage[0]` is done. Up to `stage[1]`, so is every d below `d`, and `d` itself below `z`.
    """

    stage: tuple[int, int]
    d: int
    z: int

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Frontier":
        low, top, d, z = map(operator.index, (*state["stage"], state["d"], state["z"]))
        return cls((low, top), d, z)


class DivisorPlan(method.Plan[Piece, Frontier]):
    """The pieces of the search of one region, which can be taken up from any frontier."""

    def __init__(self, k: int, region: Region) -> None:
        self.k, self.region = k, region
        self.ceiling = region.bound
        """No larger |z| is wanted."""
        self._d = region.d or (1, largest_d(k, region.bound))
        self._costs = Costs(k or 1)
        self._tops = self._stage_tops()

    @property
    def start(self) -> Frontier:
        # Euler proved that k = 0 has only its trivial solutions.
        return self.stage_from(0 if self.k else self.region.bound + 1)

    def continued(self, frontier: Frontier) -> Frontier:
        """Where to go on from a stored frontier, which may be the end of a search to a smaller bound."""
        stage, d, z = frontier
        if (d, z) == (self._d[0], stage[0]) and 0 <= z <= self.region.bound + 1:
            return self.stage_from(z) if self.k else self.start
        low, high = self._window(stage[1])
        if 0 <= stage[0] <= z <= stage[1] <= self.region.bound and low <= d <= high:
            return frontier
        raise ValueError("its progress lies outside its search")

    def state_of(self, frontier: Frontier) -> dict[str, Any]:
        return frontier._asdict()

    def restored(self, state: dict[str, Any]) -> Frontier:
        return self.continued(Frontier.from_state(state))

    def searched(self, frontier: Frontier) -> tuple[Region, ...]:
        """The regions that lie wholly behind a frontier."""
        stage, d, _ = frontier
        regions = [Region(stage[0] - 1, self.region.d)] if stage[0] else []
        if d > self._d[0]:
            regions.append(Region(stage[1], (self._d[0], d - 1)))
        return tuple(regions)

    def is_finished(self, frontier: Frontier) -> bool:
        return frontier.stage[0] > self.region.bound

    def pieces(
        self, frontier: Frontier, pace: float = 1.0, size: float = 1.0
    ) -> Iterator[tuple[Piece, Frontier]]:
        while not self.is_finished(frontier):
            piece, stage = self.piece_at(frontier, pace, size), frontier.stage
            if piece.z[1] < stage[1]:
                frontier = frontier._replace(z=piece.z[1] + 1)
            elif piece.d[1] < self._window(stage[1])[1]:
                frontier = Frontier(stage, piece.d[1] + 1, stage[0])
            else:
                frontier = self.stage_from(stage[1] + 1)
            yield piece, frontier

    def progress(self, frontier: Frontier, whole: Progress) -> Progress:
        """What to show of it, given the progress of the whole sweep."""
        return whole

    def parts(self) -> Iterator[Piece]:
        """The whole search, in parts that are each of one stage and of about one cost for each d."""
        frontier = self.start
        while not self.is_finished(frontier):
            windows = costs.similar_windows(self._window(frontier.stage[1]))
            yield from (Piece(d, frontier.stage) for d in windows)
            frontier = self.stage_from(frontier.stage[1] + 1)

    def place_in(self, part: Piece, share: float) -> Frontier:
        """So far through one of the parts."""
        (low, high), stage = part
        return Frontier(stage, min(high, low + int(share * (high - low + 1))), stage[0])

    def suits_card(self, piece: Piece) -> bool:
        return piece.suits_card

    def cost_of(self, piece: Piece) -> float:
        return self._costs.of_window(*piece)

    def cost_from(self, frontier: Frontier) -> float:
        total = 0.0
        while not self.is_finished(frontier):
            stage, d, z = frontier
            total += self._costs.of_each(d, (z, stage[1]))
            total += self._costs.of_window((d + 1, self._window(stage[1])[1]), stage)
            frontier = self.stage_from(stage[1] + 1)
        return total

    def _window(self, top: int) -> tuple[int, int]:
        """The d that are in the region and that |z| ≤ top allows. It may be empty."""
        return self._d[0], min(self._d[1], largest_d(self.k, top))

    def _stage_tops(self) -> list[int]:
        tops, model = [self.region.bound], Costs(self.k or 1, costs.STAGE_RATES)
        cost = model.of_window(self._window(tops[0]), (0, tops[0]))
        for top in _round_numbers_below(tops[0]):
            if cost < PIECE_COST:
                break
            if (smaller := model.of_window(self._window(top), (0, top))) * _STAGE_GROWTH <= cost:
                tops.append(top)
                cost = smaller
        return tops[::-1]

    def stage_from(self, z: int) -> Frontier:
        """The start of the next stage that has any d, or the end of the search."""
        for top in self._tops:
            low, high = self._window(top)
            if z <= top and low <= high:
                return Frontier((z, top), low, z)
            z = max(z, top + 1)
        return Frontier((z, z), self._d[0], z)

    def piece_at(self, frontier: Frontier, pace: float = 1.0, size: float = 1.0) -> Piece:
        stage, d, z = frontier
        # Each stretch of d first tries the primes up to √d. At d = 10^17 that takes a tenth of a second.
        budget = PIECE_COST * max(size, min(size, 1.0) * math.sqrt(d) / 10**8)
        budget *= pace if Piece((d, d), stage).suits_card else 1
        if z == stage[0] and stage[1] <= MOST_STEPS * d:
            width = min((_WIDEST - 1) * d, int(budget / self._costs.of_each(d, stage)))
            while width > 1:
                window = d, min(d + width - 1, self._window(stage[1])[1])
                if self._costs.most_copies(window) * self._costs.of_root(d, stage) <= budget:
                    return Piece(window, stage)
                width //= 2
        # One d is a piece or more.
        top, copies = stage[1], self._costs.most_copies((d, d))
        while top - z > _SHORTEST_SLICE * d and copies * self._costs.of_root(d, (z, top)) > budget:
            top = z + (top - z) // 2
        return Piece((d, d), (z, top))


def _round_numbers_below(bound: int) -> Iterator[int]:
    for exponent in range(len(str(bound)) - 1, 1, -1):
        yield from (top for digit in (5, 2, 1) if (top := digit * 10**exponent) < bound)
