"""The plan of a search with no bound, which ends once nothing can be smaller than what it has found."""

from collections.abc import Iterable

from gpu_cubes.exhaustive.divisors.equation import MAX_BOUND, Region
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan, Frontier
from gpu_cubes.problem import Solution

FARTHEST = 38 * 10**16
"""A round bound that keeps d within its limit."""


class SmallestPlan(DivisorPlan):
    """Each stage is a power of ten. A solution lowers the ceiling, and so the d that its stage has left."""

    def __init__(self, k: int, d: tuple[int, int] | None) -> None:
        self.ceiling = MAX_BOUND if d else FARTHEST
        """No larger |z| is wanted."""
        super().__init__(k, Region(self.ceiling, d))

    def lower_to(self, solutions: Iterable[Solution]) -> list[Solution]:
        """Take note of some solutions. Returns those that nothing known is smaller than."""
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

    def _stage_tops(self) -> list[int]:
        bound = self.region.bound
        return [10**exponent for exponent in range(2, 22) if 10**exponent < bound] + [bound]
