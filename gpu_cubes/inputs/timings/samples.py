"""Columns of costs from exported CSV, hyperfine's JSON, or people's own timing files."""

import itertools
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings import numbers, outcomes, plausibility
from gpu_cubes.inputs.timings.hyperfine import EXIT_CODES, TIMES, read_commands
from gpu_cubes.inputs.timings.outcomes import SolvedColumn, listed
from gpu_cubes.inputs.timings.table import TextTable, column_name, find_table, is_unnamed, read_lines
from gpu_cubes.problem import MAX_K
from gpu_cubes.text.decoding import structured_format
from gpu_cubes.text.numerals import shown

METRICS = ("evaluations", "seconds")
MAX_ROWS = 5_000_000

_HEADINGS = {*METRICS, "trial", "run", "solved", "censored"}
_HEADINGS |= {"time", "times", "runtime", "duration", "elapsed"}
_SUMMARY = re.compile(r"\s*(?:(?:grand |sub)?totals?|sum|mean|average|avg|median)\W*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Timings:
    costs: NDArray[np.float64]
    solved: NDArray[np.bool_]
    metric: str | None
    """One of METRICS, or None when nothing says what the numbers measure."""
    column: str | None
    k: int | None
    """Known when the table has the solutions' x, y and z."""
    notes: tuple[str, ...]
    """Whatever was assumed, skipped or looks wrong."""
    name: str | None = None
    """What the file calls this sample, if it can hold several."""


class _Request(NamedTuple):
    """What the caller said about the file."""

    metric: str | None
    column: str | None
    mark: str | None
    outcome: SolvedColumn | None


def read_samples(
    path: Path,
    *,
    metric: str | None = None,
    column: str | None = None,
    decimal: str | None = None,
    solved: str | None = None,
) -> list[Timings]:
    """One sample from a table, or one for each command that hyperfine timed.

    A table's costs are in `column`; failing that in the column named after the metric, or the only one.
    """
    if decimal is not None and decimal not in numbers.DECIMAL_MARKS:
        raise InputError(f"decimal must be point or comma, not {shown(decimal)}")
    wanted = None if column is None else column_name(column)
    outcome = None if solved is None else SolvedColumn.parse(solved)
    request = _Request(metric, wanted, numbers.DECIMAL_MARKS.get(decimal or ""), outcome)
    asked = {name for name in (wanted, outcome and outcome.column) if name}
    try:
        kind, lines = structured_format(read_lines(path))
        if kind == "JSON":
            return list(_from_hyperfine("".join(lines), request))
        if kind:
            raise InputError(f"it is {kind}, which is not read; save its table as CSV")
        return [_from_table(find_table(lines, _HEADINGS, asked), request)]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_hyperfine(text: str, request: _Request) -> Iterator[Timings]:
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


def _choose_column(table: TextTable, request: _Request) -> str | None:
    header, wanted, metric = table.header, request.column, request.metric
    if not header:
        if table.delimiter is not None:
            raise InputError("it has several columns but no header; add a line that names them")
        if wanted and wanted != metric:  # a metric's name still says what a bare column measures
            raise InputError(f"it has no header, so no column {shown(wanted)}; leave out --column")
        return None
    for name in [wanted] if wanted else [metric] if metric else METRICS:
        if name in header:
            return name
    outcome = request.outcome or SolvedColumn.standard(header)
    named = [name for name in header if not is_unnamed(name) and not (outcome and name == outcome.column)]
    if not named:
        raise InputError("its header names no column of costs")
    if len(named) == 1 and not wanted and named[0] not in METRICS:
        return named[0]
    problem = f"it has no column {shown(wanted or metric)}" if wanted or metric else "it has several columns"
    raise InputError(f"{problem}; choose with --column from {listed(named)}")


def _from_table(table: TextTable, request: _Request) -> Timings:
    if request.outcome and request.outcome.column not in table.header:
        choices = f"choose from {listed(table.header)}" if table.header else "it has no header"
        raise InputError(f"it has no column {shown(request.outcome.column)} for --solved; {choices}")
    column = _choose_column(table, request)
    outcome = request.outcome or SolvedColumn.standard(table.header)
    if outcome and outcome.column == column:
        raise InputError(f"column {shown(column)} cannot hold both the costs and the outcomes")
    notes = _layout_notes(table, column, request)
    names = {column, outcome.column if outcome else None, "trial"} & {*table.header}
    lines, columns, unused = _collect(table, names or {None})
    if skipped := table.doubtful:
        notes.append(f"Skipped {len(skipped):,} empty or commented-out row(s), from line {skipped[0]}.")

    cells = columns[column]
    if table.delimiter is None:
        plausibility.refuse_spaced_pairs(cells, lines, headed=column is not None)
    mark = request.mark or _decimal_mark(table, column, cells, lines)
    if mark == "," and not request.mark:
        notes.append("Commas were read as decimal marks.")
    costs = numbers.read_costs(cells, lines, mark)

    solved = np.ones(len(costs), dtype=bool)
    if outcome:
        solved, said = outcome.read(columns[outcome.column], lines)
        notes += said
    if len(costs) > 2 and costs[0] <= 1 and plausibility.is_counter(costs):
        notes.append("The costs count up by one, like row numbers. Check that this is the right column.")
    if column:
        notes += plausibility.trace_notes(table, column, costs, insisted=bool(request.column or outcome))
    # Once there is an outcome, only a telling name or word casts doubt on it: two values alone do not.
    trials = 0 if outcome else len(costs)
    if ignored := [
        name for name, values in unused.items() if outcomes.could_be_outcome(name, values, trials)
    ]:
        notes.append(outcomes.unused_note(ignored, outcome))
    if "trial" in columns:
        notes += plausibility.numbering_notes(columns["trial"], from_zero="steps" in table.header)
    metric = column if column in METRICS else request.metric
    return Timings(costs, solved, metric, column, _k(table), (*notes,))


def _layout_notes(table: TextTable, column: str | None, request: _Request) -> list[str]:
    """What was assumed in telling the header from the rows."""
    if column is None:
        notes = (
            [f"It has no header; its one column was taken for {request.column}."] if request.column else []
        )
        if table.opening[0] == ["0"]:
            notes.append(
                "The first 0 counts as a trial. If it is the heading that pandas writes, pass --column 0."
            )
        return notes
    notes = []
    if table.title_lines:
        notes.append(f"Skipped {table.title_lines} line(s) of text above the heading {shown(column)}.")
    if table.is_commented:
        notes.append(f"Took the comment on line {table.header_line} for the header.")
    if column == "0" and table.delimiter is None and not request.column:
        notes.append("Took the first 0 for the heading that pandas writes. If it is a cost, write it as 0.0.")
    elif numbers.is_number(column) and column != "0":
        notes.append(f"Took {shown(column)} for a heading, not a value.")
    elif column not in (*_HEADINGS, request.column):
        notes += plausibility.heading_notes(table, column)
    return notes


def _decimal_mark(table: TextTable, column: str | None, cells: list[str], lines: "array[int]") -> str:
    if table.delimiter is None and column not in _HEADINGS:
        plausibility.refuse_comma_pairs(cells, lines)
    commas = any(numbers.reads_only_with(",", cell.strip()) for row in table.opening for cell in row)
    commas |= table.delimiter == ";" and any("," in cell for cell in cells)
    return numbers.decimal_mark(cells, lines, whole=column == "evaluations", comma_locale=commas)


def _k(table: TextTable) -> int | None:
    if not {"x", "y", "z"} <= set(table.header):
        return None
    sums = set()
    for row in table.opening:
        with suppress(ValueError, IndexError):  # censored rows have no solution
            sums.add(sum(int(row[table.header.index(axis)]) ** 3 for axis in "xyz"))
    return sums.pop() if len(sums) == 1 and abs(min(sums)) <= MAX_K else None


def _collect(
    table: TextTable, names: set[str | None]
) -> tuple["array[int]", dict[str | None, list[str]], dict[str, set[str]]]:
    """The line numbers, the cells of the named columns, and the first few different cells of each other."""
    header = table.header
    for name in names:
        if name and header.count(name) > 1:
            raise InputError(f"two columns are named {shown(name)}")
    columns: dict[str | None, list[str]] = {name: [] for name in names}
    unused: dict[str, set[str]] = {name: set() for name in header if name not in names}
    places = {name: header.index(name) if name else 0 for name in names}
    lines = array("q")
    rows = _checked_rows(table, max(places.values()) + 1)
    while batch := list(itertools.islice(rows, 256)):
        line_numbers, cells = zip(*batch, strict=True)
        lines.extend(line_numbers)
        if len(lines) > MAX_ROWS:
            raise InputError(f"it has more than {MAX_ROWS:,} rows, the limit for a text file")
        by_column = list(itertools.zip_longest(*cells, fillvalue=""))
        for name, at in places.items():
            columns[name].extend(map(str.strip, by_column[at]))
        for name, values in zip(header, by_column, strict=False):
            if name in unused and len(unused[name]) <= outcomes.MOST_OUTCOMES:
                unused[name].update(values)
    if not lines:
        raise InputError("it holds no numbers below its header")
    return lines, columns, unused


def _checked_rows(table: TextTable, needed: int) -> Iterator[tuple[int, list[str]]]:
    width = max((at + 1 for at, name in enumerate(table.header) if name), default=1)
    # Other delimiters keep the place of a missing cell, but spaces shift its neighbours.
    if table.delimiter == " ":
        needed = width
    for line, row in table.rows:
        if len(row) < needed or (len(row) > width and "".join(row[width:]).strip()):
            raise InputError(f"line {line}: the header has {width} cells, but this row has {len(row)}")
        if not row[0][:1].isdigit() and any(map(_SUMMARY.fullmatch, row[:2])):
            raise InputError(f"line {line}: it is a summary, not a trial; delete it or start it with #")
        yield line, row
