"""Helpers that several test files share."""

import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from gpu_cubes import RunFileError, export, resume, trials
from gpu_cubes.cli import run

COMMAND = [sys.executable, "-m", "gpu_cubes"]
DATA = Path(__file__).parent / "data"
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)
"""Ends a process with no chance to tidy up. Windows has no SIGKILL, and there SIGTERM does that."""


def invoke(capsys, *arguments):
    """Run the command in this process. Returns its exit code, output and errors."""
    code = run(list(map(str, arguments)))
    return code, *capsys.readouterr()


def spawn(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes, **options)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def stop_when(condition):
    """The `progress` and `stop` arguments that interrupt a run once its progress meets the condition."""
    stop = threading.Event()
    return {"stop": stop, "progress": lambda progress: condition(progress) and stop.set()}


def columns(run):
    """Every column but seconds."""
    return np.column_stack([run.trial, run.solved, run.evaluations, run.steps, run.x, run.y, run.z])


def assert_is_uninterrupted_batch(path, count, **settings):
    np.testing.assert_array_equal(columns(export(path)), columns(trials(2, count, **settings).run))


def assert_damage_is_explained(fixture, path, damage, message, another_reader):
    """Each reader of a damaged copy of the fixture says what is wrong, and changes and leaves nothing."""
    shutil.copy(DATA / fixture, path)
    damage(path)
    content = path.read_bytes()
    for reader in (export, resume, another_reader):
        with pytest.raises(RunFileError, match=message):
            reader(path)
    assert path.read_bytes() == content
    assert list(path.parent.iterdir()) == [path]


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def query(path, statement):
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        return database.execute(statement).fetchall()
