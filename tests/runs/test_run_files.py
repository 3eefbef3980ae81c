"""Resuming, crashes, and every way that a run file can be wrong."""

import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest

from gpu_cubes import RSA, RunFileError, export, resume, search, trials
from gpu_cubes.chains import journal
from gpu_cubes.runs import schema, writer
from tests.support import (
    DATA,
    KILL,
    assert_damage_is_explained,
    assert_is_uninterrupted_batch,
    edit,
    spawn,
    stop_when,
    wait_until,
)

BATCH = {"range": 300, "seed": 11}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and permissions")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "a run #1?.db" if os.name == "posix" else tmp_path / "a run #1.db"


@pytest.fixture(params=["trials", "blocks"])
def table(request, monkeypatch):
    """Where trials go, in format 1 and then in format 2."""
    if request.param == "blocks":
        monkeypatch.setattr(schema, "MOST_IN_TABLE", 0)
    return request.param


@pytest.fixture
def eager_checkpoints(monkeypatch):
    monkeypatch.setattr(journal.Journal, "is_due", lambda *_: True)


def finished(path):
    with suppress(RunFileError):
        return len(export(path))
    return 0


@pytest.mark.parametrize("name", ["sa", "rsa", "pso", "random"])
def test_resuming_elsewhere_and_extending_change_no_trial(out, name):
    settings = {"algorithm": name, "range": 300}
    first = trials(2, 3000, out=out, threads=3, **settings, **stop_when(lambda progress: progress.done > 0))
    assert first.status == "interrupted" and len(first.run.in_flight) > 0
    resume(out, backend="reference", time_limit=0.05)
    again = trials(2, 4000, out=out, threads=1, **settings)
    assert (again.seed, again.complete, again.backend) == (first.seed, True, f"{first.backend} + reference")
    assert_is_uninterrupted_batch(out, 4000, seed=first.seed, **settings)
    assert again.total_evaluations == again.run.evaluations.sum()  # no chain was started again
    assert list(out.parent.iterdir()) == [out]


def test_a_finished_run_is_shown_and_not_touched(out):
    first = trials(2, 100, out=out, **BATCH)
    content = out.read_bytes()
    assert resume(out).as_dict() == first.as_dict()
    assert out.read_bytes() == content


def test_a_resumed_search_has_the_same_winners(out):
    settings = {"range": "R3", "seed": 3, "count": 9, "chains": 20}
    assert (
        search(2, out=out, **settings, **stop_when(lambda progress: progress.done > 0)).status
        == "interrupted"
    )
    assert resume(out, threads=1).finds == search(2, **settings).finds == resume(out).finds
    assert not export(out).complete


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"k": 1}, "k = 2, not 1"),
        ({"range": 301}, "range"),
        ({"seed": 12}, "seed"),
        ({"algorithm": "pso"}, "algorithm"),
        ({"algorithm": RSA(restart_after=31)}, "restart after"),
        ({"max_evaluations": 99}, "max evaluations"),
        ({"trials": 9}, "trials = 10, not 9"),
    ],
)
def test_any_other_difference_is_refused_by_name(out, change, named):
    trials(2, 10, out=out, **BATCH)
    content = out.read_bytes()
    with pytest.raises(RunFileError, match=named):
        trials(**{"k": 2, "trials": 10, "out": out} | BATCH | change)
    with pytest.raises(RunFileError, match="`trials`, not `search`"):
        search(2, out=out, **BATCH)
    assert out.read_bytes() == content


def test_other_rules_can_be_read_but_not_continued(out):
    trials(2, 10, out=out, **BATCH)
    edit(out, "UPDATE run SET settings = json_set(settings, '$.rules_version', 0)")
    assert len(export(out)) == 10
    with pytest.raises(RunFileError, match="rules version"):
        resume(out, trials=20)


@pytest.mark.parametrize("name", ["rsa", "pso"])
def test_format_1_always_opens_and_resumes(out, name):
    shutil.copy(DATA / f"format-1-{name}.db", out)
    run = export(out)
    assert 0 < len(run) < run.requested == 40 and len(run.in_flight) > 0
    assert resume(out).complete
    assert_is_uninterrupted_batch(out, 40, algorithm=name, range=100, seed=1)


def other_database(path):
    path.unlink()
    edit(path, "CREATE TABLE run (precious)")


DAMAGE = {
    "text": (lambda path: path.write_text("my notes\n" * 99), "not a gpu-cubes run file"),
    "one byte": (lambda path: path.write_text("x"), "not a gpu-cubes run file"),
    "other database": (other_database, "not a gpu-cubes run file"),
    "half": (lambda path: os.truncate(path, path.stat().st_size // 2), "truncated"),
    "last byte": (lambda path: os.truncate(path, path.stat().st_size - 1), "truncated"),
    "newer": (lambda path: edit(path, "PRAGMA user_version = 3"), "format 3, newer"),
    "chains": (lambda path: edit(path, "UPDATE chains SET words = zeroblob(length(words))"), "checksum"),
    "settings": (lambda path: edit(path, "UPDATE run SET settings = '{'"), "damaged"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_bad_file_is_explained_and_left_alone(out, kind):
    assert_damage_is_explained(
        "format-1-rsa.db", out, *DAMAGE[kind], lambda path: trials(2, 40, range=100, out=path)
    )


def test_a_full_disk_keeps_the_last_checkpoint(out, table, monkeypatch, eager_checkpoints):
    connect = writer.connect

    def connect_to_a_small_disk(*arguments):
        database = connect(*arguments)
        database.execute("PRAGMA max_page_count = 24")
        return database

    with monkeypatch.context() as patch, pytest.raises(RunFileError, match="the disk is full"):
        patch.setattr(writer, "connect", connect_to_a_small_disk)
        trials(2, 20_000, out=out, **BATCH)
    assert 0 < finished(out) < 20_000
    resume(out)
    assert_is_uninterrupted_batch(out, 20_000, **BATCH)


def test_while_it_is_written_a_file_can_be_read_but_not_written(out, table, eager_checkpoints):
    seen = []

    def look(_):
        seen.append(len(export(out)))
        with pytest.raises(RunFileError, match="another gpu-cubes is writing"):
            resume(out)

    trials(2, 5000, out=out, progress=look, **BATCH)
    assert any(0 < count < 5000 for count in seen)
    assert_is_uninterrupted_batch(out, 5000, **BATCH)


def test_a_writer_that_gets_round_the_lock_damages_nothing(out, eager_checkpoints):
    alias = out.with_name("alias.db")

    def intrude(progress):
        if progress.done and not alias.exists():
            os.link(out, alias)
            resume(alias)

    with pytest.raises(RunFileError, match="taken over"):
        trials(2, 5000, out=out, progress=intrude, **BATCH)
    assert_is_uninterrupted_batch(out, 5000, **BATCH)


def test_a_slow_reader_only_delays_checkpoints(out, eager_checkpoints):
    with closing(sqlite3.connect(out, isolation_level=None)) as reader:
        locked = []

        def hold_for_three_slices(progress):
            if progress.done and len(locked) < 4:
                reader.execute("BEGIN" if not locked else "SELECT 1")
                locked.append(reader.execute("SELECT count(*) FROM trials").fetchone())
                reader.execute("COMMIT" if len(locked) == 4 or progress.done == 30_000 else "SELECT 1")

        trials(2, 30_000, out=out, threads=1, progress=hold_for_three_slices, **BATCH)
    assert len(locked) == 4
    assert_is_uninterrupted_batch(out, 30_000, **BATCH)


def test_a_keyboard_interrupt_in_python_keeps_finished_trials(out):
    def interrupt(progress):
        if progress.done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trials(2, 5000, out=out, progress=interrupt, **BATCH)
    assert finished(out) > 0
    resume(out)
    assert_is_uninterrupted_batch(out, 5000, **BATCH)


@posix_only
def test_a_finished_run_reads_in_a_read_only_folder(out):
    trials(2, 50, out=out, **BATCH)
    out.chmod(0o444)
    out.parent.chmod(0o555)
    try:
        assert export(out).complete
        assert out.read_bytes()[18:20] == b"\1\1"  # not WAL, which even a reader must be able to write beside
    finally:
        out.parent.chmod(0o755)


def test_a_crash_in_mid_checkpoint_is_undone(out, table):
    trials(2, 5000, out=out, **BATCH)
    crash = """import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.execute("PRAGMA cache_size = 1")
database.execute(f"DELETE FROM {sys.argv[2]} WHERE rowid > 0")
os._exit(1)"""
    subprocess.run([sys.executable, "-c", crash, out, table], check=False)
    assert Path(f"{out}-journal").exists()
    assert_is_uninterrupted_batch(out, 5000, **BATCH)


@pytest.mark.slow
def test_signals_at_random_moments_lose_nothing(out):
    moments = random.Random(1)
    signals = [KILL, signal.SIGINT, KILL, signal.SIGTERM] if os.name == "posix" else [KILL, KILL]
    for threads, number in enumerate(signals, 1):
        before = finished(out)
        process = spawn(
            "trials", 2, "--range=R3", "--seed=1", "--trials=1e9", "--threads", threads, "--out", out
        )
        wait_until(lambda before=before: finished(out) > before)
        time.sleep(moments.uniform(0, 0.3))
        process.send_signal(number)
        output, errors = process.communicate(timeout=60)
        assert "Traceback" not in errors
        if number != KILL:
            assert process.returncode == 130
            assert f"{finished(out):,} of 1,000,000,000 trials" in output and "gpu-cubes resume" in output
    # The endless batch has outlived every signal; now end it just past the trials that it has started.
    run = export(out)
    count = int(run.trial.max()) + 1000
    edit(out, f"UPDATE run SET settings = json_set(settings, '$.trials', {count})")
    resume(out)
    assert_is_uninterrupted_batch(out, count, range="R3", seed=1)
