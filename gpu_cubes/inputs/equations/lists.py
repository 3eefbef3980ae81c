"""The claims in a file: equations, bare rows of K X Y Z, and tables with columns x, y and z."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.equations.markup import without_markup
from gpu_cubes.inputs.equations.parsing import parse_equations
from gpu_cubes.inputs.equations.rows import DELIMITERS, bare_numbers, cells_of
from gpu_cubes.text.numerals import MAX_DIGITS, integer

MAX_LINE = 10 * MAX_DIGITS
_SHORT_LINE = 4000  # int() takes quadratic time, and may refuse more digits than this

_COMMENT = re.compile(
    r"""[\s"\ufeff]*(?:#(?![A-Z/0]{3,}[!?]|N/A|#)|#+ |//|%|```|sep=.)"""
)  # #N/A is a lost value

Row = tuple[int | None, int, int, int]
"""k, if it is stated, and x, y and z."""


class Entry(NamedTuple):
    """One line. With no rows and no fault, it is a table's row that holds no solution."""

    line: int
    text: str
    rows: list[Row]
    fault: str | None = None


class _Table:
    def __init__(self, names: list[str], delimiter: str) -> None:
        self.names, self.delimiter = names, delimiter
        self.axes = [names.index(axis) for axis in "xyz"]
        self.k = next((names.index(name) for name in "kn" if name in names), None)

    @classmethod
    def headed_by(cls, line: str) -> "_Table | None":
        if not re.search(r"(?i)(?<![a-z])z(?![a-z])", line):
            return None
        text = without_markup(line).casefold().lstrip("#%/ ")
        for delimiter in DELIMITERS:
            names = cells_of(text, delimiter)
            if line[0] == delimiter != text[:1] and delimiter != " ":  # the unnamed index was stripped
                names.insert(0, "")
            if all(names.count(axis) == 1 for axis in "xyz") and not re.search(r"[=+]|\b\d", text):
                return cls(names, delimiter)
        return None

    def rows(self, line: str) -> list[Row]:
        cells = line.split() if self.delimiter == " " else line.rstrip("\n").split(self.delimiter)
        if len(cells) == len(self.names) and len(line) < _SHORT_LINE:
            x, y, z = self.axes
            try:  # nearly every row; pandas adds ".0" in a column that has gaps
                return [
                    (
                        None if self.k is None else int(cells[self.k]),
                        int(cells[x].removesuffix(".0")),
                        int(cells[y].removesuffix(".0")),
                        int(cells[z].removesuffix(".0")),
                    )
                ]
            except ValueError:
                if not (cells[x] or cells[y] or cells[z]):
                    return self._no_solution(cells)
        return self._unusual_rows(cells_of(line, self.delimiter))

    def _unusual_rows(self, cells: list[str]) -> list[Row]:
        width = len(self.names)
        if len(cells) <= max(*self.axes, self.k or 0) or any(cells[width:]):
            raise InputError(f"the header has {width} cells, but this row has {len(cells)}")
        if all(cells[at].casefold() in ("", "na", "nan", "null") for at in self.axes):
            return self._no_solution(cells)
        x, y, z = (integer(without_markup(cells[at]), self.names[at]) for at in self.axes)
        return [(None if self.k is None else integer(without_markup(cells[self.k]), "k"), x, y, z)]

    def _no_solution(self, cells: list[str]) -> list[Row]:
        solved = dict(zip(self.names, cells, strict=False)).get("solved", "")
        if solved.casefold() in ("1", "1.0", "true", "yes"):
            raise InputError("it is marked as solved, but x, y and z are empty")
        return []


def entries(lines: Iterable[str], *, bare_triples: bool) -> Iterator[Entry]:
    """Each line but the headers, comments and blanks. With `bare_triples`, X Y Z alone is a row too."""
    table = None
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE:
            yield Entry(number, "", [], f"it is longer than {MAX_LINE:,} characters")
            continue
        if not line.lstrip("(-")[:1].isdigit():
            is_comment = _COMMENT.match(line)
            # A comment may name the columns, but it may also just speak of x, y and z.
            if (header := _Table.headed_by(line)) and not (is_comment and max(map(len, header.names)) > 1):
                table = header
                continue
            if is_comment or not (re.search(r"\d", line) or re.search(r"\w", without_markup(line))):
                continue
        try:
            yield Entry(number, line, _rows(line, table, bare_triples))
        except InputError as error:
            yield Entry(number, line, [], str(error))


def _rows(line: str, table: _Table | None, bare_triples: bool) -> list[Row]:
    if table and "=" not in line:
        return table.rows(line)
    if table:  # an equation below a table, unless the sign is only in a cell
        with suppress(InputError):
            return table.rows(line)
    if bare_triples and (numbers := bare_numbers(without_markup(line), 3)):
        return [(None, numbers[0], numbers[1], numbers[2])]
    return [(k, *bases) for k, bases in parse_equations(line.partition(" #")[0])]
