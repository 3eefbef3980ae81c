"""Gather the columns that are wanted from a table's rows, and a glimpse of the others."""

import itertools
import re
from array import array
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings import frames
from gpu_cubes.inputs.timings.arrays import as_array
from gpu_cubes.inputs.timings.numbers import is_number
from gpu_cubes.inputs.timings.outcomes import MOST_OUTCOMES
from gpu_cubes.inputs.timings.table import TextTable

MAX_ROWS = 5_000_000

_SUMMARY = re.compile(r"\s*(?:(?:grand |sub)?totals?|sum|mean|average|avg|median)\W*", re.IGNORECASE)


class Gathered(NamedTuple):
    lines: Sequence[int]
    columns: dict[str | None, list[str]]
    unused: dict[str, set[str]]
    """The first few different cells of each other column."""
    typed: NDArray[Any] | None = None
    """The costs, where they are not text."""


def from_frame(frame: frames.Frame, names: set[str | None], costs: str | None) -> Gathered:
    columns: dict[str | None, list[str]] = {}
    unused: dict[str, set[str]] = {}
    typed = None
    for at, name in enumerate(frame.header):
        values = as_array(frame.column(at))
        if name == costs and not any(isinstance(value, str) for value in values[:100]):
            typed = values
        elif name in names:
            columns[name] = frames.cells(values)
        else:
            seen = unused[name] = set()
            for start in range(0, len(values), 4096):
                if len(seen) <= MOST_OUTCOMES:
                    seen.update(frames.cells(values[start : start + 4096]))
    return Gathered(range(frame.rows), columns, unused, typed)


def from_text(table: TextTable, names: set[str | None]) -> Gathered:
    header = table.header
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
            if name in unused and len(unused[name]) <= MOST_OUTCOMES:
                unused[name].update(values)
    if not lines:
        raise InputError("it holds no numbers below its header")
    return Gathered(lines, columns, unused)


def _overflows(row: list[str], width: int, table: TextTable) -> bool:
    """A column with no name may hold remarks. But 0,5 split at its comma would fill that column too."""
    if table.delimiter == "," and "".join(row[width:]).strip():
        return len(row) > len(table.header) or any(
            is_number(",".join(two)) for two in itertools.pairwise(row)
        )
    return bool("".join(row[len(table.header) or 1 :]).strip())


def _checked_rows(table: TextTable, needed: int) -> Iterator[tuple[int, list[str]]]:
    width = max((at + 1 for at, name in enumerate(table.header) if name), default=1)
    # Other delimiters keep the place of a missing cell, but spaces shift its neighbours.
    if table.delimiter == " ":
        needed = width
    for line, row in table.rows:
        if len(row) < needed or (len(row) > width and _overflows(row, width, table)):
            raise InputError(f"line {line}: the header has {width} cells, but this row has {len(row)}")
        if not row[0][:1].isdigit() and any(map(_SUMMARY.fullmatch, row[:2])):
            raise InputError(f"line {line}: it is a summary, not a trial; delete it or start it with #")
        yield line, row
