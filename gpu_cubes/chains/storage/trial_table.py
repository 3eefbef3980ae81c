"""Format 1's trials: a row each, in a table that people can query.

Crossing between Python and SQLite costs more than the storing does, so many rows cross at once.
"""

import sqlite3
from collections.abc import Iterator

import numpy as np

from gpu_cubes.chains.results import COLUMNS, TRIAL, in_trial_order

ROWS_A_READ = 2**16
ROWS_A_STATEMENT = 128
"""Within the 999 parameters that every SQLite allows."""

_INSERT = """INSERT INTO trials SELECT column1, column2, column3, column4, CASE WHEN column2 THEN column5 END,
    CASE WHEN column2 THEN column6 END, CASE WHEN column2 THEN column7 END FROM (VALUES {})"""

_SELECT = """SELECT count(*), group_concat(trial), group_concat(solved), group_concat(evaluations),
    group_concat(steps), group_concat(ifnull(x, 0)), group_concat(ifnull(y, 0)), group_concat(ifnull(z, 0))
    FROM trials WHERE trial >= ? AND trial < ?"""


def insert(database: sqlite3.Connection, rows: np.ndarray) -> None:
    bulk, rest = np.split(in_trial_order(rows), [len(rows) - len(rows) % ROWS_A_STATEMENT])
    for part, count in ((bulk, ROWS_A_STATEMENT), (rest, 1)):
        statement = _INSERT.format(", ".join(["(?, ?, ?, ?, ?, ?, ?)"] * count))
        database.executemany(statement, map(np.ndarray.tolist, part.reshape(-1, count * len(COLUMNS))))


def read(database: sqlite3.Connection) -> Iterator[np.ndarray]:
    """The rows in trial order, a block at a time. No lock is held between blocks."""
    following = 0
    while found := database.execute(
        "SELECT trial FROM trials WHERE trial >= ? ORDER BY trial LIMIT 1", (following,)
    ).fetchall():
        ((first,),) = found
        ((count, *texts),) = database.execute(_SELECT, (first, first + ROWS_A_READ)).fetchall()
        rows = in_trial_order(np.array([_integers(text, count) for text in texts]).T)
        if first < following or rows[0, TRIAL] != first or not np.diff(rows[:, TRIAL]).all():
            raise ValueError("its trials are out of order")
        following = int(rows[-1, TRIAL]) + 1
        yield rows


def _integers(text: str, count: int) -> np.ndarray:
    has_stray = text.encode().translate(None, b"0123456789,-")
    if has_stray or len(values := np.fromstring(text, np.int64, sep=",")) != count:
        raise ValueError("its trials hold something other than whole numbers")
    return values
