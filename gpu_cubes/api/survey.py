"""`survey`: every solution up to a height for many k at once, by the lattice method."""

import threading
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.lattice.cell import MAX_HEIGHT, Cell
from gpu_cubes.exhaustive.lattice.census import MOST_TALLIED
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.lattice.ledger import SurveyLedger, settings_of, stored_settings
from gpu_cubes.exhaustive.lattice.plan import SurveyPlan
from gpu_cubes.exhaustive.lattice.result import SurveyResult
from gpu_cubes.exhaustive.lattice.scanner import SurveyScanner
from gpu_cubes.exhaustive.lattice.volume import expected_solutions
from gpu_cubes.exhaustive.search import Search
from gpu_cubes.inputs.chosen_k import ranges_of_k
from gpu_cubes.machine.arguments import checked_callback, checked_flag
from gpu_cubes.machine.control import Control, Progress
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Ends, Solution, Whole
from gpu_cubes.report import output
from gpu_cubes.runs.file import StrPath, checked_path
from gpu_cubes.runs.session import RunSession
from gpu_cubes.text.numerals import integer, interval, is_single, shares

MOST_SOLUTIONS = 10**8

Share = float | str | Fraction


def _cell(k: Any, height: Whole | Ends, ratios: Any) -> Cell:
    ks = ChosenK.of(ranges_of_k(k)).simplest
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
    if len(cell.chosen) > MOST_TALLIED:
        raise InputError(f"a report covers at most {MOST_TALLIED:,} values of k")
    return path


def survey(
    k: Whole | Ends | Iterable[Whole | Ends],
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

    The arguments that are not listed are those of `solve` and `trials`.

    Args:
        k: One number, (low, high) with both included, or a set of numbers and ranges, such as `{114, 390,
            (600, 700)}`. Each is up to 10^12 in size.
        height: Up to 10^21, or a band (low, high) with both included.
        slice: (A, B) keeps A ≤ |z|/|x| < B, and 1 if B is 1. The ends are exact: decimals of up to 200
            places, or fractions such as "1/3". A float stands for the decimal that it prints as.
        first: Stop at the first solution: the one of least ratio in the lowest band that has any.
        out: The run file. Solutions stream to it, and are not held in memory. The same call carries on, a
            greater height extends it, and any other change is refused.
        report: An HTML page to write, for up to 4,000,000 k, unless the survey is interrupted.
        keep: If false, hold no solutions in memory, for a caller that takes them from `on_solution`.
        backend: "auto", "cpu", "cuda", or "reference", which uses Python integers.
    """
    cell, on_solution = _cell(k, height, slice), checked_callback(on_solution, "on_solution")
    first, primitive, keep = map(checked_flag, (first, primitive, keep), ("first", "primitive", "keep"))
    placement = Placement.from_options(backend, threads, device, scheduler, workers)
    control = Control(time_limit, progress, stop)
    page = None if report is None else _checked_report(report, out, cell)
    if not first:
        _refuse_too_many(cell)
    plan = SurveyPlan(cell)
    with RunSession(out) as session:
        settings = settings_of(cell, first, primitive)
        ledger = SurveyLedger(plan, settings, session.writer, keep or page is not None)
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
        _kept=ledger.listed(session),
    )
    if page and status != "interrupted":
        from gpu_cubes.report.survey.page import survey_page

        output.write({page: survey_page(result).encode()})
    return result


def resume_survey(path: StrPath, **how_to_run: Any) -> SurveyResult:
    """Carry on the run in a file, with its stored settings."""
    return survey(**stored_settings(path), out=path, **how_to_run)
