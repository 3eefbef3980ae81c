"""What chains keep in a run file: finished trials, as rows or as packed blocks, and the lanes in flight."""

import sqlite3
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_cubes.chains.algorithms import Algorithm
from gpu_cubes.chains.lanes import Lanes, word_count
from gpu_cubes.chains.storage import blocks, trial_table
from gpu_cubes.errors import RunFileError
from gpu_cubes.runs import schema
from gpu_cubes.runs.file import RunFile, explained
from gpu_cubes.runs.kinds import Schema

LANES_A_PART = 4096


def _pack_if_outgrown(
    database: sqlite3.Connection, earlier: dict[str, Any] | None, settings: dict[str, Any]
) -> None:
    """A table that is already larger is from before format 2, and stays as its readers expect it."""

    def move_trials() -> None:
        for rows in trial_table.read(database):
            blocks.insert(database, rows)

    held = (earlier or {}).get("trials") or 0
    if held <= schema.MOST_IN_TABLE < settings["trials"] and not schema.is_packed(database):
        schema.convert_to_packed(database, move_trials)


def _store(database: sqlite3.Connection, rows: np.ndarray | None = None, lanes: Lanes | None = None) -> None:
    if rows is not None:
        (blocks if schema.is_packed(database) else trial_table).insert(database, rows)
    if lanes is not None:
        database.execute("DELETE FROM chains")
        database.executemany("INSERT INTO chains VALUES (NULL, ?, ?, ?, ?)", _parts(lanes))


def _parts(lanes: Lanes) -> Iterator[tuple[int, bytes, bytes, int]]:
    for first in range(0, len(lanes), LANES_A_PART):
        part = lanes[first : first + LANES_A_PART]
        counters, words = part.counters.astype("<i8").tobytes(), part.words.astype("<u4").tobytes()
        yield len(part), counters, words, zlib.crc32(words, zlib.crc32(counters))


BATCH, RACE = Schema(_store, _pack_if_outgrown), Schema(_store)


def read_rows(file: RunFile) -> Iterator[np.ndarray]:
    """Finished trials in trial order, a block at a time. No lock is held between blocks.

    A packed file gives just the trials that it holds at this call; a table, also some that come later.
    """
    with explained(file.path), file.frozen():
        return _packed_rows(file, blocks.list_pages(file.database)) if file.is_packed else _table_rows(file)


def _packed_rows(file: RunFile, pages: list[np.ndarray]) -> Iterator[np.ndarray]:
    with explained(file.path):
        for page in pages:
            yield blocks.read_page(file.database, page)


def _table_rows(file: RunFile) -> Iterator[np.ndarray]:
    with explained(file.path):
        try:
            yield from trial_table.read(file.database)
        except sqlite3.OperationalError:
            if file.is_packed:
                raise RunFileError(f"{file.path} grew into format 2 as it was read; try again") from None
            raise


def read_lanes(file: RunFile, algorithm: Algorithm) -> Lanes:
    parts = [Lanes.idle(algorithm)]
    with explained(file.path):
        query = "SELECT lanes, counters, words, crc32 FROM chains ORDER BY part"
        for count, counters, words, checksum in file.database.execute(query).fetchall():
            if zlib.crc32(words, zlib.crc32(counters)) != checksum:
                raise ValueError("its chains in flight fail their checksum")
            rows = np.frombuffer(words, "<u4").reshape(word_count(algorithm), count)
            parts.append(Lanes(np.frombuffer(counters, "<i8").reshape(-1, count), rows))
        return Lanes.join(parts)
