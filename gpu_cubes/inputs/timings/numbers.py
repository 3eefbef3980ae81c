"""Read a column of costs whose decimal mark may be a point or a comma, without guessing between them."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import plain_minus, shown

DECIMAL_MARKS = {"point": ".", "comma": ","}

_GROUPING = r"'’_ \u00a0\u2009\u202f"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}{_GROUPING}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d{1,3})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_SEPARATORS = {mark: re.compile(f"[{other}{_GROUPING}]") for mark, other in (".,", ",.")}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def reads_only_with(mark: str, cell: str) -> bool:
    """Whether the cell is a number with this decimal mark, and not with the other."""
    return [other for other, pattern in _NUMBER.items() if pattern.fullmatch(cell)] == [mark]


def decimal_mark(cells: Sequence[str], lines: Sequence[int], *, whole: bool, comma_locale: bool) -> str:
    """The column's decimal mark. `whole`: it counts things. `comma_locale`: the file suggests commas."""
    either = None
    for line, cell in zip(lines, cells, strict=True):
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(plain_minus(cell))]
            if len(marks) == 1:
                return marks[0]
            if marks and either is None:
                either = line, cell
    if either is None:
        return "."
    # Every separator stands before exactly three digits, so it might mark thousands.
    line, cell = either
    if "," in cell and whole:
        return "."
    # A fixed number of decimals would not print 512 beside 98.720, but thousands separators would.
    uneven = any(map(str.isdigit, cells)) and any(not text.isdigit() and text.endswith("0") for text in cells)
    if not (whole or uneven) and comma_locale == ("," in cell):
        return "," if comma_locale else "."
    raise InputError(
        f"line {line}: {shown(cell)} could be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}; "
        "say which mark is the decimal one with --decimal point or --decimal comma"
    )


def are_costs(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return ((values >= 1e-30) & (values <= 1e30)) | (values == 0)


def read_costs(
    cells: Sequence[str], lines: Sequence[int], mark: str, unit: str = "line"
) -> NDArray[np.float64]:
    # A column of plain, valid numbers is converted in one go. The loop below is for all else.
    if re.fullmatch(rf"[-+0-9eE{mark}]*", "".join(cells)):
        with suppress(ValueError):
            costs = np.array(
                cells if mark == "." else [cell.replace(",", ".") for cell in cells], dtype=float
            )
            if are_costs(costs).all():
                return np.abs(costs)
    costs = np.empty(len(cells))
    for index, cell in enumerate(cells):
        if not _NUMBER[mark].fullmatch(text := plain_minus(cell)):
            raise InputError(f"{unit} {lines[index]}: {_fault(cell, mark)}")
        cost = float(_SEPARATORS[mark].sub("", text).replace(",", "."))
        if not (1e-30 <= cost <= 1e30 or cost == 0):
            fault = "is negative" if cost < 0 else "is outside the limits of 1e-30 and 1e30"
            raise InputError(f"{unit} {lines[index]}: {shown(cell)} {fault}")
        costs[index] = abs(cost)
    return costs


def _fault(cell: str, mark: str) -> str:
    if not cell:
        return "the value is missing"
    if is_number(cell):
        return f"{shown(cell)} does not fit the rest of the column, whose decimal mark is '{mark}'"
    return f"{shown(cell)} is not a number"
