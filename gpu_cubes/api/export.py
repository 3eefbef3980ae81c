"""`export`: a run file's trials or solutions, in memory or as a file for other programs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, overload

from gpu_cubes.chains.storage.opening import open_run
from gpu_cubes.chains.storage.run import Run
from gpu_cubes.report import output
from gpu_cubes.runs import kinds
from gpu_cubes.runs.file import RunFile, StrPath, checked_path, explained
from gpu_cubes.runs.sheets.csv import csv_pieces
from gpu_cubes.runs.sheets.parquet import write_parquet
from gpu_cubes.runs.sheets.sheet import Contents, Sheet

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


@contextmanager
def open_contents(path: StrPath) -> Iterator[Contents]:
    """However slowly the sheet is read, it holds up no writer of the run."""
    with RunFile(checked_path(path, "path")) as file:
        with file.frozen(), explained(file.path):
            header = file.header()
            contents = kinds.load(kinds.kind_of(file.path, header.kind).export)(file, header)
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
