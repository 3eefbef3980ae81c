"""One file's claims, with every solution and witness checked in exact integers."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpu_cubes.exhaustive.hunt import tables
from gpu_cubes.exhaustive.hunt.odds import width_of
from gpu_cubes.exhaustive.hunt.plan import Frontier, HuntPlan
from gpu_cubes.exhaustive.hunt.steps import Request, column_and_height
from gpu_cubes.exhaustive.hunt.witnesses import LEAST_REACH, expected_witnesses, is_witness
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.machine.control import StoppedError
from gpu_cubes.problem import MAX_K, Solution
from gpu_cubes.runs.file import RunFile

_TABLES = {"run", "sittings", "solutions", "ranges", "witnesses"}


class Claim(NamedTuple):
    """A range that a file says it has searched."""

    cell: Cell
    reach: int
    device: str
    expected: float
    places: np.ndarray
    """Of its sound witnesses, from 0 to 1 along its ratios."""


@dataclass
class Evidence:
    name: str
    request: Request | None = None
    """None if the file could not be read."""
    claims: list[Claim] = field(default_factory=list)
    solutions: list[Solution] = field(default_factory=list)
    workers: dict[str, tuple[int, float]] = field(default_factory=dict)
    """Found and expected witnesses, on the file's own word."""
    seconds: float = 0.0
    failures: list[str] = field(default_factory=list)


def require_plain_tables(file: RunFile) -> None:
    """A view in a table's place could run for ever."""
    kinds = dict(
        file.database.execute(
            "SELECT lower(name), substr(upper(sql), 1, 12) FROM sqlite_master WHERE type <> 'trigger'"
        )
    )
    if any(kinds.get(name) != "CREATE TABLE" for name in _TABLES):
        raise ValueError("it does not hold a hunt")


def _triple(row: tuple[Any, ...]) -> Solution | None:
    is_text = all(
        isinstance(each, str) and len(each) < 25 and each.removeprefix("-").isdecimal() for each in row
    )
    return Solution(*map(int, row)) if is_text else None


def _is_within(cell: Cell, step: Cell) -> bool:
    return cell.height == step.height and step.slice[0] <= cell.slice[0] and cell.slice[1] <= step.slice[1]


class _Steps:
    """Finds a range's place in a plan."""

    def __init__(self, plan: HuntPlan) -> None:
        self._plan = plan
        self._numbers = {column_and_height(step): number for number, step in enumerate(plan.steps)}

    def fault_of(self, cell: Cell, reach: int) -> str | None:
        number = self._numbers.get(column_and_height(cell))
        if number is None or not _is_within(cell, self._plan.steps[number]):
            return "outside the plan"
        due = self._plan.reach_at(Frontier(number, cell.slice[0]))
        is_excused = due < 2 * LEAST_REACH and reach == 0  # rounding may differ at the threshold
        is_sound = is_excused or (due <= 2 * reach and LEAST_REACH <= reach <= MAX_K)
        return None if is_sound else "asking for fewer witnesses than are due"


def read_evidence(file: RunFile, request: Request, stopped: Callable[[], bool]) -> Evidence:
    with file.frozen():  # the hunt may be running
        header, ranges = file.header(), tables.read_ranges(file.database)
        count, listed = (
            tables.count_witnesses(file.database),
            file.database.execute("SELECT x, y, z FROM solutions").fetchall(),
        )
    evidence, faults = Evidence(str(file.path), request), Counter[tuple[str, str]]()
    steps, cells = _Steps(HuntPlan(request)), {}
    for number, each in ranges.items():
        claimed = Cell(request.chosen.simplest, each.height, each.slice)
        if not 0 < each.sitting <= len(header.sittings):
            faults["range", "with no sitting"] += 1
        elif fault := steps.fault_of(claimed, each.reach):
            faults["range", fault] += 1
        else:
            cells[number] = claimed

    witnesses, solutions = defaultdict[int, dict[int, float]](dict), set(map(_triple, listed))
    for done, (number, *row) in enumerate(tables.read_witnesses(file.database, count)):
        if done % 4096 == 0 and stopped():
            raise StoppedError
        cell, witness = cells.get(number), _triple(tuple(row))
        if not (cell and witness and is_witness(witness, cell, ranges[number].reach, request.lattice)):
            faults["witness", "false, or from elsewhere"] += number in cells or number not in ranges
        elif (key := hash(witness)) in witnesses[number]:
            faults["witness", "repeated"] += 1
        else:
            witnesses[number][key] = float(Fraction(abs(witness.z), abs(witness.x)) - cell.slice[0]) / (
                width_of(cell) or 1
            )
            if witness.k in request.chosen:  # it is a solution, whether or not the file says so
                solutions.add(witness)

    evidence.solutions = sorted(each for each in solutions if each and each.k in request.chosen)
    faults["solution", "false"] = len(solutions) - len(evidence.solutions)
    for number, cell in cells.items():
        reach, device = ranges[number].reach, str(header.sittings[ranges[number].sitting - 1].hardware)
        places = np.sort(list(witnesses[number].values())).clip(0, 1 - 1e-9)
        evidence.claims.append(
            Claim(cell, reach, device, expected_witnesses(cell, reach, request.lattice), places)
        )
    evidence.workers = {
        str(name): (int(n), float(due)) for name, (n, due) in dict(header.state.get("devices", {})).items()
    }
    evidence.seconds = math.fsum(float(each.seconds) for each in header.sittings)
    evidence.failures = [
        f"{number:,} {what}{('es' if what == 'witness' else 's') * (number > 1)} {fault}"
        for (what, fault), number in faults.items()
        if number
    ]
    return evidence
