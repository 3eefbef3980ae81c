"""One way to the trials of a run, whether they are in its run file or in a Parquet export."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from gpu_cubes.chains.storage.sheet import parquet_trials
from gpu_cubes.chains.storage.stream import RunStream
from gpu_cubes.runs.file import RunFile, is_run_file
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
