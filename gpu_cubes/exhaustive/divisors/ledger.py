"""A `solve` run in a run file: its settings, its solutions so far, and how far they are complete."""

from typing import Any

from gpu_cubes.exhaustive.divisors.plan import DivisorPlan, Frontier
from gpu_cubes.exhaustive.divisors.scanner import belongs, whole
from gpu_cubes.exhaustive.divisors.smallest import SmallestPlan
from gpu_cubes.exhaustive.ledger import BaseLedger, read_settings
from gpu_cubes.problem import Solution
from gpu_cubes.runs.file import RunFile, StrPath
from gpu_cubes.runs.writer import RunWriter

KIND = "solve"
SETTINGS = ("k", "bound", "d", "first", "primitive")


def stored_settings(path: StrPath) -> dict[str, Any]:
    """The arguments of `solve` that made a file."""
    return read_settings(path, SETTINGS)


def by_size(solution: Solution) -> tuple[int, int, Solution]:
    return abs(solution.z), abs(solution.x), solution


class SolveLedger(BaseLedger[Frontier]):
    """Only the bound may grow."""

    def __init__(self, plan: DivisorPlan, settings: dict[str, Any], writer: RunWriter | None) -> None:
        self._plan = plan
        self.solutions: list[Solution] = []
        super().__init__(KIND, settings, "bound", plan.start, writer)

    def _restore(self, file: RunFile, state: dict[str, Any]) -> None:
        if state:
            self.frontier = self._plan.continued(Frontier.from_state(state))
        self._take(file.solutions())
        everything = whole(self._plan)
        if not all(belongs(self._plan.k, everything, solution) for solution in self.solutions):
            raise ValueError("it holds a false solution")
        if isinstance(self._plan, SmallestPlan):
            self._plan.lower_to(self.solutions)

    def listed(self) -> list[Solution]:
        """In order of size, without those that a search for the smallest has bettered."""
        solutions = sorted(self.solutions, key=by_size)
        return self._plan.lower_to(solutions) if isinstance(self._plan, SmallestPlan) else solutions

    def _state(self) -> dict[str, Any]:
        return self.frontier._asdict()

    def _take(self, solutions: list[Solution]) -> None:
        super()._take(solutions)
        self.solutions += solutions
