"""Samples of costs from people's own files and tables, exported CSV, or hyperfine's JSON."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings import frames, numbers, workbooks
from gpu_cubes.inputs.timings.cells import MAX_ROWS
from gpu_cubes.inputs.timings.columns import HEADINGS, Request, Timings, choose_column, from_table
from gpu_cubes.inputs.timings.hyperfine import EXIT_CODES, TIMES, read_commands
from gpu_cubes.inputs.timings.table import TextTable, find_table, read_lines
from gpu_cubes.text.decoding import structured_format
from gpu_cubes.text.numerals import shown


def read_samples(
    path: Path,
    *,
    metric: str | None = None,
    column: str | None = None,
    decimal: str | None = None,
    solved: str | None = None,
) -> list[Timings]:
    """One sample from a table, or one for each sheet of a workbook or command that hyperfine timed.

    A table's costs are in `column`; failing that in the column named after the metric, or the only one.
    """
    request = Request.parse(metric, column, decimal, solved)
    if frames.is_foreign_parquet(path):
        with frames.parquet_frame(path) as frame, blamed_on(path):
            return [read_frame(frame, request)]
    with blamed_on(path):
        if workbooks.is_workbook(path):
            return _from_workbook(path, request)
        kind, lines = structured_format(read_lines(path))
        if kind == "JSON":
            return list(_from_hyperfine("".join(lines), request))
        if kind:
            raise InputError(f"it is {kind}, which is not read; save its table as CSV")
        return [from_table(find_table(lines, HEADINGS, request.names), request)]


@contextmanager
def blamed_on(name: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


@contextmanager
def _in_rows() -> Iterator[None]:
    """Faults are worded for text files, whose rows are lines."""
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"(^| on )line (?=\d)", r"\1row ", str(error))) from None


def read_frame(frame: frames.Frame, request: Request) -> Timings:
    """Messages count its rows from 0, as Python does."""
    if not frame.rows:
        raise InputError("it has no rows")
    if frame.rows > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} rows, the limit for a table")
    with _in_rows():
        return from_table(TextTable(frame.header, iter(()), "\t", 0, frame.opening, []), request, frame)


def _from_workbook(path: Path, request: Request) -> list[Timings]:
    """A sheet with no column of costs, such as a summary, is passed over. A fault in such a column is not."""
    samples, skipped = {}, {}
    for name, lines in workbooks.read_sheets(path).items():
        try:
            with _in_rows():
                table = find_table(lines, HEADINGS, request.names)
                choose_column(table, request)
        except InputError as error:
            skipped[name] = str(error)
            continue
        with blamed_on(f"sheet {shown(name)}"), _in_rows():
            samples[name] = from_table(table, request)
    reasons = [f"sheet {shown(name)}: {why}" for name, why in skipped.items() if why != "it holds no numbers"]
    if not samples:
        raise InputError(max(reasons, key=lambda why: "--column" in why, default="it holds no numbers"))
    notes = tuple(f"Skipped {reason}." for reason in reasons)
    return [
        replace(timings, name=name if len(samples) > 1 else None, notes=timings.notes + (() if at else notes))
        for at, (name, timings) in enumerate(samples.items())
    ]


def _from_hyperfine(text: str, request: Request) -> Iterator[Timings]:
    commands = read_commands(text)
    for name in (request.column, request.metric):
        if name not in (None, TIMES, "seconds"):
            raise InputError(f"it has no column {shown(name)}: hyperfine records {shown(TIMES)}, in seconds")
    if request.outcome and request.outcome.column != EXIT_CODES:
        raise InputError(f"it has no column {shown(request.outcome.column)}, only {shown(EXIT_CODES)}")
    for name, times, codes in commands:
        runs, notes = range(1, len(times) + 1), list[str]()
        try:
            costs = numbers.read_costs(times, runs, ".", unit="run")
            solved = np.array([code == "0" for code in codes])
            if request.outcome:
                solved, notes = request.outcome.read(codes, runs)
        except InputError as error:
            raise InputError(f"{shown(name)}: {error}") from None
        if not request.outcome and not solved.all():
            notes.append(
                "Runs whose exit code is not 0 count as censored. "
                f"If other codes mean solved, list them, as in --solved {EXIT_CODES}=10,20."
            )
        yield Timings(costs, solved, "seconds", TIMES, None, tuple(notes), name)
