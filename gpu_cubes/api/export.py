"""`export`: a run file's trials, in memory or as a file for other programs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, overload

from gpu_cubes.report import output
from gpu_cubes.runs.file import RunFile, StrPath, checked_path
from gpu_cubes.runs.opening import open_run
from gpu_cubes.runs.sheets.csv import csv_pieces
from gpu_cubes.runs.sheets.parquet import write_parquet
from gpu_cubes.runs.sheets.sheet import Sheet
from gpu_cubes.runs.sheets.trials import trials_sheet
from gpu_cubes.runs.stream import RunStream
from gpu_cubes.runs.table import Run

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


@contextmanager
def open_contents(path: StrPath) -> Iterator[Contents]:
    """However slowly the sheet is read, it holds up no writer of the run."""
    with RunFile(checked_path(path, "path")) as file:
        with file.frozen():
            header = file.header()
            run = RunStream.from_file(file, header)
        yield Contents(trials_sheet(run, header), lambda: run.finished, lambda: _bias(run))


@overload
def export(path: StrPath, *, out: None = None) -> Run: ...
@overload
def export(path: StrPath, *, out: StrPath) -> ExportResult: ...
def export(path: StrPath, *, out: StrPath | None = None) -> Run | ExportResult:
    """The finished trials in a run file, as NumPy columns. They are a fair sample only if `complete`.

    With `out`, a name that ends in .csv or .parquet, they go to that file instead, in bounded memory.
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
