"""The sheets of a workbook as lines of text, through python-calamine, which is optional."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.frames import cell_text
from gpu_cubes.text.decoding import WORKBOOK_SIGNATURES

_DAY_ZERO = datetime.datetime(1899, 12, 31)


def is_workbook(path: Path) -> bool:
    if not path.is_file():  # a pipe can be read only once
        return False
    with path.open("rb") as file:
        return file.read(4) in WORKBOOK_SIGNATURES


def read_sheets(path: Path) -> dict[str, Iterator[str]]:
    """The visible sheets by name. Each has a line for each row, with a tab between cells."""
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError(
            "it is a workbook or an archive; a workbook needs pip install python-calamine (the extra `excel`)"
        ) from None
    try:
        with path.open("rb") as file, calamine.CalamineWorkbook.from_filelike(file) as book:
            return {
                each.name: _lines(book.get_sheet_by_name(each.name))
                for each in book.sheets_metadata
                if each.typ == calamine.SheetTypeEnum.WorkSheet
                and each.visible == calamine.SheetVisibleEnum.Visible
            }
    except calamine.CalamineError as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(
            f"it is an archive, or a workbook that cannot be read ({cause}); save it as CSV"
        ) from None


def _lines(sheet: Any) -> Iterator[str]:
    if sheet.start is None:
        return
    has_begun = False
    for row in sheet.iter_rows():
        line = "\t".join(map(_text, row))
        # calamine gives an error such as #N/A as an empty cell, which must not vanish as a blank line would.
        yield line if line.strip() else '""' if has_begun else "\n"
        has_begun = has_begun or any(not isinstance(value, str) for value in row)


def _text(value: Any) -> str:
    # A sheet keeps a duration as days since its day zero, and only the cell's format tells it from a date.
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime.date) and (value.year, value.month) <= (1900, 2):
        value = datetime.datetime.fromisoformat(value.isoformat()) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        return f"{cell_text(value.total_seconds())} s"
    text = cell_text(value).replace("\t", " ").replace("\n", " ").replace("\r", " ")
    if isinstance(value, float) and text[-4:-3] == ".":
        return f"{text}0"  # as text, 1.234 could be 1234
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
