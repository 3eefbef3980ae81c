"""The cells of one line, and whether any of them is a value."""

import csv
import re

from gpu_cubes.inputs.timings.durations import is_duration
from gpu_cubes.inputs.timings.numbers import is_number
from gpu_cubes.text.numerals import plain_minus

DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d.,'’_\s]*(?:[eE][-+]?\d+)?")


def cells_of(line: str, delimiter: str | None) -> list[str]:
    """One line's cells. A single column may still be quoted, padded to a sheet's width, or commented."""
    if delimiter is None:
        return [line.partition(" #")[0].strip().rstrip(",;").strip().strip('"')]
    if delimiter == " " and line.isascii() and '"' not in line:
        return line.split()
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def filled_cells(line: str, delimiter: str | None) -> list[str]:
    return [plain_minus(cell).strip() for cell in cells_of(line, delimiter) if cell.strip()]


def is_data(line: str, delimiter: str | None) -> bool:
    return any(_NUMBER_LIKE.fullmatch(cell) or is_duration(cell) for cell in filled_cells(line, delimiter))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_duration(cell)
