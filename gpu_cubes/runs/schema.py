"""The format in docs/reference/run-files.md. A change needs a new version and a migration."""

import sqlite3
from collections.abc import Callable

APPLICATION_ID = int.from_bytes(b"CUBE")
TABLE_FORMAT, PACKED_FORMAT = 1, 2
"""The second packs its trials, and can hold a survey. A file has the first that suits its run."""
FORMAT_VERSION = PACKED_FORMAT
MOST_IN_TABLE = 10**6
"""A batch of more trials than this is packed."""

BLOCKS = """CREATE TABLE blocks (
        block  INTEGER PRIMARY KEY AUTOINCREMENT,  -- so SQLite counts them, and a lost one is noticed
        page   INTEGER NOT NULL,  -- the number of each of its trials, over 65,536
        trials INTEGER NOT NULL,
        crc32  INTEGER NOT NULL,
        data   BLOB NOT NULL
    )"""
"""In format 2, this takes the place of `trials`."""


TABLES = (
    """CREATE TABLE run (
        kind     TEXT NOT NULL,  -- trials, search or solve
        settings TEXT NOT NULL,  -- JSON: all that decides the results
        state    TEXT NOT NULL   -- JSON: progress that the other tables do not show
    )""",
    """CREATE TABLE sittings (
        sitting     INTEGER PRIMARY KEY,
        started     TEXT NOT NULL,
        version     TEXT NOT NULL,
        backend     TEXT NOT NULL,
        hardware    TEXT NOT NULL,
        seconds     REAL NOT NULL,
        evaluations INTEGER NOT NULL,
        throughput  REAL
    )""",
    """CREATE TABLE trials (
        trial       INTEGER PRIMARY KEY,
        solved      INTEGER NOT NULL,
        evaluations INTEGER NOT NULL,
        steps       INTEGER NOT NULL,
        x INTEGER, y INTEGER, z INTEGER
    )""",
    """CREATE TABLE chains (
        part     INTEGER PRIMARY KEY,
        lanes    INTEGER NOT NULL,
        counters BLOB NOT NULL,
        words    BLOB NOT NULL,
        crc32    INTEGER NOT NULL
    )""",
    """CREATE TABLE solutions (
        x TEXT NOT NULL, y TEXT NOT NULL, z TEXT NOT NULL,  -- decimal, as they can pass 64 bits
        UNIQUE (x, y, z)
    )""",
)


def create(database: sqlite3.Connection, kind: str) -> None:
    """Every file begins in format 1, with all its tables."""
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {TABLE_FORMAT}")
    for table in TABLES:
        database.execute(table)
    database.execute("INSERT INTO run VALUES (?, '{}', '{}')", (kind,))


def is_packed(database: sqlite3.Connection) -> bool:
    return database.execute("PRAGMA user_version").fetchone()[0] == PACKED_FORMAT


def convert_to_packed(database: sqlite3.Connection, move_trials: Callable[[], None] | None = None) -> None:
    """Turn format 1 into format 2. The table goes, as a query on some of the trials would mislead."""
    database.execute(BLOCKS)
    if move_trials:
        move_trials()
    database.execute("DROP TABLE trials")
    database.execute(f"PRAGMA user_version = {PACKED_FORMAT}")
