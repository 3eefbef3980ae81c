"""Opening a stored run of chains: its trials, from a run file or Parquet, and how to carry it on."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from gpu_cubes.chains.algorithms import Algorithm, AnyAlgorithm, Recorded, make_algorithm
from gpu_cubes.chains.storage.run import stored_job
from gpu_cubes.chains.storage.sheet import parquet_trials
from gpu_cubes.chains.storage.stream import RunStream
from gpu_cubes.errors import RunFileError
from gpu_cubes.runs.file import RunFile, StrPath, explained, is_run_file
from gpu_cubes.runs.sheets.parquet import is_parquet


def holds_run(path: Path) -> bool:
    """Whether the file is for `open_run` to read, or to reject with a reason."""
    return is_run_file(path) or is_parquet(path)


@contextmanager
def open_run(path: Path) -> Iterator[RunStream]:
    """The run as it stood at one checkpoint, even if it is still being written."""
    if is_parquet(path):
        with parquet_trials(path) as run:
            yield run
    else:
        with RunFile(path) as file, ExitStack() as lock:
            lock.enter_context(file.frozen())
            run = RunStream.from_file(file, file.header())
            if file.is_packed:  # its blocks are listed by now, and never change
                lock.close()
            yield run


def resumed_algorithm(stored: Algorithm, given: AnyAlgorithm | None, path: StrPath) -> Algorithm:
    """The algorithm given, if it is the one that made the run, with the run's parameters."""
    if given is None:
        return stored
    fresh = make_algorithm(given)
    if fresh.name != stored.name:
        raise RunFileError(f"{path} holds a run of {stored.label}, not of {fresh.label}")
    if isinstance(stored, Recorded) and isinstance(fresh, Recorded) and fresh.definition != stored.definition:
        raise RunFileError(f"{fresh.name} has changed since it made {path}; restore it, or start another run")
    return make_algorithm(fresh, **stored.parameters)


def stored_arguments(path: StrPath, algorithm: AnyAlgorithm | None, *own: str) -> dict[str, Any]:
    """Those of `trials` or `search` that carry on the run in a file, with these of its `own` settings."""
    with RunFile(path) as file, explained(file.path):
        header = file.header()
        job, _ = stored_job(file, header)
        arguments = {name: header.settings[name] for name in ("k", "seed", "max_evaluations", *own)}
    rules, box = resumed_algorithm(job.algorithm, algorithm, path), job.problem.box
    return arguments | {"algorithm": rules, "x": box.x, "y": box.y, "out": path}
