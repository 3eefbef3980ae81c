"""`export`: a run file's trials or solutions, in memory or as a file for other programs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, overload

from gpu_cubes.chains.storage.opening import open_run
from gpu_cubes.chains.storage.run import Run
from gpu_cubes.chains.storage.sheet import trials_sheet
from gpu_cubes.chains.storage.stream import RunStream
from gpu_cubes.exhaustive.divisors.ledger import by_size
from gpu_cubes.exhaustive.divisors.plan import Frontier
from gpu_cubes.exhaustive.divisors.smallest import SmallestPlan
from gpu_cubes.exhaustive.lattice.ledger import stored_count
from gpu_cubes.exhaustive.sheet import solutions_sheet
from gpu_cubes.problem import Solution
from gpu_cubes.report import output
from gpu_cubes.runs.file import Header, RunFile, StrPath, checked_path, explained
from gpu_cubes.runs.sheets.csv import csv_pieces
from gpu_cubes.runs.sheets.parquet import write_parquet
from gpu_cubes.runs.sheets.sheet import Sheet

_WRITERS: dict[str, Callable[[Sheet, BinaryIO], None]] = {
    "csv": lambda sheet, file: file.writelines(csv_pieces(sheet)),
    "parquet": write_parquet,
}


@dataclass(frozen=True)
class ExportResult:
    """What `export` wrote."""

    out: Path
    rows: int
    warning: str | None
    """Why the rows are not all that they may seem, such as a run that is unfinished."""


@dataclass(frozen=True)
class Contents:
    """What a run file has to export. The two functions answer once the sheet has been read."""

    sheet: Sheet
    rows: Callable[[], int]
    warning: Callable[[], str | None]


def _bias(run: RunStream) -> str | None:
    if run.kind == "search":
        return "these are the chains that finished first in a search, not a fair sample of trials"
    if not run.complete:
        return (
            f"the run is unfinished: {run.finished:,} of {run.requested:,} trials, "
            "biased towards short ones; `gpu-cubes resume` completes it"
        )
    return None


def _of_solutions(
    blocks: Iterable[list[Solution]], count: int, header: Header, is_complete: bool
) -> Contents:
    is_finished = is_complete or (header.settings["first"] and count)
    warning = None if is_finished else "the search is unfinished; `gpu-cubes resume` completes it"
    return Contents(solutions_sheet(blocks, header), lambda: count, lambda: warning)


def _of_solve(file: RunFile, header: Header) -> Contents:
    solutions = sorted(file.solutions(), key=by_size)
    if any(solution.k != header.settings["k"] for solution in solutions):
        raise ValueError("it holds a false solution")
    frontier = Frontier.from_state(header.state) if header.state else Frontier((0, 0), 0, 0)
    if header.settings["bound"] is None:
        plan = SmallestPlan(header.settings["k"], header.settings["d"] and tuple(header.settings["d"]))
        solutions = plan.lower_to(solutions)
        is_complete = plan.is_finished(frontier)
    else:
        is_complete = frontier.stage[0] > header.settings["bound"]
    return _of_solutions([solutions], len(solutions), header, is_complete)


def _of_survey(file: RunFile, header: Header) -> Contents:
    count, done = stored_count(header.state), header.state["band"][0] if header.state else 0
    blocks = file.survey_solutions(count, in_order=True)
    return _of_solutions(blocks, count, header, done > header.settings["height"])


_OF_SOLUTIONS = {"solve": _of_solve, "survey": _of_survey}


@contextmanager
def open_contents(path: StrPath) -> Iterator[Contents]:
    """However slowly the sheet is read, it holds up no writer of the run."""
    with RunFile(checked_path(path, "path")) as file:
        with file.frozen():
            header = file.header()
            if header.kind in _OF_SOLUTIONS:
                with explained(file.path):
                    contents = _OF_SOLUTIONS[header.kind](file, header)
            else:
                run = RunStream.from_file(file, header)
                contents = Contents(trials_sheet(run, header), lambda: run.finished, lambda: _bias(run))
        yield contents


@overload
def export(path: StrPath, *, out: None = None) -> Run: ...
@overload
def export(path: StrPath, *, out: StrPath) -> ExportResult: ...
def export(path: StrPath, *, out: StrPath | None = None) -> Run | ExportResult:
    """The finished trials in a run file, as NumPy columns. They are a fair sample only if `complete`.

    With `out`, a name that ends in .csv or .parquet, they go to that file instead, in bounded memory. So do
    the solutions in a file of `solve` or `survey`, as k, x, y and z.
    """
    source = checked_path(path, "path")
    if out is None:
        with open_run(source) as run:
            return run.gathered()
    target = checked_path(out)
    output.check_file(target, _WRITERS, [source])
    with open_contents(source) as contents, output.replacing(target) as file:
        _WRITERS[target.suffix[1:].lower()](contents.sheet, file)
    return ExportResult(target, contents.rows(), contents.warning())
