"""analyze(): model the run times in runs, arrays, tables and people's own timing files."""

import itertools
import os
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from gpu_cubes.chains.storage.opening import holds_run
from gpu_cubes.chains.storage.run import Run
from gpu_cubes.chains.trials import TrialsResult
from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.divisors import solutions_in_box
from gpu_cubes.inputs.timings.columns import METRICS, Request
from gpu_cubes.inputs.timings.durations import duration_seconds
from gpu_cubes.inputs.timings.frames import as_frame, is_foreign_parquet
from gpu_cubes.inputs.timings.samples import blamed_on, read_frame, read_samples
from gpu_cubes.inputs.timings.table import column_name
from gpu_cubes.report import output, sources
from gpu_cubes.report.analysis import Source, Statistics, compute
from gpu_cubes.report.commands import trials_command
from gpu_cubes.report.document import PAGE_SUFFIXES, Analysis, render
from gpu_cubes.report.text import printable
from gpu_cubes.runs.file import StrPath, checked_path
from gpu_cubes.stats import Sample
from gpu_cubes.text.numerals import positive_real, shown
from gpu_cubes.text.wording import command

MAX_FILES = 32

_UNFINISHED = "Its run was unfinished, so it lacks the slowest trials and every estimate is too low."


def analyze(
    files: Any,
    *,
    metric: str | None = None,
    column: str | None = None,
    decimal: str | None = None,
    solved: str | ArrayLike | None = None,
    within: float | str | timedelta | None = None,
    report: StrPath | None = None,
    figures: StrPath | None = None,
) -> Analysis:
    """Fit each input's costs, and compare the inputs that share a problem.

    Args:
        files: An input, a list of up to 32, or a dict of them by name. An input is a path, the result of
            `trials`, a `Run`, a DataFrame, an array or a `stats.Sample`.
        metric: "evaluations" (the default, where an input has them) or "seconds".
        column: The column of a table that holds the costs, in any case.
        decimal: "point" or "comma", where a file leaves its decimal mark in doubt.
        solved: A table's column of outcomes: "COLUMN" if 1, true or yes means solved, or else
            "COLUMN=VALUE,...". For an array, the outcomes themselves.
        within: A cost or a duration. Adds P(t ≤ within), as observed and under each model.
        report: An HTML page to write, which needs no other file.
        figures: A folder for the figures as PDF and PNG, numbered in the report's order.
    """
    for name, text in {"metric": metric, "column": column, "decimal": decimal}.items():
        if text is not None and not isinstance(text, str):
            raise InputError(f"{name} must be a string, not {shown(text)}")
    outcome, flags = (solved, None) if solved is None or isinstance(solved, str) else (None, solved)
    given = _listed(files, Request.parse(metric, column, decimal, outcome))
    paths = [checked_path(item, "each of files") for _, item in given if isinstance(item, str | os.PathLike)]
    page = None if report is None else checked_path(report, "report")
    folder = None if figures is None else checked_path(figures, "figures")
    if not 0 < len(given) <= MAX_FILES:
        raise InputError(f"give between 1 and {MAX_FILES} files or samples to analyse, not {len(given):,}")
    if flags is not None and (len(given) > 1 or not _is_array(given[0][1])):
        raise InputError("solved must be COLUMN or COLUMN=VALUE, unless the one input is an array")
    if metric is not None and metric not in METRICS:
        raise InputError(f"metric must be {' or '.join(METRICS)}, not {shown(metric)}")
    if column is not None and column_name(column) in METRICS:
        if metric not in (None, column_name(column)):
            raise InputError(f"the column {shown(column)} contradicts the metric {shown(metric)}")
        metric = column_name(column)
    duration = duration_seconds(within)
    limit = within if duration is None else duration
    threshold = None if limit is None else positive_real(limit, "within", high=1e30)
    if page:
        output.check_file(page, PAGE_SUFFIXES, paths)
    if folder:
        output.check_folder(folder)

    reading = {"metric": metric, "column": column, "decimal": decimal, "solved": outcome}
    inputs = []
    for number, (label, item) in enumerate(given, 1):
        if isinstance(item, str | os.PathLike):
            found = _read_all(Path(item), **reading)
        else:
            with blamed_on(f"input {number}" if label is None else shown(label)):
                found = [_from_memory(item, flags, Request.parse(**reading))]
        if label is not None:
            names = [f"{label}: {one.name}" for one in found] if found[1:] else [str(label)]
            found = [replace(one, name=printable(name)) for one, name in zip(found, names, strict=True)]
        inputs += found
    if duration and any(one.metric == "evaluations" for one in inputs):
        raise InputError(f"within is a duration, {shown(within)}, but the costs are evaluations")
    if len(inputs) > MAX_FILES:
        raise InputError(f"the files hold {len(inputs):,} samples, and the limit is {MAX_FILES}")
    if all(one.provenance for one in inputs):
        if column is not None and column_name(column) != metric:
            raise InputError(
                f"a run file has no column {shown(column)}; choose evaluations or seconds with --metric"
            )
        if solved is not None:
            raise InputError("a run file knows which trials were solved; leave out --solved")
    analysis = Analysis(**vars(statistics(inputs, threshold)))
    if page or folder:
        options = reading | {"within": within, "report": report}
        words = [printable(f"--{name}={value}") for name, value in options.items() if value is not None]
        commands = [trials_command(run.provenance, run.path) for run in analysis.runs if run.provenance]
        line = command("analyze", *(printable(str(path)) for path in paths), *words)
        commands.append(line if len(paths) == len(given) else "# Analysed in Python, by gpu_cubes.analyze.")
        only = analysis.groups[0].problem if len(analysis.groups) == 1 else None
        title = "Run times" + (" for x³ + y³ + z³ = k" if any(one.k is not None for one in inputs) else "")
        title = f"Run times for x³ + y³ + z³ = {only.k} in {only.box}" if only else title
        output.write(render(analysis, title=title, commands=commands, report=page, figures=folder), paths)
    return analysis


def _listed(files: Any, request: Request) -> list[tuple[object, Any]]:
    """Each input, after the caller's name for it, if any."""
    if isinstance(files, Mapping):
        columns = {*request.names, *METRICS, "solved", "censored"}
        if any(column_name(str(key)) in columns for key in files) and all(map(_is_array, files.values())):
            return [(None, dict(files))]  # one table
        return list(files.items())
    if isinstance(files, str | bytes) or not isinstance(files, Iterable) or as_frame(files):
        return [(None, files)]
    if getattr(files, "ndim", 1) != 1:
        raise InputError("an array of costs must be one-dimensional; give several as a list")
    items: Any = files if hasattr(files, "__array__") else list(files)
    for first in itertools.islice(items, 1):
        is_sized = isinstance(first, Sized) and getattr(first, "ndim", 1) > 0
        if not (is_sized or isinstance(first, str | os.PathLike | TrialsResult | Sample)):
            return [(None, items)]
    return [(None, item) for item in items]


def _is_array(item: Any) -> bool:
    is_sequence = isinstance(item, Sample | list | tuple | range) or hasattr(item, "__array__")
    return is_sequence and not as_frame(item)


def _from_memory(item: Any, flags: Any, request: Request) -> Source:
    if isinstance(item, TrialsResult):
        return sources.from_run(item.out, item.run, request.metric or METRICS[0])
    if isinstance(item, Run):
        return sources.from_run(None, item, request.metric or METRICS[0])
    if frame := as_frame(item):
        source = sources.from_timings(None, read_frame(frame, request))
        if getattr(item, "attrs", {}).get("complete") is False:  # as `Run.to_pandas` marks it
            return replace(source, notes=(*source.notes, _UNFINISHED))
        return source
    if not _is_array(item):
        raise InputError(
            "each of files must be a path, the result of trials, an array or a DataFrame, "
            f"not {type(item).__name__}"
        )
    if request.outcome or request.column not in (None, request.metric):
        raise InputError("an array has no columns to name; pass a DataFrame, or its outcomes as solved")
    return sources.from_array(item, flags, request)


def _read_all(path: Path, **reading: str | None) -> list[Source]:
    if not path.exists() or path.is_dir():
        raise InputError(f"{printable(str(path))}: {'it is a folder' if path.is_dir() else 'no such file'}")
    if holds_run(path) and not is_foreign_parquet(path):
        return [sources.from_file(path, reading["metric"] or METRICS[0])]
    return [sources.from_timings(path, timings) for timings in read_samples(path, **reading)]


def statistics(inputs: Sequence[Source], within: float | None = None) -> Statistics:
    problems = {source.provenance.problem for source in inputs if source.provenance}
    solutions = {problem: solutions_in_box(problem) for problem in problems}
    return compute(sources.with_distinct_names(inputs), solutions, within)
