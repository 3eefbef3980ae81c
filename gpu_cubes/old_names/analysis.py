"""The retired ways to read one sample."""

from collections.abc import Collection
from pathlib import Path

from gpu_cubes.api import analyze
from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.samples import Timings, read_samples
from gpu_cubes.inputs.timings.table import TextTable, find_table, read_lines
from gpu_cubes.report.analysis import Source


def read(
    path: Path, metric: str | None = None, column: str | None = None, decimal: str | None = None
) -> Source:
    return analyze._read_all(path, metric=metric, column=column, decimal=decimal)[0]


def read_timings(
    path: Path,
    *,
    metric: str | None = None,
    column: str | None = None,
    decimal: str | None = None,
    solved: str | None = None,
) -> Timings:
    first, *others = read_samples(path, metric=metric, column=column, decimal=decimal, solved=solved)
    if others:
        raise InputError(f"{path}: it holds {len(others) + 1} samples, not one")
    return first


def read_table(path: Path, names: Collection[str]) -> TextTable:
    return find_table(read_lines(path), names, ())
