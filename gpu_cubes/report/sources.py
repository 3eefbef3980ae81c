"""Turn runs, timings and arrays into named samples."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpu_cubes.chains.results import COLUMNS, EVALUATIONS, SOLVED, TRIAL, count_points
from gpu_cubes.chains.storage.opening import open_run
from gpu_cubes.chains.storage.run import Run
from gpu_cubes.chains.storage.stream import RunStream
from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.arrays import reals
from gpu_cubes.inputs.timings.columns import Request, Timings
from gpu_cubes.inputs.timings.table import column_name
from gpu_cubes.problem import Solution
from gpu_cubes.report.analysis import Provenance, Source
from gpu_cubes.report.text import printable
from gpu_cubes.stats import Sample
from gpu_cubes.stats.binning import EXACT_BELOW, Collector
from gpu_cubes.stats.sample import as_sample

_SHARED_SECONDS = (
    "Seconds are a trial's share of the machine (evaluations over the run's throughput), not time on a clock."
)
_BINNED = (
    f"With so many trials, costs from {EXACT_BELOW:,} evaluations up are binned. "
    f"None moves by more than one part in {EXACT_BELOW // 2:,}, and ERT stays exact."
)


def from_timings(path: Path | None, timings: Timings) -> Source:
    return Source(
        name=printable(timings.name or (path.name if path else "table")),
        path=printable(str(path or "")),
        sample=Sample(timings.costs, solved=timings.solved),
        metric=timings.metric,
        column=timings.column and printable(timings.column),
        k=timings.k,
        notes=timings.notes,
    )


def from_array(costs: Any, solved: Any, request: Request) -> Source:
    """Whatever `stats` takes for costs."""
    label = getattr(costs, "name", None)  # a Series has one
    column = column_name(label) if isinstance(label, str) and label else None
    sample = as_sample(costs, solved)
    given, are_durations = sample.trials, False
    if not isinstance(costs, Sample):
        values, _, are_durations = reals(costs, "costs")
        given = len(values)
    return Source(
        name=printable(str(label) if column else "array"),
        path="",
        sample=sample,
        metric=request.metric_of(column, are_durations),
        column=column and printable(column),
        notes=(f"Left out {given - sample.trials:,} masked trial(s).",) if given > sample.trials else (),
    )


def stream_of(run: Run) -> RunStream:
    rows = np.column_stack([getattr(run, name) for name in COLUMNS])
    # A Run does not say which trials are in flight, so they get numbers that no finished one has.
    in_flight = np.column_stack([-1 - np.arange(len(run.in_flight)), run.in_flight])
    return RunStream(run.kind, run.job, run.requested, run.sittings, [rows], in_flight)


def from_run(path: Path | None, run: Run, metric: str) -> Source:
    return from_stream(path, stream_of(run), metric)


def from_file(path: Path, metric: str) -> Source:
    """A run file or its Parquet export, of any size."""
    with open_run(path) as run:
        return from_stream(path, run, metric)


def from_stream(path: Path | None, run: RunStream, metric: str) -> Source:
    """Trials in flight join the sample as censored: leaving them out would keep only the fast ones."""
    if run.kind != "trials":
        raise InputError(
            f"{path or 'it'} holds a search, which stops at its winner; analyze needs a run of `trials`"
        )
    costs, found = Collector(), Counter[Solution]()
    for rows in run:
        costs.add(rows[:, TRIAL], rows[:, EVALUATIONS], rows[:, SOLVED] == 1)
        found.update(count_points(rows))
    trial, evaluations = run.in_flight.T
    costs.add(trial, evaluations, np.zeros(len(trial), bool))
    # The throughput is zero only when nothing has run.
    sample = costs.sample(unit=(run.throughput or 1) if metric == "seconds" else 1)

    notes = [_SHARED_SECONDS] if metric == "seconds" else []
    if not run.complete:
        notes.append(
            f"The run is unfinished: {run.finished:,} of {run.requested:,} trials have ended, and "
            f"{len(trial):,} in flight count as censored."
        )
    if costs.is_rounded:
        notes.append(_BINNED)
    job = run.job
    provenance = Provenance(
        problem=job.problem,
        algorithm=job.algorithm,
        seed=job.seed,
        max_evaluations=job.max_evaluations,
        requested=run.requested,
        complete=run.complete,
        elapsed=run.elapsed,
        backend=printable(run.backend),
        hardware=printable(run.hardware),
        found=dict(found),
    )
    return Source(
        name=job.algorithm.label,
        path=printable(str(path or "")),
        sample=sample,
        metric=metric,
        k=job.problem.k,
        provenance=provenance,
        notes=tuple(notes),
    )


def with_distinct_names(sources: Sequence[Source]) -> list[Source]:
    """Names that tell the inputs apart: the algorithm and range, else the file, else its path."""
    one_problem = len({source.provenance.problem for source in sources if source.provenance}) <= 1
    names = []
    for source in sources:
        box = "" if one_problem or not source.provenance else str(source.provenance.problem.box)
        names.append(f"{source.name} {box}" if box.startswith("R") else source.name)
    for fallbacks in (
        [Path(source.path).name or name for source, name in zip(sources, names, strict=True)],
        [source.path or name for source, name in zip(sources, names, strict=True)],
        [f"{source.path or source.name} ({number})" for number, source in enumerate(sources, 1)],
    ):
        names = [
            name if names.count(name) == 1 else other for name, other in zip(names, fallbacks, strict=True)
        ]
    return [replace(source, name=name) for source, name in zip(sources, names, strict=True)]
