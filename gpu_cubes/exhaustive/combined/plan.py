"""The plan of the divisor method, with each stage's large d handed to the lattice."""

import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from gpu_cubes.exhaustive import method
from gpu_cubes.exhaustive.combined.crossing import CostModel
from gpu_cubes.exhaustive.combined.large_d import LargeD, least_crossing, slice_end
from gpu_cubes.exhaustive.divisors import plan as divisors
from gpu_cubes.exhaustive.divisors.costs import similar_windows
from gpu_cubes.exhaustive.divisors.equation import Region, largest_d
from gpu_cubes.exhaustive.lattice.volume import LAST_RATIO
from gpu_cubes.exhaustive.method import PIECE_COST, Device
from gpu_cubes.machine.control import Progress
from gpu_cubes.problem import Solution

MAX_BOUND = 10**19
"""Up to here the best crossing is within the limit on d."""
WIDEST_SLICE = 0.025
"""Of its ratio. A slice is walked to the height that its least ratio needs, so half of this is wasted."""


class Slice(NamedTuple):
    """A piece for the lattice."""

    side: LargeD
    ratios: tuple[Fraction, Fraction]
    cost: float
    suits_card: bool


Piece = divisors.Piece | Slice


class Frontier(NamedTuple):
    """`within` holds for both methods together. Past the crossing, all lower ratios are done too."""

    within: divisors.Frontier
    crossing: int | None = None
    """Of this stage, once that has begun."""
    ratio: Fraction = Fraction(0)


class CombinedPlan(method.Plan[Piece, Frontier]):
    def __init__(self, plan: divisors.DivisorPlan) -> None:
        self.k, self.region, self.seeks_smallest = plan.k, plan.region, plan.seeks_smallest
        self._divisors, self._model = plan, CostModel(plan.k)
        self._best_crossing = cache(self._choose_crossing)

    def fit_to(self, devices: list[Device], local_threads: int | None) -> None:
        self._model.on_card = any(device.card for device in devices)
        self._model.local_threads = local_threads

    def _choose_crossing(self, stage: tuple[int, int]) -> int:
        # The stage in which a search for the smallest ends is cut short.
        return self._model.best_crossing(stage, share=0.3 if self.seeks_smallest else 1.0)

    @property
    def start(self) -> Frontier:
        return Frontier(self._divisors.start)

    def is_finished(self, frontier: Frontier) -> bool:
        return self._divisors.is_finished(frontier.within)

    def searched(self, frontier: Frontier) -> tuple[Region, ...]:
        return self._divisors.searched(frontier.within)

    def lower_to(self, solutions: Iterable[Solution]) -> list[Solution]:
        return self._divisors.lower_to(solutions)

    def state_of(self, frontier: Frontier) -> dict[str, Any]:
        return frontier.within._asdict() | {"crossing": frontier.crossing, "ratio": str(frontier.ratio)}

    def restored(self, state: dict[str, Any]) -> Frontier:
        within = self._divisors.restored(state)
        if state["crossing"] is None:
            is_sound, frontier = (within.d, within.z) == (1, within.stage[0]), Frontier(within)
        else:
            top, _, bottom = str(state["ratio"]).partition("/")
            crossing, ratio = operator.index(state["crossing"]), Fraction(int(top), int(bottom or 1) or -1)
            least = min(least_crossing(self.k), largest_d(self.k, within.stage[1]))
            is_ratio_sound = 0 <= ratio < 1 if within.d > crossing else ratio == 0
            is_sound = is_ratio_sound and max(least, within.d - 1) <= crossing
            frontier = Frontier(within, crossing, ratio)
        if not is_sound:
            raise ValueError("its progress lies outside its search")
        return frontier

    def _crossing(self, frontier: Frontier) -> int:
        return frontier.crossing or self._best_crossing(frontier.within.stage)

    def _large_d(self, frontier: Frontier) -> LargeD | None:
        """What is wanted of the lattice in this stage."""
        (low, top), crossing = frontier.within.stage, self._crossing(frontier)
        top = min(top, self._divisors.ceiling)
        return LargeD(self.k, crossing, (low, top)) if crossing < largest_d(self.k, top) else None

    def _next_stage(self, frontier: Frontier) -> Frontier:
        return Frontier(self._divisors.stage_from(frontier.within.stage[1] + 1))

    def pieces(
        self, frontier: Frontier, pace: float = 1.0, size: float = 1.0
    ) -> Iterator[tuple[Piece, Frontier]]:
        while not self.is_finished(frontier):
            piece, frontier = self._cut(frontier, pace, size)
            yield piece, frontier

    def piece_at(self, frontier: Frontier, pace: float = 1.0, size: float = 1.0) -> Piece:
        return self._cut(frontier, pace, size)[0]

    def _cut(self, frontier: Frontier, pace: float, size: float) -> tuple[Piece, Frontier]:
        within, crossing = frontier.within, self._crossing(frontier)
        if within.d > crossing and (side := self._large_d(frontier)):
            cut = self._slice_from(side, max(frontier.ratio, side.least_ratio()), pace, size)
            end = cut.ratios[1]
            return cut, frontier._replace(ratio=end) if end < 1 else self._next_stage(frontier)
        piece, after = next(self._divisors.pieces(within, pace, size))
        if piece.d[1] > crossing:
            return piece._replace(d=(piece.d[0], crossing)), Frontier(
                within._replace(d=crossing + 1), crossing
            )
        return piece, Frontier(after, crossing if after.stage == within.stage else None)

    def _slice_from(self, side: LargeD, low: Fraction, pace: float, size: float) -> Slice:
        high = slice_end(low, WIDEST_SLICE * float(low))
        cost, suits_card = self._model.of_slice(side, low, high)
        if (share := size * PIECE_COST * (pace if suits_card else 1) / cost) < 1 and low < LAST_RATIO:
            high = slice_end(low, share * float(min(high, LAST_RATIO) - low))
            cost, suits_card = self._model.of_slice(side, low, high)
        return Slice(side, (low, high), cost, suits_card)

    def suits_card(self, piece: Piece) -> bool:
        return piece.suits_card

    def cost_of(self, piece: Piece) -> float:
        return piece.cost if isinstance(piece, Slice) else self._divisors.cost_of(piece)

    def _cost_in_stage(self, frontier: Frontier) -> float:
        (stage, d, z), side = frontier.within, self._large_d(frontier)
        last = min(self._crossing(frontier), largest_d(self.k, min(stage[1], self._divisors.ceiling)))
        parts = divisors.Piece((d, min(d, last)), (z, stage[1])), divisors.Piece((d + 1, last), stage)
        lattice = self._model.of_lattice(side, max(frontier.ratio, side.least_ratio())) if side else 0.0
        return sum(map(self.cost_of, parts)) + lattice

    def cost_from(self, frontier: Frontier) -> float:
        if self.seeks_smallest:  # it has no end to count towards
            return self._divisors.cost_from(frontier.within)
        total = 0.0
        while not self.is_finished(frontier):
            total, frontier = total + self._cost_in_stage(frontier), self._next_stage(frontier)
        return total

    def progress(self, frontier: Frontier, whole: Progress) -> Progress:
        shown = self._divisors.progress(frontier.within, whole)
        if not self.seeks_smallest or self.is_finished(frontier) or not self._large_d(frontier):
            return shown
        stage = frontier.within.stage
        at_start = Frontier(divisors.Frontier(stage, 1, stage[0]), frontier.crossing)
        return replace(
            shown, done=max(0.0, 1 - self._cost_in_stage(frontier) / self._cost_in_stage(at_start))
        )

    def parts(self) -> Iterator[Piece]:
        """The whole search, in parts that are each of one stage and one method, and about evenly costly."""
        frontier = self.start
        while not self.is_finished(frontier):
            stage, side = frontier.within.stage, self._large_d(frontier)
            yield from (divisors.Piece(d, stage) for d in similar_windows((1, self._crossing(frontier))))
            low = side.least_ratio() if side else Fraction(1)
            while side and low < 1:
                yield (part := self._slice_from(side, low, 1.0, math.inf))
                low = part.ratios[1]
            frontier = self._next_stage(frontier)

    def place_in(self, part: Piece, share: float) -> Frontier:
        if not isinstance(part, Slice):
            return Frontier(self._divisors.place_in(part, share))
        (_, crossing, stage), (low, high) = part.side, part.ratios
        ratio = low + Fraction(share) * (min(high, LAST_RATIO) - low)
        return Frontier(divisors.Frontier(stage, crossing + 1, stage[0]), crossing, ratio)
