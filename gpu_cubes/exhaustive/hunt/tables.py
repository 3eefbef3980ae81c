"""A hunt in a run file: the ranges that it has searched, their witnesses, and its solutions.

The ranges are its only claim, and where it goes on from.
"""

import operator
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from gpu_cubes.exhaustive.divisors import ledger as solve
from gpu_cubes.exhaustive.lattice.cell import MAX_HEIGHT
from gpu_cubes.exhaustive.sheet import solutions_sheet
from gpu_cubes.problem import Solution
from gpu_cubes.runs.file import Header, RunFile
from gpu_cubes.runs.kinds import Schema
from gpu_cubes.runs.schema import convert_to_packed
from gpu_cubes.runs.sheets.sheet import Contents
from gpu_cubes.text.numerals import decimal_text, integer, shares

KIND = "hunt"
ROWS_AT_ONCE = 20_000
TABLES = (
    """CREATE TABLE ranges (
        range   INTEGER PRIMARY KEY,  -- from 0, in the order of the plan
        lowest  TEXT NOT NULL, highest TEXT NOT NULL,  -- heights, both included
        low     TEXT NOT NULL, high    TEXT NOT NULL,  -- low <= |z|/|x| < high, as exact decimals
        reach   INTEGER NOT NULL,  -- its witnesses have k from 1 to this
        sitting INTEGER NOT NULL
    )""",
    """CREATE TABLE witnesses (
        range INTEGER NOT NULL,
        x TEXT NOT NULL, y TEXT NOT NULL, z TEXT NOT NULL  -- decimal, as they can pass 64 bits
    )""",
)


class Range(NamedTuple):
    """A stretch of one step that one sitting searched with one reach."""

    height: tuple[int, int]
    slice: tuple[Fraction, Fraction]
    reach: int
    sitting: int


class Changes(NamedTuple):
    """The file keeps so many of its ranges and witnesses, and these follow them."""

    ranges_kept: int
    ranges: Sequence[Range]
    witnesses_kept: int
    witnesses: Sequence[tuple[int, Solution]]


def _store(database: sqlite3.Connection, solutions: Iterable[Solution], changes: Changes) -> None:
    solve.SCHEMA.store(database, solutions)
    database.execute("DELETE FROM ranges WHERE range >= ?", (changes.ranges_kept,))
    database.execute("DELETE FROM witnesses WHERE rowid > ?", (changes.witnesses_kept,))
    ranges = (
        (number, *map(str, each.height), *map(decimal_text, each.slice), each.reach, each.sitting)
        for number, each in enumerate(changes.ranges, changes.ranges_kept)
    )
    database.executemany("INSERT INTO ranges VALUES (?, ?, ?, ?, ?, ?, ?)", ranges)
    witnesses = ((number, *map(str, witness)) for number, witness in changes.witnesses)
    database.executemany("INSERT INTO witnesses VALUES (?, ?, ?, ?)", witnesses)


def _create(database: sqlite3.Connection, earlier: dict[str, Any] | None, settings: dict[str, Any]) -> None:
    if earlier is None:
        convert_to_packed(database)
        for table in TABLES:
            database.execute(table)


SCHEMA = Schema(_store, _create)


def read_ranges(database: sqlite3.Connection) -> dict[int, Range]:
    query = "SELECT range, lowest, highest, low, high, reach, sitting FROM ranges ORDER BY range"
    return {
        number: Range(
            (integer(lowest, "a height", 1, MAX_HEIGHT), integer(highest, "a height", 1, MAX_HEIGHT)),
            shares((low, high), "slice"),
            operator.index(reach),
            operator.index(sitting),
        )
        for number, lowest, highest, low, high, reach, sitting in database.execute(query).fetchall()
    }


def count_witnesses(database: sqlite3.Connection) -> int:
    return database.execute("SELECT coalesce(max(rowid), 0) FROM witnesses").fetchone()[0]


def read_witnesses(database: sqlite3.Connection, count: int) -> Iterator[tuple[Any, ...]]:
    """The first `count` rows, as they stand. No lock is held between blocks."""
    query, done = (
        "SELECT rowid, range, x, y, z FROM witnesses WHERE rowid > ? AND rowid <= ? ORDER BY rowid LIMIT ?",
        0,
    )
    while rows := database.execute(query, (done, count, ROWS_AT_ONCE)).fetchall():
        done = rows[-1][0]
        yield from (row[1:] for row in rows)


def contents(file: RunFile, header: Header) -> Contents:
    solutions = solve.read_solutions(file)
    if not all(any(low <= each.k <= high for low, high in header.settings["k"]) for each in solutions):
        raise ValueError("it holds a false solution")
    return Contents(solutions_sheet([solutions], header), lambda: len(solutions), lambda: None)
