"""Which trials were solved: from the column that says so, and never from a guess at its polarity."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.table import column_name
from gpu_cubes.text.numerals import shown

MOST_OUTCOMES = 8
"""A column with more different values than this is an outcome only if its name says so."""

_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "t"), "1") | dict.fromkeys(
    ("0", "false", "no", "n", "f"), "0"
)
_FAILURE_NAMES = (
    r"cens|time[d_ -]*out|fail|error|abort|crash|kill|cut[_ -]?off|limit|exceed|dnf|unsolved|unfinished"
    r"|incomplete|exit|return[_ ]?code|^rc$|^(?:not|no)[_ ]"
)
_OUTCOME_NAMES = re.compile(
    rf"{_FAILURE_NAMES}|solved|succe|found|status|event|converge|outcome|result|finished|complete|observed"
    r"|reached|^(?:ok|done|state|hit)$"
)
_OUTCOME_WORDS = re.compile(
    r"time[d_ -]*out|mem[_ -]?out|fail|error|crash|kill|abort|censored|unsolved|unknown|^(?:dnf|tle|oom)$"
)
_NEVER_OUTCOMES = {"", "#", "trial", "run", "k", "x", "y", "z"}


@dataclass(frozen=True)
class SolvedColumn:
    """A column, and the values in it that mean solved."""

    column: str
    values: tuple[str, ...] = ("1",)
    flags_only: bool = True
    """Whether a cell that is not 1 or 0, true or false, yes or no, is a fault."""

    @classmethod
    def parse(cls, text: str) -> "SolvedColumn":
        """From COLUMN, COLUMN=VALUE or COLUMN=VALUE,VALUE."""
        if not isinstance(text, str) or not column_name(text.partition("=")[0]):
            raise InputError(f"solved must be COLUMN or COLUMN=VALUE, not {shown(text)}")
        name, equals, values = text.partition("=")
        column = column_name(name)
        if equals:
            return cls(column, tuple(map(_plain, values.split(","))), flags_only=False)
        if re.search(_FAILURE_NAMES, column):
            raise InputError(
                f"a 1 in column {shown(column)} may well mean unsolved; "
                f"give the value that means solved, as in --solved {shown(f'{column}=0')}"
            )
        return cls(column)

    @classmethod
    def standard(cls, header: Collection[str]) -> "SolvedColumn | None":
        """The column whose name leaves no doubt, if there is one."""
        if "solved" in header:
            return cls("solved")
        return cls("censored", ("0",)) if "censored" in header else None

    def read(self, cells: Sequence[str], lines: Sequence[int]) -> tuple[NDArray[np.bool_], list[str]]:
        """Whether each row was solved, and any note on how that was decided."""
        meanings = {cell: _plain(cell) for cell in dict.fromkeys(cells)}
        others = [cell for cell, meaning in meanings.items() if meaning not in ("0", "1")]
        if others and self.flags_only:
            line = lines[cells.index(others[0])]
            raise InputError(
                f"line {line}: {self.column} must be 1 or 0, not {shown(others[0])}; "
                f"or give the value that means solved with --solved {shown(f'{self.column}=VALUE')}"
            )
        unsolved = [cell for cell, meaning in meanings.items() if meaning not in self.values]
        if len(unsolved) == len(meanings) and (others or not set(self.values) <= {"0", "1"}):
            raise InputError(
                f"no row has {listed(self.values)} in column {shown(self.column)}, only {listed(unsolved)}"
            )
        is_solved = {cell: meaning in self.values for cell, meaning in meanings.items()}
        solved = np.fromiter(map(is_solved.__getitem__, cells), bool, len(cells))
        if unsolved and not self.flags_only:
            return solved, [f"A trial counts as censored where {shown(self.column)} is {listed(unsolved)}."]
        return solved, []


def _plain(cell: str) -> str:
    """One spelling for TRUE, yes, 1 and 1.0."""
    text = re.sub(r"^(-?\d+)[.,]0+$", r"\1", column_name(cell))
    return _FLAGS.get(text, text)


def listed(names: Collection[str], most: int = 12) -> str:
    return ", ".join(map(shown, list(names)[:most])) + (", ..." if len(names) > most else "")


def could_be_outcome(name: str, cells: Collection[str], trials: int) -> bool:
    """By its name, or by its different `cells`, which may be cut short once they pass MOST_OUTCOMES."""
    if name in _NEVER_OUTCOMES:
        return False
    values = set(map(_plain, cells))
    if _OUTCOME_NAMES.search(name) or any(map(_OUTCOME_WORDS.search, values)):
        return True
    filled = values - {""}
    # Two values may be yes and no in any language, or a survival package's 1 and 2.
    return len(values) == 2 < trials or (
        bool(filled) and filled <= {"0", "1", "-1", "2"} and len(filled) < trials
    )


def unused_note(names: Collection[str], outcome: SolvedColumn | None) -> str:
    doubt = f"{listed(names)} could mark the trials that were cut short"
    if outcome:
        return f"Only column {shown(outcome.column)} says which trials were solved, though {doubt}."
    return f"Every trial counts as solved, though {doubt}. If so, pass --solved COLUMN or COLUMN=VALUE."
