"""`api.exhaustive`, whose search took a filter, and left the earlier solutions for its caller to pass on."""

from collections.abc import Callable
from dataclasses import dataclass

from gpu_cubes.exhaustive import search
from gpu_cubes.exhaustive.method import Frontier, Piece
from gpu_cubes.exhaustive.search import Status
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Solution
from gpu_cubes.runs.session import RunSession


@dataclass(frozen=True)
class Search(search.Search[Piece, Frontier]):
    wanted: Callable[[list[Solution]], list[Solution]] = list

    def run(self, attempt: RunSession, placement: Placement, control: Control) -> Status:
        return self._carry_on(attempt, placement, control)

    def _wanted(self, found: list[Solution]) -> list[Solution]:
        return self.wanted(found)
