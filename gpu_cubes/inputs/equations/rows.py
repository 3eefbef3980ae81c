"""Rows of cells, whatever parts them."""

import csv
import re
from contextlib import suppress

from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import integer

DELIMITERS = ("\t", ";", "|", ",", "&", " ")
SHORT = 4000  # int() takes quadratic time, and may refuse more digits than this

_TRIPLE_FIRST = re.compile(r"[(\[{ ]++(?:-?\d++, ?){2}-?\d++ ?[)\]}], ?-?\d")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+[eE]\+\d+$)")


def whole(cell: str, name: str = "a number") -> int:
    """The whole number in a cell, which a spreadsheet may have written as 8,86613E+15 or as '7."""
    if cell.isascii() and cell.removeprefix("-").isdigit() and len(cell) < SHORT:
        return int(cell)
    text = re.sub(r"""^(?:="(.*)"|'(.*?)'?|\((-.*)\))$""", r"\1\2\3", cell)
    return integer(_DECIMAL_COMMA.sub(".", text), name)


def cells_of(line: str, delimiter: str) -> list[str]:
    text = " ".join(line.split()) if delimiter == " " else line.rstrip("\n")
    if delimiter == "&":  # a row of LaTeX
        text = text.partition("\\\\")[0]
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [text]


def bare_numbers(line: str, count: int) -> tuple[int, ...] | None:
    """The line's whole numbers, if it is a row of just so many, however it is read."""
    if "^" in line or "=" in line.replace('="', "") or _TRIPLE_FIRST.match(line):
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
                found.add(tuple(map(whole, filled)))
    return found.pop() if len(found) == 1 else None
