"""A run's trials as a sheet, and back from Parquet."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.results import COLUMNS, EVALUATIONS, SOLVED, count_points
from gpu_cubes.chains.storage.run import CHAIN_KINDS, requested_job
from gpu_cubes.chains.storage.stream import RunStream
from gpu_cubes.errors import InputError
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.runs.file import Header, RunFile
from gpu_cubes.runs.sheets.parquet import explained, open_parquet
from gpu_cubes.runs.sheets.sheet import Contents, Kind, Sheet, provenance

_COLUMNS: dict[str, Kind] = {"trial": "int64", "solved": "bool", "evaluations": "int64", "steps": "int64"}
_COLUMNS |= {"seconds": "float64", "x": "int64", "y": "int64", "z": "int64"}


def trials_sheet(run: RunStream, header: Header) -> Sheet:
    def chunks() -> Iterator[list[np.ndarray]]:
        # With no throughput yet there were no trials either, whatever a writer has added since.
        for rows in run if run.throughput else ():
            trial, solved, evaluations, steps, *point = rows.T
            point = [np.ma.masked_array(axis, solved == 0) for axis in point]
            yield [trial, solved == 1, evaluations, steps, evaluations / run.throughput, *point]

    return Sheet(_COLUMNS, chunks(), provenance(header) | {"in_flight": run.in_flight.tolist()})


def _bias(run: RunStream) -> str | None:
    if run.kind == "search":
        return "these are the chains that finished first in a search, not a fair sample of trials"
    if not run.complete:
        return (
            f"the run is unfinished: {run.finished:,} of {run.requested:,} trials, "
            "biased towards short ones; `gpu-cubes resume` completes it"
        )
    return None


def contents(file: RunFile, header: Header) -> Contents:
    run = RunStream.from_file(file, header)
    return Contents(trials_sheet(run, header), lambda: run.finished, lambda: _bias(run))


@contextmanager
def parquet_trials(path: Path) -> Iterator[RunStream]:
    with open_parquet(path) as (reader, metadata):
        with explained(path):
            if (kind := metadata["kind"]) not in CHAIN_KINDS:
                raise InputError(f"{path} comes from a run of `{kind}`, which has no trials")
            job, requested = requested_job(kind, metadata["settings"])
            sittings = tuple(Sitting(**sitting) for sitting in metadata["sittings"])
            in_flight = np.array(metadata["in_flight"], np.int64).reshape(-1, 2)
            if kind == "trials" and reader.metadata.num_rows > requested:
                raise ValueError(f"it has {reader.metadata.num_rows:,} rows for {requested:,} trials")
        yield RunStream(kind, job, requested, sittings, _blocks(path, reader, job), in_flight)


def _blocks(path: Path, reader: Any, job: Job) -> Iterator[np.ndarray]:
    with explained(path):
        for group in range(reader.num_row_groups):  # asked for all at once, pyarrow keeps what it has read
            for batch in reader.iter_batches(row_groups=[group], columns=list(COLUMNS)):
                yield _checked(batch, job)


def _checked(batch: Any, job: Job) -> np.ndarray:
    """Other programs can change a Parquet file and keep its metadata."""
    if empty := [name for name in COLUMNS[: COLUMNS.index("x")] if batch[name].null_count]:
        raise ValueError(f"its column {empty[0]} has empty cells")
    rows = np.array([batch[name].cast("int64").fill_null(0).to_numpy() for name in COLUMNS]).T
    costs, solved = rows[:, EVALUATIONS], rows[:, SOLVED]
    if not ((costs > 0) & (costs <= job.max_evaluations) & (solved >> 1 == 0)).all():
        raise ValueError("it has a trial that its settings do not allow")
    if not all(job.problem.is_solution(*point) for point in count_points(rows)):
        raise ValueError("it holds a false solution")
    return rows
