"""`survey`: every solution up to a height for many k at once, by the lattice method."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.lattice.cell import MAX_HEIGHT, Cell
from gpu_cubes.exhaustive.lattice.census import MOST_TALLIED, cube_roots_between
from gpu_cubes.exhaustive.lattice.ledger import SurveyLedger, settings_of, stored_settings, stored_solutions
from gpu_cubes.exhaustive.lattice.plan import SurveyPlan
from gpu_cubes.exhaustive.lattice.scanner import SurveyScanner
from gpu_cubes.exhaustive.lattice.solution_table import by_k
from gpu_cubes.exhaustive.lattice.volume import expected_solutions
from gpu_cubes.exhaustive.search import Search, Status
from gpu_cubes.machine.control import Control, Progress
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.sitting import Effort, Sitting
from gpu_cubes.problem import MAX_K, Ends, Solution, Whole, checked_k
from gpu_cubes.report import output
from gpu_cubes.runs.file import StrPath, checked_path
from gpu_cubes.runs.session import RunSession
from gpu_cubes.text.notebook import facts_table
from gpu_cubes.text.numerals import integer, interval, is_single, shares
from gpu_cubes.text.wording import duration

MOST_SOLUTIONS = 10**8

Share = float | str | Fraction


@dataclass(frozen=True, eq=False)
class SurveyResult(Effort):
    """What was asked, what was found, and where there is nothing else to find."""

    k: tuple[int, int]
    height: tuple[int, int]
    slice: tuple[Fraction, Fraction]
    first: bool
    primitive: bool
    status: Status
    """"complete" if all that was asked for was searched; "first" if it stopped at its first solution."""
    count: int
    """Of solutions."""
    searched: tuple[Cell, ...]
    """`solutions` has every solution in these cells (every primitive one, if `primitive`)."""
    tallied: tuple[int, int]
    """The k that `unsolved` speaks of: all of them, or the lowest four million."""
    unsolved: np.ndarray = field(repr=False)
    """The k for which none was found, apart from cubes and those that are 4 or 5 modulo 9."""
    sittings: tuple[Sitting, ...] = field(repr=False)
    out: Path | None
    """The run file, if there is one."""
    _kept: list[Solution] | None = field(repr=False)

    @cached_property
    def solutions(self) -> list[Solution]:
        """Each with |x| ≥ |y| ≥ |z|, in order of k and then |x|. The trivial families are left out."""
        return list(self.iter_solutions())

    def iter_solutions(self) -> Iterator[Solution]:
        """As `solutions`, but those in a run file are read a block at a time."""
        if self._kept is not None or not self.count:
            return iter(self._kept or ())
        if self.out is None:
            raise InputError("the solutions were not kept; pass out=, or leave keep=True")
        return stored_solutions(self.out, self.count)

    @property
    def trivial_families(self) -> range:
        """Each c whose cube is among the k: (t, -t, c) is a solution for every t."""
        return cube_roots_between(*self.k)

    @property
    def cell(self) -> Cell:
        return Cell(self.k, self.height, self.slice)

    def as_dict(self, *, solutions: bool = True) -> dict[str, Any]:
        """What the command prints with --json."""
        names = ["first", "primitive", "status", "count", "backend", "hardware", "elapsed"]
        families = self.trivial_families
        facts = {name: getattr(self, name) for name in names} | {
            "trivial_families": [families[0], families[-1]] if families else None,
            "searched": [cell.as_dict() for cell in self.searched],
            "tallied": list(self.tallied),
            "unsolved": self.unsolved.tolist(),
            "out": self.out and str(self.out),
        }
        if solutions:
            facts["solutions"] = [{"k": each.k, **each._asdict()} for each in self.iter_solutions()]
        return self.cell.as_dict() | facts

    def _repr_html_(self) -> str:
        work = f"{duration(self.elapsed)} on {self.hardware}" if self.sittings else "none needed"
        counts = [("Solutions", f"{self.count:,}"), ("k with none", f"{len(self.unsolved):,}")]
        return facts_table([("Survey", self.cell), ("Status", self.status), *counts, ("Search", work)])


def _cell(k: Whole | Ends, height: Whole | Ends, ratios: Any) -> Cell:
    ks = (checked_k(k),) * 2 if is_single(k) else interval(k, "k", -MAX_K, MAX_K)  # type: ignore[arg-type]
    lowest, highest = (1, height) if is_single(height) else interval(height, "height", 0, MAX_HEIGHT)
    heights = max(1, lowest), integer(highest, "height", 1, MAX_HEIGHT)
    return Cell(ks, heights, shares((0, 1) if ratios is None else ratios, "slice"))


def _refuse_too_many(cell: Cell) -> None:
    if (expected := expected_solutions(cell)) > MOST_SOLUTIONS:
        figure = f"{expected:.1e}".replace("e+0", "e+").replace("e+", "·10^")
        raise InputError(
            f"this would list about {figure} solutions, and the limit is 10^8; "
            "ask for fewer k, a band of heights or a slice, or give --first"
        )


def _checked_report(report: StrPath, out: StrPath | None, cell: Cell) -> Path:
    path = checked_path(report, "report")
    output.check_file(path, ("html", "htm"))
    if out is not None and path.resolve() == checked_path(out).resolve():
        raise InputError(f"cannot write {path}: it is also the run file")
    if cell.k[1] - cell.k[0] >= MOST_TALLIED:
        raise InputError(f"a report covers at most {MOST_TALLIED:,} values of k")
    return path


def survey(
    k: Whole | Ends,
    height: Whole | Ends,
    *,
    slice: tuple[Share, Share] | str | None = None,
    first: bool = False,
    primitive: bool = False,
    out: StrPath | None = None,
    report: StrPath | None = None,
    keep: bool = True,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    scheduler: Any = None,
    workers: Whole | None = None,
    time_limit: float | str | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> SurveyResult:
    """Find every x³ + y³ + z³ = k with |x| ≥ |y| ≥ |z| and |x| ≤ `height`, and check each in exact integers.

    `k` and `height` are each one number, or (low, high) with both included. `slice` keeps A ≤ |z|/|x| < B,
    and 1 if B is 1. `report` names an HTML page to write, unless the survey is interrupted. With `out` or
    `keep=False`, solutions are not held in memory. The other arguments are those of `solve` and `trials`.
    """
    cell, first, primitive = _cell(k, height, slice), bool(first), bool(primitive)
    placement = Placement.from_options(backend, threads, device, scheduler, workers)
    control = Control(time_limit, progress, stop)
    page = None if report is None else _checked_report(report, out, cell)
    if not first:
        _refuse_too_many(cell)
    plan = SurveyPlan(cell)
    with RunSession(out) as session:
        settings = settings_of(cell, first, primitive)
        ledger = SurveyLedger(plan, settings, session.writer, keep or page is not None)
        if on_solution:
            ledger.replay(on_solution)
        search = Search(plan, SurveyScanner(), ledger, first, primitive, on_solution)
        status = search.run(session, placement, control)
    result = SurveyResult(
        *cell,
        first=first,
        primitive=primitive,
        status=status,
        count=ledger.count,
        searched=plan.searched(ledger.frontier),
        tallied=ledger.census.tallied,
        unsolved=ledger.census.unsolved(),
        sittings=session.sittings,
        out=session.out,
        _kept=ledger.kept and sorted(ledger.kept, key=by_k),
    )
    if page and status != "interrupted":
        from gpu_cubes.report.survey.page import survey_page

        output.write({page: survey_page(result).encode()})
    return result


def resume_survey(path: StrPath, **how_to_run: Any) -> SurveyResult:
    """Carry on the run in a file, with its stored settings."""
    return survey(**stored_settings(path), out=path, **how_to_run)
