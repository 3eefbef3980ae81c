"""analyze(): model the run times in run files, exported CSV and people's own timings."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from gpu_cubes.chains.storage.opening import holds_run
from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.divisors import solutions_in_box
from gpu_cubes.inputs.timings.samples import METRICS, read_samples
from gpu_cubes.inputs.timings.table import column_name
from gpu_cubes.report import output, sources
from gpu_cubes.report.analysis import Source, Statistics, compute
from gpu_cubes.report.commands import trials_command
from gpu_cubes.report.document import PAGE_SUFFIXES, Analysis, render
from gpu_cubes.report.text import printable
from gpu_cubes.runs.file import StrPath, checked_path
from gpu_cubes.text.numerals import positive_real, shown
from gpu_cubes.text.wording import command

MAX_FILES = 32


def analyze(
    files: StrPath | Iterable[StrPath],
    *,
    metric: str | None = None,
    column: str | None = None,
    decimal: str | None = None,
    solved: str | None = None,
    within: float | str | None = None,
    report: StrPath | None = None,
    figures: StrPath | None = None,
) -> Analysis:
    """Fit each file's costs, and compare the files that share a problem.

    `metric` is "evaluations" (the default, where a file has them) or "seconds". `column` and `decimal`
    ("point" or "comma") say how to read a text table. `solved` names its column of outcomes, as "COLUMN" if 1
    means solved, or as "COLUMN=VALUE". `within` adds P(t ≤ within). `report` is an HTML file to write, and
    `figures` a folder for PDF and PNG files.
    """
    given = files if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    paths = [checked_path(file, "each of files") for file in given]
    page = None if report is None else checked_path(report, "report")
    folder = None if figures is None else checked_path(figures, "figures")
    if not 0 < len(paths) <= MAX_FILES:
        raise InputError(f"give between 1 and {MAX_FILES} files to analyse, not {len(paths):,}")
    if metric is not None and metric not in METRICS:
        raise InputError(f"metric must be {' or '.join(METRICS)}, not {shown(metric)}")
    if column is not None and column_name(column) in METRICS:
        if metric not in (None, column_name(column)):
            raise InputError(f"the column {shown(column)} contradicts the metric {shown(metric)}")
        metric = column_name(column)
    threshold = None if within is None else positive_real(within, "within", high=1e30)
    if page:
        output.check_file(page, PAGE_SUFFIXES, paths)
    if folder:
        output.check_folder(folder)

    reading = {"metric": metric, "column": column, "decimal": decimal, "solved": solved}
    inputs = [source for path in paths for source in _read_all(path, **reading)]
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
        flags = [printable(f"--{name}={value}") for name, value in options.items() if value is not None]
        commands = [trials_command(run.provenance, run.path) for run in analysis.runs if run.provenance]
        commands.append(command("analyze", *(printable(str(path)) for path in paths), *flags))
        only = analysis.groups[0].problem if len(analysis.groups) == 1 else None
        title = "Run times" + (" for x³ + y³ + z³ = k" if any(one.k is not None for one in inputs) else "")
        title = f"Run times for x³ + y³ + z³ = {only.k} in {only.box}" if only else title
        output.write(render(analysis, title=title, commands=commands, report=page, figures=folder), paths)
    return analysis


def _read_all(path: Path, **reading: str | None) -> list[Source]:
    if not path.exists() or path.is_dir():
        raise InputError(f"{printable(str(path))}: {'it is a folder' if path.is_dir() else 'no such file'}")
    if holds_run(path):
        return [sources.from_file(path, reading["metric"] or METRICS[0])]
    return [sources.from_timings(path, timings) for timings in read_samples(path, **reading)]


def statistics(inputs: Sequence[Source], within: float | None = None) -> Statistics:
    problems = {source.provenance.problem for source in inputs if source.provenance}
    solutions = {problem: solutions_in_box(problem) for problem in problems}
    return compute(sources.with_distinct_names(inputs), solutions, within)
