"""Whole-array checks and tallies, format 2, and what can go wrong with it."""

import os
import shutil
import sqlite3
import struct
import zlib
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import PureWindowsPath

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes import SA, BackendFaultError, Box, Problem, RunFileError, Solution, export, resume, trials
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.packing import pack, unpack
from gpu_cubes.chains.results import checked
from gpu_cubes.chains.storage.opening import open_run
from gpu_cubes.chains.storage.tables import read_rows
from gpu_cubes.chains.tally import Tally
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.runs import schema
from gpu_cubes.runs.file import RunFile, sqlite_address
from gpu_cubes.runs.writer import RunWriter
from tests.support import (
    DATA,
    assert_damage_is_explained,
    assert_is_uninterrupted_batch,
    columns,
    edit,
    query,
    stop_when,
)

FIXTURE = {"algorithm": "rsa", "range": 100, "seed": 1, "max_evaluations": 3000}
"""The settings of format-2-rsa.db."""
INSTANT = {"algorithm": "sa", "range": 3, "seed": 1, "max_evaluations": 20}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.db"


def tables(path):
    return {name for (name,) in query(path, "SELECT name FROM sqlite_master")} & {"trials", "blocks"}


@given(st.lists(st.tuples(st.integers(-(2**63), 2**63 - 1), st.integers(-300, 300), st.just(7)), max_size=9))
def test_packing_loses_nothing(rows):
    table = np.array(rows, np.int64).reshape(-1, 3)
    assert unpack(pack(table), len(rows), 3).tolist() == list(map(list, rows))


@given(
    st.lists(st.lists(st.integers(1, 10**18) | st.integers(2**21 - 2, 2**21 + 1), max_size=30), max_size=3)
)
def test_the_tally_is_exact(slices):
    tally, costs = Tally(), [cost for each in slices for cost in each]
    for each in slices:
        tally.add(np.array([[0, 0, cost, 0, 0, 0, 0] for cost in each], np.int64).reshape(-1, 7))
    assert (tally.finished, tally.evaluations, tally.most) == (len(costs), sum(costs), max(costs, default=0))
    assert tally._squares == sum(cost**2 for cost in costs)


def test_one_false_solution_among_many_true_ones_is_caught():
    job = Job(Problem(2, Box((-(10**9), 10**9), (-(10**9), 10**9))), SA(), 1, 100)
    family = [Solution(1 + 6 * t**3, 1 - 6 * t**3, -6 * t**2) for t in range(-500, 500)] * 9
    family.append(Solution(-47, 49, -24))  # new, long after the others
    finished = np.array([[trial, 0, 5, 4, x, y] for trial, (x, y, _) in enumerate(family)])
    finished[77] = 77, 1, 100, 99, 3, 3  # censored, so its point is dropped
    rows, tally = checked(job, finished), Tally()
    tally.add(rows)
    assert rows[77].tolist() == [77, 0, 100, 99, 0, 0, 0]
    del family[77]
    assert np.delete(rows, 77, 0)[:, 4:].tolist() == list(map(list, family))
    assert tally.solutions == Counter(family)
    finished[8123, 5] += 1
    with pytest.raises(BackendFaultError, match="it is not one"):
        checked(job, finished)
    finished[8123, 4:] += 1, -1 - 2**32  # which has the true point's key
    with pytest.raises(BackendFaultError, match="impossible point"):
        checked(job, finished)


def test_a_batch_is_packed_once_it_passes_a_million(out):
    trials(2, 10**6, out=out, **INSTANT, **stop_when(lambda progress: progress.done > 1000))
    assert (query(out, "PRAGMA user_version"), tables(out)) == ([(1,)], {"trials"})
    held = query(out, "SELECT count(*), sum(solved), count(x), count(z) FROM trials")
    run = export(out)
    assert held == [(len(run), *[run.solved.sum()] * 3)] and 0 < run.solved.sum() < len(run)
    assert resume(out, trials=10**6 + 1).complete
    assert (query(out, "PRAGMA user_version"), tables(out)) == ([(2,)], {"blocks"})
    assert_is_uninterrupted_batch(out, 10**6 + 1, **INSTANT)


@pytest.mark.parametrize(("limit", "table"), [(40, "blocks"), (39, "trials")])
def test_a_format_1_file_grows_and_is_packed_only_if_it_was_small(out, monkeypatch, limit, table):
    monkeypatch.setattr(schema, "MOST_IN_TABLE", limit)
    shutil.copy(DATA / "format-1-rsa.db", out)
    assert resume(out, trials=300).complete and tables(out) == {table}
    assert_is_uninterrupted_batch(out, 300, algorithm="rsa", range=100, seed=1)


def test_format_2_always_opens_and_resumes(out):
    shutil.copy(DATA / "format-2-rsa.db", out)
    run = export(out)
    assert 0 < run.solved.sum() < len(run) < run.requested == 60 and len(run.in_flight) > 0
    assert resume(out).complete and tables(out) == {"blocks"}
    assert_is_uninterrupted_batch(out, 60, **FIXTURE)


def test_blocks_are_as_the_manual_says():
    path, found = DATA / "format-2-rsa.db", []
    for page, count, crc32, data in query(path, "SELECT page, trials, crc32, data FROM blocks"):
        assert zlib.crc32(struct.pack("<qq", page, count) + data) == crc32
        body, block = data[63:], []
        for least, width in struct.iter_unpack("<qB", data[:63]):
            planes, body = body[: width * count], body[width * count :]
            block.append([least + int.from_bytes(planes[row::count], "little") for row in range(count)])
        found += map(list, zip(*block, strict=True))
    assert sorted(found) == columns(export(path)).tolist()


@settings(max_examples=25)
@given(
    st.lists(st.integers(0, 2**18) | st.integers(0, 10**15), unique=True), st.sampled_from([10**6, 10**15])
)
def test_trials_stored_in_any_order_are_read_in_trial_order(tmp_path_factory, numbers, requested):
    path = tmp_path_factory.mktemp("order") / "run.db"
    rows = np.array([[each, 1, 10**18 - each, each // 3, -each, 5, each] for each in numbers], np.int64)
    with RunWriter(path) as writer:
        writer.begin("trials", {"trials": requested}, Sitting("cpu", "any"))
        for part in np.array_split(rows.reshape(-1, 7), 3):
            writer.checkpoint(1.0, rows=part)
    with RunFile(path) as file:
        assert [row for block in read_rows(file) for row in block.tolist()] == sorted(rows.tolist())


def test_no_flipped_byte_in_the_blocks_gives_wrong_rows(out):
    original = (DATA / "format-2-rsa.db").read_bytes()
    right = columns(export(DATA / "format-2-rsa.db"))
    ((root,),) = query(DATA / "format-2-rsa.db", "SELECT rootpage FROM sqlite_master WHERE name = 'blocks'")
    page = original[(root - 1) * 4096 : root * 4096]
    cells, first_cell = struct.unpack(">HH", page[3:7])
    refused = 0
    for place in [*range(8 + 2 * cells), *range(first_cell, 4096)]:  # all of the page that is in use
        flipped = bytearray(original)
        flipped[(root - 1) * 4096 + place] ^= 1 << place % 8
        out.write_bytes(flipped)
        try:
            np.testing.assert_array_equal(columns(export(out)), right)
        except RunFileError as error:
            assert "damaged" in str(error)
            refused += 1
    assert refused >= sum(
        size for (size,) in query(DATA / "format-2-rsa.db", "SELECT length(data) FROM blocks")
    )


DAMAGE = {
    "half": (lambda path: os.truncate(path, path.stat().st_size // 2), "truncated"),
    "data": (lambda path: edit(path, "UPDATE blocks SET data = zeroblob(length(data))"), "checksum"),
    "page": (lambda path: edit(path, "UPDATE blocks SET page = 1 WHERE block = 2"), "block 2 .* checksum"),
    "last block": (lambda path: edit(path, "DELETE FROM blocks WHERE block > 1"), "missing"),
    "repeated block": (
        lambda path: edit(path, "INSERT INTO blocks SELECT NULL, page, trials, crc32, data FROM blocks"),
        "twice",
    ),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_packed_file_is_explained_and_left_alone(out, kind):
    to_csv = partial(export, out=out.with_suffix(".csv"))
    assert_damage_is_explained("format-2-rsa.db", out, *DAMAGE[kind], to_csv)


@pytest.mark.parametrize("value", ["'many'", "1.5", "'1,2'", "''"])
def test_a_table_that_holds_other_than_whole_numbers_is_damaged(out, value):
    shutil.copy(DATA / "format-1-rsa.db", out)
    edit(out, f"UPDATE trials SET steps = {value} WHERE trial = (SELECT min(trial) FROM trials)")
    with pytest.raises(RunFileError, match="damaged"):
        export(out)


def test_a_slow_reader_of_blocks_sees_one_checkpoint_and_holds_up_no_writer(out):
    shutil.copy(DATA / "format-2-rsa.db", out)
    before = export(out)
    with open_run(out) as run:
        assert resume(out).complete
        np.testing.assert_array_equal(columns(run.gathered()), columns(before))


def test_a_reader_is_told_when_the_table_is_packed_under_it(out, monkeypatch):
    monkeypatch.setattr(schema, "MOST_IN_TABLE", 40)
    shutil.copy(DATA / "format-1-rsa.db", out)
    with RunFile(out) as file, pytest.raises(RunFileError, match="grew into format 2"):
        rows = read_rows(file)
        resume(out, trials=41)
        list(rows)


def test_windows_paths_become_addresses_that_sqlite_takes(tmp_path):
    assert sqlite_address(PureWindowsPath(r"C:\my runs\50%#.db")) == "file:///C:/my%20runs/50%25%23.db"
    assert sqlite_address(PureWindowsPath(r"\\server\share\sa.db")) == "file:////server/share/sa.db"
    if os.name == "posix":  # where //tmp/x is /tmp/x, so SQLite can be given a share's address to open
        share = PureWindowsPath(f"/{tmp_path}/sa.db")
        with closing(sqlite3.connect(sqlite_address(share), uri=True)) as database:
            database.execute("CREATE TABLE opened (yes)")
        assert share.drive.startswith("\\\\") and (tmp_path / "sa.db").exists()
