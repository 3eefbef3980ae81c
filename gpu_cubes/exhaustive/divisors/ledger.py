"""A `solve` run in a run file: its settings, its solutions so far, and how far they are complete."""

import sqlite3
from collections.abc import Callable, Iterable
from typing import Any

from gpu_cubes.exhaustive.divisors.scanner import belongs, whole
from gpu_cubes.exhaustive.divisors.smallest import plan_for
from gpu_cubes.exhaustive.divisors.solve_plan import SolvePlan
from gpu_cubes.exhaustive.ledger import BaseLedger
from gpu_cubes.exhaustive.sheet import solution_contents
from gpu_cubes.problem import Solution
from gpu_cubes.runs.file import Header, RunFile, explained
from gpu_cubes.runs.kinds import Schema
from gpu_cubes.runs.sheets.sheet import Contents
from gpu_cubes.runs.writer import RunWriter

KIND = "solve"
SETTINGS = ("k", "bound", "d", "first", "primitive")


def by_size(solution: Solution) -> tuple[int, int, Solution]:
    return abs(solution.z), abs(solution.x), solution


def _store(database: sqlite3.Connection, solutions: Iterable[Solution] = ()) -> None:
    rows = (tuple(map(str, solution)) for solution in solutions)
    database.executemany("INSERT OR IGNORE INTO solutions VALUES (?, ?, ?)", rows)


SCHEMA = Schema(_store)


def read_solutions(file: RunFile) -> list[Solution]:
    with explained(file.path):
        rows = file.database.execute("SELECT x, y, z FROM solutions ORDER BY rowid").fetchall()
        return [Solution(*map(int, row)) for row in rows]


class SolveLedger(BaseLedger[Any]):
    """Only the bound may grow."""

    def __init__(self, plan: SolvePlan, settings: dict[str, Any], writer: RunWriter | None) -> None:
        self._plan = plan
        self.solutions: list[Solution] = []
        super().__init__(KIND, settings, "bound", plan.start, writer)

    def _restore(self, file: RunFile, state: dict[str, Any]) -> None:
        if state:
            self.frontier = self._plan.restored(state)
        self._take(read_solutions(file))
        everything = whole(self._plan)
        if not all(belongs(self._plan.k, everything, solution) for solution in self.solutions):
            raise ValueError("it holds a false solution")
        self._plan.lower_to(self.solutions)

    def listed(self) -> list[Solution]:
        """In order of size, without those that a search for the smallest has bettered."""
        return self._plan.lower_to(sorted(self.solutions, key=by_size))

    def replay(self, on_solution: Callable[[Solution], None]) -> None:
        for solution in self.listed():
            on_solution(solution)

    def _state(self) -> dict[str, Any]:
        return self._plan.state_of(self.frontier)

    def _take(self, solutions: list[Solution]) -> None:
        super()._take(solutions)
        self.solutions += solutions


def contents(file: RunFile, header: Header) -> Contents:
    k, bound, d = (header.settings[name] for name in ("k", "bound", "d"))
    plan = plan_for(k, bound, d and tuple(d))
    ledger = SolveLedger(plan, header.settings, None)
    ledger._restore(file, header.state)
    solutions = ledger.listed()
    return solution_contents([solutions], len(solutions), header, plan.is_finished(ledger.frontier))
