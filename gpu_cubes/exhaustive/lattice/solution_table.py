"""A survey's solutions in a run file. There can be 10^8, so rows are only appended, and read in blocks."""

import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any

from gpu_cubes.problem import Solution
from gpu_cubes.runs.kinds import Schema
from gpu_cubes.runs.schema import convert_to_packed

ROWS_AT_ONCE = 20_000

SURVEY = """CREATE TABLE survey (
        k INTEGER NOT NULL,
        x TEXT NOT NULL, y TEXT NOT NULL, z TEXT NOT NULL  -- decimal, as they can pass 64 bits
    )"""

# SQLite compares text, so a size is its digits' count and then the digits.
_IN_ORDER = "k, length(ltrim(x, '-')), ltrim(x, '-'), length(ltrim(y, '-')), ltrim(y, '-'), x, y, z"


def by_k(solution: Solution) -> tuple[int, int, int, str, str, str]:
    """The order of a survey's solutions, as the file's query has it: by k, then |x|, then |y|."""
    x, y, z = solution
    return solution.k, abs(x), abs(y), str(x), str(y), str(z)


def checksum(solutions: Iterable[Solution]) -> int:
    """Tells one set of solutions from another, in any order. Those of the parts add up to the whole's."""
    return sum(abs(x) % 10**9 + abs(z) % 10**9 for x, _, z in solutions)


def stored_checksum(database: sqlite3.Connection, count: int) -> int:
    """That of the first `count` that were stored. SQLite works it out far faster than they can be read."""
    digits = "abs(CAST(substr(x, -9) AS INTEGER)) + abs(CAST(substr(z, -9) AS INTEGER))"
    return database.execute(f"SELECT sum({digits}) FROM survey WHERE rowid <= ?", (count,)).fetchone()[0]


def insert(database: sqlite3.Connection, solutions: Iterable[Solution]) -> None:
    rows = ((solution.k, *map(str, solution)) for solution in solutions)
    database.executemany("INSERT INTO survey VALUES (?, ?, ?, ?)", rows)


def _create(database: sqlite3.Connection, earlier: dict[str, Any] | None, settings: dict[str, Any]) -> None:
    if earlier is None:
        convert_to_packed(database)
        database.execute(SURVEY)


SCHEMA = Schema(insert, _create)


def read(database: sqlite3.Connection, count: int, *, in_order: bool) -> Iterator[list[Solution]]:
    """The first `count` that were stored, in that order or `by_k`. No lock is held between blocks."""
    table = "survey"
    if in_order:
        table = "temp.in_order"
        database.execute(f"DROP TABLE IF EXISTS {table}")
        query = f"CREATE TABLE {table} AS SELECT * FROM survey WHERE rowid <= ? ORDER BY {_IN_ORDER}"
        database.execute(query, (count,))
    for done in range(0, count, ROWS_AT_ONCE):
        last = min(done + ROWS_AT_ONCE, count)
        query = f"SELECT k, x, y, z FROM {table} WHERE rowid > ? AND rowid <= ? ORDER BY rowid"
        rows = database.execute(query, (done, last)).fetchall()
        solutions = [Solution(int(x), int(y), int(z)) for _, x, y, z in rows]
        if len(rows) != last - done:
            raise ValueError("some of its solutions are missing")
        if any(solution.k != row[0] for solution, row in zip(solutions, rows, strict=True)):
            raise ValueError("it holds a false solution")
        yield solutions
