"""From a table to a sample: which columns to use, what their cells mean, and what was assumed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings import cells as gathering, numbers, outcomes, plausibility
from gpu_cubes.inputs.timings.arrays import reals
from gpu_cubes.inputs.timings.durations import NANOSECONDS, is_duration, read_durations
from gpu_cubes.inputs.timings.frames import Frame, cell_text
from gpu_cubes.inputs.timings.outcomes import SolvedColumn, listed
from gpu_cubes.inputs.timings.table import TextTable, column_name, is_unnamed
from gpu_cubes.problem import MAX_K
from gpu_cubes.text.numerals import shown

METRICS = ("evaluations", "seconds")

HEADINGS = {*METRICS, "trial", "run", "solved", "censored"}
HEADINGS |= {"time", "times", "runtime", "duration", "elapsed"}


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


class Request(NamedTuple):
    """What the caller said about the file."""

    metric: str | None
    column: str | None
    mark: str | None
    outcome: SolvedColumn | None

    @classmethod
    def parse(
        cls, metric: str | None, column: str | None, decimal: str | None, solved: str | None
    ) -> "Request":
        if decimal is not None and decimal not in numbers.DECIMAL_MARKS:
            raise InputError(f"decimal must be point or comma, not {shown(decimal)}")
        wanted = None if column is None else column_name(column)
        outcome = None if solved is None else SolvedColumn.parse(solved)
        return cls(metric, wanted, numbers.DECIMAL_MARKS.get(decimal or ""), outcome)

    @property
    def names(self) -> set[str]:
        return {name for name in (self.column, self.outcome and self.outcome.column) if name}

    def metric_of(self, column: str | None, are_durations: bool) -> str | None:
        metric = column if column in METRICS else self.metric
        if are_durations and metric == "evaluations":
            raise InputError("its costs are durations, so they do not count evaluations")
        return "seconds" if are_durations else metric


def choose_column(table: TextTable, request: Request) -> str | None:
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


def from_table(table: TextTable, request: Request, frame: Frame | None = None) -> Timings:
    """If there is a `frame`, it has the rows, and `table` only their opening."""
    if request.outcome and request.outcome.column not in table.header:
        choices = f"choose from {listed(table.header)}" if table.header else "it has no header"
        raise InputError(f"it has no column {shown(request.outcome.column)} for --solved; {choices}")
    column = choose_column(table, request)
    outcome = request.outcome or SolvedColumn.standard(table.header)
    if outcome and outcome.column == column:
        raise InputError(f"column {shown(column)} cannot hold both the costs and the outcomes")
    notes = [] if frame else _layout_notes(table, column, request)
    names = {column, outcome.column if outcome else None, "trial", "jobid"} & {*table.header}
    if twice := [name for name in names if name and table.header.count(name) > 1]:
        raise InputError(f"two columns are named {shown(twice[0])}")
    lines, columns, unused, typed = (
        gathering.from_frame(frame, names, column) if frame else gathering.from_text(table, names or {None})
    )
    if skipped := table.doubtful:
        notes.append(f"Skipped {len(skipped):,} empty or commented-out row(s), from line {skipped[0]}.")

    if typed is None:
        costs, are_durations = _text_costs(table, column, columns[column], lines, request.mark, notes)
    else:
        costs, are_durations = _typed_costs(typed, column)
    unit = dict(zip(table.header, table.units, strict=False)).get(column or "")
    if unit in NANOSECONDS and not are_durations:
        costs, are_durations = costs * (NANOSECONDS[unit] / 1e9), True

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
    if "jobid" in columns:
        costs, solved = _without_job_steps(columns["jobid"], costs, solved, notes)
    if "trial" in columns:
        notes += plausibility.numbering_notes(columns["trial"], from_zero="steps" in table.header)
    return Timings(costs, solved, request.metric_of(column, are_durations), column, _k(table), (*notes,))


def _text_costs(
    table: TextTable,
    column: str | None,
    cells: list[str],
    lines: Sequence[int],
    given_mark: str | None,
    notes: list[str],
) -> tuple[NDArray[np.float64], bool]:
    """The costs, and whether they are durations. What was assumed goes into `notes`."""

    def mark_of(cells: list[str], lines: Sequence[int]) -> str:
        mark = given_mark or _decimal_mark(table, column, cells, lines)
        if mark == "," and not given_mark:
            notes.append("Commas were read as decimal marks.")
        return mark

    if table.delimiter is None:
        plausibility.refuse_spaced_pairs(cells, lines, headed=column is not None)
        if not given_mark and column not in HEADINGS:
            plausibility.refuse_comma_pairs(cells, lines)
    if not is_duration(cells[0]):
        try:
            return numbers.read_costs(cells, lines, mark_of(cells, lines)), False
        except InputError:
            if not any(map(is_duration, cells)):
                raise
    costs, said = read_durations(cells, lines, mark_of)
    notes += said
    return costs, True


def _typed_costs(values: NDArray[Any], column: str | None) -> tuple[NDArray[np.float64], bool]:
    costs, _, are_durations = reals(values, f"column {shown(column)}")
    if costs.ndim != 1:
        raise InputError(f"column {shown(column)} must hold one number in each row")
    if not (valid := numbers.are_costs(costs)).all():
        row = int(np.argmin(valid))
        numbers.read_costs([cell_text(costs[row])], [row], ".")  # names the fault
    return costs, are_durations


def _without_job_steps(
    jobs: list[str], costs: NDArray[np.float64], solved: NDArray[np.bool_], notes: list[str]
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Slurm's sacct lists job 501 and then its steps, such as 501.batch, which repeat its time."""
    known = set(jobs)
    kept = np.array(["." not in job or job.partition(".")[0] not in known for job in jobs])
    if not kept.all():
        notes.append(f"Left out {(~kept).sum():,} job step(s), such as {shown(jobs[kept.argmin()])}.")
    return costs[kept], solved[kept]


def _layout_notes(table: TextTable, column: str | None, request: Request) -> list[str]:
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
    if table.units:
        notes.append("Took the row under the header for units.")
    if table.is_commented:
        notes.append(f"Took the comment on line {table.header_line} for the header.")
    if column == "0" and table.delimiter is None and not request.column:
        notes.append("Took the first 0 for the heading that pandas writes. If it is a cost, write it as 0.0.")
    elif numbers.is_number(column) and column != "0":
        notes.append(f"Took {shown(column)} for a heading, not a value.")
    elif column not in (*HEADINGS, request.column):
        notes += plausibility.heading_notes(table, column)
    return notes


def _decimal_mark(table: TextTable, column: str | None, cells: list[str], lines: Sequence[int]) -> str:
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
