"""Tables whose header names x, y and z, and what their other columns hold."""

import re

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.equations.markup import without_markup
from gpu_cubes.inputs.equations.rows import DELIMITERS, SHORT, cells_of, whole
from gpu_cubes.inputs.equations.sentences import Row
from gpu_cubes.text.numerals import shown

AXES = (("x", "y", "z"), ("a", "b", "c"), ("x1", "x2", "x3"))
K_NAMES = ("k", "target", "sum", "sum of cubes", "x^3+y^3+z^3", "a^3+b^3+c^3")
"""Every such column is checked. `n` is k only if there is none, as it may also count the rows."""

_NOT_K = re.compile(
    r"trial|solved|evaluations|steps|seconds|chain|count|seed|run|row|#"
    r"|iterations?|time|elapsed|year|date|height|digits|d|gcd|primitive"
)
_INDEX_NAMES = ("", "id", "index", "no", "no.", "unnamed: 0")
_LAST_AXIS = re.compile(r"(?i)(?<![a-z])(?:[zc]|x_?\{?3)(?![a-z])")
_THREE_NUMBERS = re.compile(r"[^0-9]*+[0-9]++[^0-9]++[0-9]++[^0-9]++[0-9]|[^³]*+³")
_YES = ("1", "1.0", "true", "yes")
_MISSING = ("", "na", "nan", "null", "none", "unknown", "n/a", "-", "—", "–", "?")


class UnclearColumnError(Exception):
    """A fault of the whole table, not of one row."""


def _names(line: str, delimiter: str) -> list[str]:
    cells = [without_markup(cell).casefold() for cell in cells_of(line.lstrip("\ufeff"), delimiter)]
    units = r"(?<=\w) ?(?:\([^()]*\)|\[[^\[\]]*\]|[- ]?value|:)$|^value of | (?=\+)|(?<=\+) |[{}']"
    return [re.sub(units, "", cell) for cell in cells]


class Table:
    def __init__(self, names: list[str], delimiter: str) -> None:
        self.delimiter = delimiter
        self._is_new = True
        self._name(names)

    def _name(self, names: list[str]) -> None:
        self.names = names
        axes = next(axes for axes in AXES if all(names.count(axis) == 1 for axis in axes))
        self._axes = [names.index(axis) for axis in axes]
        self._totals = [at for at, name in enumerate(names) if name in K_NAMES]
        self._totals = self._totals or [at for at, name in enumerate(names) if name == "n"]
        used = self._axes + self._totals
        self.spare = [at for at, name in enumerate(names) if at not in used and not _NOT_K.fullmatch(name)]
        """The columns of unknown use."""
        self._unseen = list(self.spare)

    @classmethod
    def headed_by(cls, line: str, above: str = "") -> "Table | None":
        """The table that this line is the header of. The line `above` may name more of its columns."""
        if "=" in line or not _LAST_AXIS.search(line) or re.search(r"[,;|\s]-\d", line):
            return None
        for delimiter in DELIMITERS:
            names = _names(line, delimiter)
            if not any(all(names.count(axis) == 1 for axis in axes) for axes in AXES):
                continue
            if any(re.search(r"^[-+(]?\d|^\+$|\d\W+\d", name) for name in names if name not in K_NAMES):
                continue
            if "z" in names and (second := next(filter(re.compile(r"z(?:\.1|2)").fullmatch, names), None)):
                raise UnclearColumnError(
                    f"column {second!r} seems part of a second solution; put one in a row"
                )
            table = cls(names, delimiter)
            table.add_names(above)
            return table
        return None

    def add_names(self, line: str) -> None:
        """Take a name for k from the other row of a two-row header."""
        others = _names(line, self.delimiter)
        if self._is_new and not self._totals and len(others) == len(self.names):
            for at in self.spare:
                if others[at] in (*K_NAMES, "n"):
                    self._name([*self.names[:at], others[at], *self.names[at + 1 :]])

    def plain_rows(self, line: str) -> list[Row] | None:
        """The quick reading of nearly every row, or None. pandas adds ".0" in a column that has gaps."""
        cells = line.split() if self.delimiter == " " else line.rstrip("\n").split(self.delimiter)
        if len(cells) != len(self.names) or len(line) > SHORT or self._is_new:
            return None
        for at in self.spare:
            cell = cells[at]
            if cell and (at in self._unseen or _THREE_NUMBERS.match(cell)):
                return None
        x, y, z = self._axes
        try:
            k = None
            for at in self._totals:
                if k is None:
                    k = int(cells[at])
                elif k != int(cells[at]):
                    return None
            if not (cells[x] or cells[y] or cells[z]):
                return self._no_solution(cells) if cells[0].isdigit() else None
            return [
                (
                    k,
                    int(cells[x].removesuffix(".0")),
                    int(cells[y].removesuffix(".0")),
                    int(cells[z].removesuffix(".0")),
                )
            ]
        except ValueError:  # InputError too: the slow reading says what is wrong
            return None

    def _no_solution(self, cells: list[str]) -> list[Row]:
        if "solved" in self.names and cells[self.names.index("solved")].casefold() in _YES:
            raise InputError("it is marked as solved, but x, y and z are empty")
        return []

    def cells(self, line: str) -> list[str]:
        cells, width = cells_of(line, self.delimiter), len(self.names)
        if self._is_new and self._totals and len(cells) == width + 1 and cells[0] in ("0", "1") and cells[-1]:
            self._name(["row", *self.names])  # R and pandas print row numbers under no name
        elif len(cells) <= max(self._axes + self._totals) or any(cells[width:]):
            raise InputError(f"the header has {width} cells, but this row has {len(cells)}")
        return cells + [""] * (width - len(cells))

    def k_of(self, cells: list[str]) -> int | None:
        return _number(cells[self._totals[0]], "k") if self._totals else None

    def rows(self, cells: list[str], *, knows_k: bool) -> tuple[list[Row], list[str]]:
        """The row's solution, if it holds one, and notes on the columns that it is the first to fill."""
        if all(cells[at].casefold() in _MISSING for at in self._axes):
            if not any(cell.lstrip("-").removesuffix(".0").isdigit() for cell in cells):
                raise InputError("it has no x, y and z")  # words or an equation, padded with empty cells
            return self._no_solution(cells), []
        x, y, z = (_number(cells[at], self.names[at]) for at in self._axes)
        total = x**3 + y**3 + z**3
        notes = self._place_columns(cells, total, knows_k) if self._unseen else []
        self._is_new = False
        stated = [_number(cells[at], "k") for at in self._totals]
        return [(next((k for k in stated if k != total), total) if stated else None, x, y, z)], notes

    def _place_columns(self, cells: list[str], total: int, knows_k: bool) -> list[str]:
        """Judge each column of unknown use by its first value: it is k, could be k, or holds words."""
        notes, doubts = [], []
        for at in [at for at in self._unseen if cells[at].casefold() not in _MISSING]:
            self._unseen.remove(at)
            try:
                value = _number(cells[at], "k")
            except InputError:
                continue
            column = f"column {shown(self.names[at])}" if self.names[at] else f"unnamed column {at + 1}"
            is_index = self.names[at] in _INDEX_NAMES and not any(self.names[:at])
            if is_index and (self._totals or value in (0, 1) or "trial" in self.names):
                continue  # row numbers
            if value == total and (not self._totals or self.names[at] == "total"):
                self._totals.append(at)
                self.spare.remove(at)
                notes.append(f"{column} is read as k")
            else:
                doubts.append(column)
        if doubts and not (self._totals or knows_k):
            raise UnclearColumnError(
                f"{doubts[0]} could be k, but the cubes beside it add up to {shown(total)}; "
                "name it k if it is, or else give --k"
            )
        return notes + [f"{column} is not read" for column in doubts]


def _number(cell: str, name: str) -> int:
    try:
        return whole(cell, name)
    except InputError:
        return whole(re.sub(r"^[kn] ?= ?", "", without_markup(cell)), name)
