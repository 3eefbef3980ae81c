"""Files that read without a fault, but whose numbers may not be the costs of independent trials."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.table import TextTable
from gpu_cubes.text.numerals import plain_minus, shown

_MESSAGE = re.compile(
    r"\b(?:exited|terminated|killed|aborted|failed|timed out|crashed|interrupted|segmentation fault"
    r"|not found|no such|denied|cannot|could not|unable to|traceback|out of memory|exceeded|non-?zero)\b"
    r"|^\W*(?:error|warning|fatal|timeout)\b|(?:error|warning|exception):"
)
_OBJECTIVE = re.compile(
    r"best|fitness|objective|loss|energy|residual|error|raw_y|so[_ -]far|^f(?:\(x\)|val)?$"
)


def is_counter(values: Sequence[float] | NDArray[np.float64]) -> bool:
    steps = np.diff(values)
    return len(steps) > 0 and bool((steps == 1).all() or (steps == -1).all())


def heading_notes(table: TextTable, column: str) -> list[str]:
    """For a heading that nobody asked for and that we do not know: the line above the numbers."""
    if table.delimiter is None and _MESSAGE.search(column):
        raise InputError(
            f"line {table.header_line}: {shown(column)} is a message, not a heading. If a run failed, "
            "mark it with 0 in a column named 'solved'; otherwise delete the line or start it with #"
        )
    is_sentence = len(column.split()) > 3 or column.endswith((".", "!")) or ": " in column
    if table.delimiter is None and (is_sentence or any(map(str.isdigit, column))):
        return [f"Took {shown(column)} for a heading, not a value or a message."]
    return []


def refuse_comma_pairs(cells: list[str], lines: Sequence[int]) -> None:
    """In a bare column, "7,98720" may be a counter and a cost, and "98720,1" a cost and a flag."""
    if len(cells) < 2 or not all(
        re.fullmatch(r"[0-9][0-9:a-z-]{0,17},[0-9]+[ a-zµ]*", cell) for cell in cells
    ):
        return
    left, right = zip(*(cell.split(",") for cell in cells), strict=True)
    if set(right) <= {"0", "1"} or (all(map(str.isdigit, left)) and is_counter(list(map(int, left)))):
        raise InputError(
            f"line {lines[0]}: {shown(cells[0])} could be one number or two columns; "
            "name both columns in a header, or pass --decimal comma"
        )


def refuse_spaced_pairs(cells: list[str], lines: Sequence[int], *, headed: bool) -> None:
    """If every row has as many spaces as "1 110", they may part columns and not thousands."""
    spaces = cells[0].count(" ")
    if not spaces or not all(
        cell.count(" ") == spaces and re.match(r"[0-9]{1,18} \d", cell) for cell in cells
    ):
        return
    # One heading means one column, except above the row numbers that R and pandas print.
    if not headed or is_counter([int(cell.partition(" ")[0]) for cell in cells]):
        raise InputError(
            f"line {lines[0]}: {shown(cells[0])} could be one number or {'several' if spaces > 1 else 'two'} "
            "columns; name each column in a header, or remove the spaces"
        )


def trace_notes(table: TextTable, column: str, costs: NDArray[np.float64], *, insisted: bool) -> list[str]:
    """Look for a run's progress: a rising cost beside the best value so far. Several runs may follow."""
    steps = np.diff(costs[: len(table.opening)])
    rising = steps > 0
    rises = int(rising.sum())
    is_one_run = rises >= 2 and bool((steps >= 0).all())
    if not is_one_run and rises < max(8, 0.7 * len(steps)):
        return []
    for at, name in enumerate(table.header):
        values = _numbers(table.opening[: len(steps) + 1], at)
        if name == column or len(values) != len(steps) + 1:
            continue
        changes = np.diff(values)[rising]
        falls, gains = int((changes < 0).sum()), int((changes > 0).sum())
        # In a sorted sample other costs rise too, and an outcome falls once. Only a name tells those apart.
        is_named = bool(_OBJECTIVE.search(name)) and bool(falls) != bool(gains)
        if not is_named and (gains or falls < 3 or is_counter(values)):
            continue
        doubt = (
            f"looks like the progress of {'one run' if is_one_run else 'a few runs'}, not separate trials: "
            f"{shown(column)} rises while {shown(name)} only {'falls' if falls else 'rises'}"
        )
        if is_named and not insisted:
            raise InputError(f"it {doubt}. Keep each run's last row, or insist with --column {shown(column)}")
        return [f"This {doubt}. If so, every estimate is wrong: keep only each run's last row."]
    return []


def _numbers(rows: list[list[str]], at: int) -> NDArray[np.float64]:
    """A column's values, well enough to see their trend; none if any is not a number."""
    try:
        values = np.array([plain_minus(row[at]).replace(",", ".") for row in rows], dtype=float)
    except (ValueError, IndexError):
        return np.empty(0)
    return np.clip(values, -1e300, 1e300)  # a trace may start at infinity


def numbering_notes(cells: list[str], from_zero: bool) -> list[str]:
    """An export of an unfinished run lacks exactly its slowest trials, which shows as gaps."""
    try:
        trials = np.unique(np.fromiter(map(int, cells), np.int64))
    except (ValueError, OverflowError):
        return []
    notes = []
    if (missing := int(trials[-1]) - (0 if from_zero else int(trials[0])) + 1 - len(trials)) > 0:
        notes.append(
            f"Column 'trial' has gaps ({missing:,} missing). If the run was unfinished, those are its slow "
            "trials and every estimate is too low; analyse the run file instead."
        )
    if repeated := len(cells) - len(trials):
        notes.append(f"Column 'trial' has repeats ({repeated:,}); every row was counted as its own trial.")
    return notes
