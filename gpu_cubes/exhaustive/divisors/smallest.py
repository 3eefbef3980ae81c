"""The plan of a search with no bound, which ends once nothing can be smaller than what it has found."""

from collections.abc import Iterable

from gpu_cubes.exhaustive.divisors.equation import MAX_BOUND, Region
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan, Frontier
from gpu_cubes.machine.control import Progress
from gpu_cubes.problem import Solution
from gpu_cubes.text.numerals import round_figure

FARTHEST = 38 * 10**16
"""A round bound that keeps d within its limit."""


class SmallestPlan(DivisorPlan):
    """Each stage is a power of ten. A solution lowers the ceiling, and so the d that its stage has left."""

    seeks_smallest = True

    def __init__(self, k: int, d: tuple[int, int] | None) -> None:
        super().__init__(k, Region(MAX_BOUND if d else FARTHEST, d))

    def lower_to(self, solutions: Iterable[Solution]) -> list[Solution]:
        """Only those that nothing known is smaller than are still wanted."""
        solutions = list(solutions)
        self.ceiling = min([self.ceiling, *(abs(solution.z) for solution in solutions)])
        return [solution for solution in solutions if abs(solution.z) == self.ceiling]

    def is_finished(self, frontier: Frontier) -> bool:
        (low, top), d, _ = frontier
        return low > self.ceiling or (top >= self.ceiling and d > self._window(self.ceiling)[1])

    def searched(self, frontier: Frontier) -> tuple[Region, ...]:
        if self.is_finished(frontier):
            return (Region(self.ceiling, self.region.d),)
        return tuple(Region(min(bound, self.ceiling), d) for bound, d in super().searched(frontier))

    def share_of_stage(self, frontier: Frontier) -> float:
        """Of its d that are done."""
        low, high = self._window(min(frontier.stage[1], self.ceiling))
        return min(1.0, (frontier.d - low) / max(1, high - low + 1))

    def progress(self, frontier: Frontier, whole: Progress) -> Progress:
        """There is no end to count towards, so it is that of the current stage."""
        low, top = frontier.stage
        if self.ceiling < self.region.bound:
            note = f"of checking that |z| = {self.ceiling:,} is the smallest"
        else:
            note = f"of |z| ≤ {round_figure(top)}" + (f"; none up to {round_figure(low - 1)}" if low else "")
        return Progress(self.share_of_stage(frontier), 1.0, "", whole.seconds, note=note)

    def _stage_tops(self) -> list[int]:
        bound = self.region.bound
        return [10**exponent for exponent in range(2, 22) if 10**exponent < bound] + [bound]


def plan_for(k: int, bound: int | None, d: tuple[int, int] | None) -> DivisorPlan:
    return SmallestPlan(k, d) if bound is None else DivisorPlan(k, Region(bound, d))
