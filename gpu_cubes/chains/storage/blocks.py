"""Format 2's trials: packed blocks of columns, each with a checksum.

Trials finish out of order, so each block holds trials of one page of numbers only. A reader then puts a run
in order one page at a time, however late a straggler was stored. Blocks are added and never changed.
"""

import sqlite3
import struct
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from itertools import chain

import numpy as np

from gpu_cubes.chains.packing import pack, unpack
from gpu_cubes.chains.results import COLUMNS, TRIAL, in_trial_order, joined, taken

PAGE_BITS = 16


def _checksum(page: int, count: int, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(struct.pack("<qq", page, count)))


def _pages(rows: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each page's rows. They are gathered a page at a time, which stays in the processor's cache."""
    pages = rows[:, TRIAL] >> PAGE_BITS
    order = pages.argsort(kind="stable")  # quick, as they are nearly in order already
    first = 0
    while first < len(order):
        page = int(pages[order[first]])
        end = bisect_right(order, page, first, key=pages.__getitem__)
        yield page, taken(rows, order[first:end])
        first = end


def _blocks(rows: np.ndarray) -> Iterator[tuple[int, int, int, bytes]]:
    for page, part in _pages(rows):
        data = pack(part)
        yield page, len(part), _checksum(page, len(part), data), data


def insert(database: sqlite3.Connection, rows: np.ndarray) -> None:
    database.executemany("INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?)", _blocks(rows))


def list_pages(database: sqlite3.Connection) -> list[np.ndarray]:
    """The numbers of each page's blocks, in the order of the pages. Call it inside a transaction."""
    cells = chain.from_iterable(database.execute("SELECT block, page FROM blocks ORDER BY block"))
    block, page = np.fromiter(cells, np.int64).reshape(-1, 2).T
    query = "SELECT ifnull(max(seq), 0) FROM sqlite_sequence WHERE name = 'blocks'"
    (written,) = database.execute(query).fetchone()
    if len(block) != written or (block != np.arange(1, written + 1)).any():
        raise ValueError("some blocks of trials are missing")
    order = page.argsort(kind="stable")
    return np.split(block[order], np.flatnonzero(np.diff(page[order])) + 1) if written else []


def _read_block(database: sqlite3.Connection, block: int) -> np.ndarray:
    query = "SELECT page, trials, crc32, data FROM blocks WHERE block = ?"
    ((page, count, checksum, data),) = database.execute(query, (block,)).fetchall()
    kinds = type(page), type(count), type(data)
    if kinds != (int, int, bytes) or _checksum(page, count, data) != checksum:
        raise ValueError(f"block {block} of its trials fails its checksum")
    return unpack(data, count, len(COLUMNS))


def read_page(database: sqlite3.Connection, blocks: np.ndarray) -> np.ndarray:
    rows = in_trial_order(joined([_read_block(database, block) for block in blocks.tolist()]))
    if not np.diff(rows[:, TRIAL]).all():
        raise ValueError("it holds a trial twice")
    return rows
