"""A `survey` run in a run file: its settings, its solutions so far, and how far they are complete."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpu_cubes.exhaustive.lattice import solution_table
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.census import Census
from gpu_cubes.exhaustive.lattice.chosen import as_json
from gpu_cubes.exhaustive.lattice.plan import Frontier, SurveyPlan
from gpu_cubes.exhaustive.ledger import BaseLedger, read_settings
from gpu_cubes.exhaustive.sheet import solution_contents
from gpu_cubes.problem import Solution
from gpu_cubes.runs.address import Address
from gpu_cubes.runs.file import Header, RunFile, StrPath, explained
from gpu_cubes.runs.session import RunSession
from gpu_cubes.runs.sheets.sheet import Contents
from gpu_cubes.runs.writer import RunWriter
from gpu_cubes.text.numerals import decimal_text

KIND = "survey"


def settings_of(cell: Cell, first: bool, primitive: bool) -> dict[str, Any]:
    heights = dict(zip(("lowest_height", "height"), cell.height, strict=True))
    ends = list(map(decimal_text, cell.slice))
    return {"k": as_json(cell.k), **heights, "slice": ends, "first": first, "primitive": primitive}


def stored_settings(path: StrPath) -> dict[str, Any]:
    """The arguments of `survey` that made a file."""
    settings = read_settings(path, ("k", "lowest_height", "height", "slice", "first", "primitive"))
    settings["height"] = settings.pop("lowest_height"), settings["height"]
    return settings


def stored_count(state: dict[str, Any]) -> int:
    return operator.index(state["solutions"]) if state else 0


def read_solutions(file: RunFile, count: int, *, in_order: bool = False) -> Iterator[list[Solution]]:
    with explained(file.path):
        yield from solution_table.read(file.database, count, in_order=in_order)


def contents(file: RunFile, header: Header) -> Contents:
    count, done = stored_count(header.state), header.state["band"][0] if header.state else 0
    blocks = read_solutions(file, count, in_order=True)
    return solution_contents(blocks, count, header, done > header.settings["height"])


def stored_solutions(path: Path, count: int) -> Iterator[Solution]:
    with RunFile(path) as file:
        for block in read_solutions(file, count, in_order=True):
            yield from block


@dataclass(frozen=True)
class FiledSolutions:
    """What a result keeps of solutions that are in a run file. They stay its first rows, however it grows."""

    address: Address
    checksum: int | None
    """None in a result that an earlier release pickled. Then the time that the run started must do."""

    def read(self, settings: dict[str, Any], count: int, started: str) -> Iterator[Solution]:
        with RunFile(path := self.address.find("solutions")) as file, explained(path):
            header = file.header()
            wanted = settings | {"k": list(settings["k"]), "height": header.settings.get("height")}
            if header.kind != KIND or not wanted.items() <= header.settings.items():
                is_own = False
            elif self.checksum is None:
                is_own = header.sittings[0].started == started
            else:
                is_own = self.checksum == solution_table.stored_checksum(file.database, count)
        if not is_own:
            raise self.address.loss("solutions")
        yield from stored_solutions(path, count)


class SurveyLedger(BaseLedger[Frontier]):
    """Only the height may grow."""

    def __init__(
        self, plan: SurveyPlan, settings: dict[str, Any], writer: RunWriter | None, keep: bool
    ) -> None:
        self._plan = plan
        self.census = Census(plan.cell.k)
        self.kept: list[Solution] | None = [] if keep and not writer else None
        self._checksum = 0
        super().__init__(KIND, settings, "height", plan.start, writer)

    def _restore(self, file: RunFile, state: dict[str, Any]) -> None:
        if state:
            self.frontier = self._plan.continued(Frontier.from_state(state))
        for block in read_solutions(file, stored_count(state)):
            if not all(map(self._plan.cell.holds, block)):
                raise ValueError("it holds a false solution")
            self._take(block)

    def replay(self, on_solution: Callable[[Solution], None]) -> None:
        if self._writer and self._writer.earlier:
            for block in read_solutions(self._writer.earlier, self.count):
                for solution in block:
                    on_solution(solution)

    def listed(self, session: RunSession) -> list[Solution] | FiledSolutions | None:
        """The solutions in order, or where they are, unless they were not kept."""
        if session.address:
            return FiledSolutions(session.address, self._checksum)
        return self.kept and sorted(self.kept, key=solution_table.by_k)

    def _state(self) -> dict[str, Any]:
        return self.frontier.state() | {"solutions": self.count}

    def _take(self, solutions: list[Solution]) -> None:
        super()._take(solutions)
        self.census.add(solutions)
        if self.kept is not None:
            self.kept += solutions
        if self._writer:
            self._checksum += solution_table.checksum(solutions)
