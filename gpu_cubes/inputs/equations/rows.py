"""Rows of cells, whatever parts them."""

import csv
import re
from contextlib import suppress

from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import integer

DELIMITERS = ("\t", ";", "|", ",", " ")


def cells_of(line: str, delimiter: str) -> list[str]:
    text = " ".join(line.split()) if delimiter == " " else line.rstrip("\n")
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [text]


def bare_numbers(line: str, count: int) -> tuple[int, ...] | None:
    """The line's whole numbers, if it is a row of just so many, however it is read."""
    if "^" in line:
        return None
    text = re.sub(r"^- +", "-", line.strip("'’‘“”()[]{} ").rstrip(".,;)]} "))
    if text.count('"') == 2:
        text = text.strip('"')
    # A weaker delimiter may mark thousands inside the cells of a stronger one.
    readings = [cells_of(text, delimiter) for delimiter in DELIMITERS]
    readings += [text.split(", "), re.split(r"[\s,:()\[\]]+", text)]
    found = set()
    for cells in readings:
        if len(filled := [cell for cell in cells if cell]) == count:
            with suppress(InputError):
                found.add(tuple(integer(cell, "a number") for cell in filled))
    return found.pop() if len(found) == 1 else None
