"""What a hunt has searched and found, and its watch on the counts of witnesses."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from gpu_cubes.errors import BackendFaultError
from gpu_cubes.exhaustive.divisors.ledger import read_solutions
from gpu_cubes.exhaustive.hunt import tables
from gpu_cubes.exhaustive.hunt.counts import Block, Watch
from gpu_cubes.exhaustive.hunt.odds import Odds
from gpu_cubes.exhaustive.hunt.plan import Frontier, HuntPlan, Piece
from gpu_cubes.exhaustive.hunt.tables import Changes, Range
from gpu_cubes.exhaustive.hunt.witnesses import expected_witnesses
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.ledger import BaseLedger
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.problem import Solution
from gpu_cubes.runs.file import RunFile
from gpu_cubes.runs.writer import RunWriter


def merged(cells: Iterable[Cell]) -> list[Cell]:
    """The same region in fewer cells, by ratio: those that meet or overlap along a whole side are joined."""
    for along, across in (("slice", "height"), ("height", "slice"), ("slice", "height")):
        joined: list[Cell] = []
        for cell in sorted(cells, key=operator.attrgetter(across, along)):
            (low, high), last = getattr(cell, along), joined[-1] if joined else None
            is_beside = last and getattr(last, across) == getattr(cell, across)
            if last and is_beside and low <= (ends := getattr(last, along))[1] + (along == "height"):
                joined[-1] = last._replace(**{along: (ends[0], max(ends[1], high))})
            else:
                joined.append(cell)
        cells = joined
    return sorted(cells, key=operator.attrgetter("slice", "height"))


class _Mark(NamedTuple):
    """Enough to go back to a place."""

    frontier: Frontier
    ranges: int
    last_range: Range | None
    witnesses: int
    devices: dict[str, tuple[int, float]]


class HuntLedger(BaseLedger[Frontier]):
    def __init__(self, plan: HuntPlan, keep_going: bool, writer: RunWriter | None) -> None:
        self._plan, self._keep_going, self.odds = plan, keep_going, Odds(plan.request)
        self.solutions: list[Solution] = []
        self._ranges: list[Range] = []
        self.witnesses = 0
        self._devices: dict[str, tuple[int, float]] = {}
        """The witnesses that each has found, and should have."""
        self._watches = defaultdict[str, Watch[_Mark]](Watch)
        self._sitting = len(writer.header.sittings) if writer and writer.header else 0
        super().__init__(tables.KIND, plan.request.settings(), "part", plan.start, writer)
        self._ranges_saved, self._unsaved_witnesses = len(self._ranges), list[tuple[int, Solution]]()
        self.expected_solutions = self.odds.expected_in(self.cells())

    def cells(self) -> list[Cell]:
        return [Cell(self._plan.request.chosen.simplest, each.height, each.slice) for each in self._ranges]

    def expected_witnesses(self) -> float:
        pairs = zip(self.cells(), self._ranges, strict=True)
        return math.fsum(
            expected_witnesses(cell, each.reach, self._plan.request.lattice) for cell, each in pairs
        )

    def _restore(self, file: RunFile, state: dict[str, Any]) -> None:
        for number, each in tables.read_ranges(file.database).items():
            step = None if self._plan.is_finished(self.frontier) else self._plan.steps[self.frontier.step]
            is_next = step and (number, each.height, each.slice[0]) == (
                len(self._ranges),
                step.height,
                self.frontier.ratio,
            )
            if not (step and is_next and each.slice[1] <= step.slice[1]):
                raise ValueError("its ranges do not follow its plan")
            self._ranges.append(each)
            self.frontier = self._plan.after(self.frontier.step, each.slice[1])
        self.witnesses = tables.count_witnesses(file.database)
        self._devices = {name: (int(n), float(due)) for name, (n, due) in state.get("devices", {}).items()}
        self._take(read_solutions(file))
        if not all(each.k in self._plan.request.chosen for each in self.solutions):
            raise ValueError("it holds a false solution")

    def _state(self) -> dict[str, Any]:
        return {"keep_going": self._keep_going, "devices": self._devices}

    def _take(self, solutions: list[Solution]) -> None:
        super()._take(solutions)
        self.solutions += solutions

    def replay(self, on_solution: Callable[[Solution], None]) -> None:
        for solution in self.solutions:
            on_solution(solution)

    def begin(self, sitting: Sitting) -> None:
        super().begin(sitting)
        self._sitting += 1

    def note(self, piece: Piece, witnesses: list[Solution], device: str) -> None:
        """Take a piece's range and witnesses, unless its device's counts show a fault."""
        mark = _Mark(
            self.frontier,
            len(self._ranges),
            self._ranges[-1] if self._ranges else None,
            self.witnesses,
            self._devices,
        )
        expected = expected_witnesses(piece.cell, piece.reach, self._plan.request.lattice)
        if block := self._watches[device].add(len(witnesses), expected, mark):
            self._fail(block, device)
        searched, last = (
            Range(piece.cell.height, piece.cell.slice, piece.reach, self._sitting),
            mark.last_range,
        )
        is_mid_step = searched.slice[0] > self._plan.steps[self.frontier.step].slice[0]
        if last and is_mid_step and last._replace(slice=searched.slice) == searched:
            searched = searched._replace(slice=(self._ranges.pop().slice[0], searched.slice[1]))
        self._ranges_saved = min(self._ranges_saved, len(self._ranges))
        if self._writer:
            self._unsaved_witnesses += [(len(self._ranges), each) for each in witnesses]
        self._ranges.append(searched)
        self.witnesses += len(witnesses)
        self.expected_solutions += self.odds.expected_in([piece.cell])
        found, due = self._devices.get(device, (0, 0.0))
        self._devices = self._devices | {device: (found + len(witnesses), due + expected)}

    def _fail(self, block: Block[_Mark], device: str) -> None:
        """What was searched since the block began cannot be trusted, so it is given back to the plan."""
        mark = block.start
        self._ranges[max(0, mark.ranges - 1) :] = [mark.last_range] if mark.last_range else []
        self._ranges_saved = min(self._ranges_saved, max(0, mark.ranges - 1))
        del self._unsaved_witnesses[
            max(0, len(self._unsaved_witnesses) - (self.witnesses - mark.witnesses)) :
        ]
        self.frontier, self.witnesses, self._devices = mark.frontier, mark.witnesses, mark.devices
        raise BackendFaultError(
            f"{device} found {block.found:,} witnesses where {block.expected:,.0f} were due, which chance "
            "cannot explain; that work no longer counts as done, and `gpu-cubes doctor` may say more"
        )

    def _records(self) -> dict[str, Any]:
        unsaved = self._unsaved_witnesses
        changes = Changes(
            self._ranges_saved, self._ranges[self._ranges_saved :], self.witnesses - len(unsaved), unsaved
        )
        return {"changes": changes}

    def _note_saved(self) -> None:
        self._ranges_saved, self._unsaved_witnesses = len(self._ranges), []
