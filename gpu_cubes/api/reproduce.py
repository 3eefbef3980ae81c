"""`reproduce`: the study of Lazov and Vetsov, with a random control, and our results beside theirs."""

import itertools
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from gpu_cubes.api import analyze
from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.chains.grid.batch import Batch, folder_seed, toggle_seed
from gpu_cubes.chains.grid.runner import Batches, Watcher, count_all
from gpu_cubes.chains.job import Job, default_budget
from gpu_cubes.chains.preparation import count_solutions
from gpu_cubes.chains.trials import MAX_TRIALS, TrialsResult
from gpu_cubes.errors import InputError
from gpu_cubes.machine.arguments import checked_callback
from gpu_cubes.machine.control import Control, Progress, StoppedError
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Box, Problem, Whole
from gpu_cubes.report import output, paper, text
from gpu_cubes.report.document import Analysis, render
from gpu_cubes.report.formats import markdown_page, markdown_text
from gpu_cubes.report.output import FIGURES, REPORT, TABLES
from gpu_cubes.report.replication import Key, check_against_paper
from gpu_cubes.report.sources import from_file
from gpu_cubes.report.text import effort_line
from gpu_cubes.runs.file import StrPath, checked_path
from gpu_cubes.text.notebook import facts_table
from gpu_cubes.text.numerals import integer, shown
from gpu_cubes.text.wording import command

ALGORITHMS = (*paper.HEURISTICS, "random")


@dataclass(frozen=True, eq=False)
class Study:
    """What `reproduce` returns."""

    seed: int
    ranges: tuple[str, ...]
    out: Path
    batches: Mapping[Key, TrialsResult] = field(repr=False)
    """By algorithm and range, such as ("sa", "R3")."""
    analysis: Analysis | None = field(default=None, repr=False)
    """None if the study was stopped. `analysis.paper` holds the comparison with the paper."""
    estimated_seconds: Mapping[str, float] = field(default_factory=dict)
    """A rough time for each of the paper's other ranges, run in full on the same hardware."""

    @property
    def complete(self) -> bool:
        return self.analysis is not None

    @property
    def report(self) -> Path | None:
        """The path of the HTML page, once there is one."""
        return self.out / REPORT if self.complete else None

    @property
    def elapsed(self) -> float:
        """The seconds that the trials took, summed from the run files over every sitting."""
        return sum(batch.elapsed for batch in self.batches.values())

    @property
    def summary(self) -> str:
        return effort_line(self.seed, self.batches.values())

    def _repr_html_(self) -> str:
        head = facts_table([("Study", self.summary), ("Report", self.report or "none, as it was stopped")])
        return head + (self.analysis._repr_html_() if self.analysis else "")

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json.

        To the keys of `Analysis.as_dict` it adds `seed`, `ranges`, `complete`, `elapsed`,
        `estimated_seconds`, `out`, `report` and `paper`. Each of `paper` has `quantity`, `model`,
        `algorithms`, `ranges`, `paper`, `ours`, `tolerance` and `agrees`.
        """
        return {
            "seed": self.seed,
            "ranges": list(self.ranges),
            "complete": self.complete,
            "elapsed": self.elapsed,
            "estimated_seconds": dict(self.estimated_seconds),
            "out": str(self.out),
            "report": self.report and str(self.report),
            "paper": [one.as_dict() for one in self.analysis.paper] if self.analysis else [],
        } | (self.analysis or Analysis((), (), (), None)).as_dict()


def reproduce(
    ranges: Whole | Iterable[Whole] = "R3",
    *,
    trials: Whole | None = None,
    out: StrPath = "study",
    seed: Whole | None = None,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Study:
    """Run PSO, SA, rSA and random sampling for k = 2 in R3, R4 or R5, by default as often as the paper.

    The folder `out` gets a run file for each, report.html, tables.md and figures/. Run files that are already
    there are continued or reused, and so is their seed. Setting `stop` ends the study early, with no report.
    """
    names, folder = _range_names(ranges), checked_path(out)
    count = None if trials is None else integer(trials, "trials", 1, MAX_TRIALS)
    placement, control = Placement.from_options(backend, threads, device), Control(stop=stop)
    progress = checked_callback(progress, "progress")
    output.check_study_folder(folder, REPORT, TABLES)
    every_file = (_run_file(folder, key) for key in itertools.product(ALGORITHMS, paper.TRIALS))
    study = Study(folder_seed(every_file, seed), names, folder, {})
    with suppress(StoppedError):
        keys = _grid(study, count, control)
        batches = Batches(list(keys), control)
        try:
            batches.run(placement, progress and _watcher(progress, keys))
        finally:
            study = replace(study, batches={keys[batch]: result for batch, result in batches.results.items()})
        study, files = control.set_up(partial(_conclude, study, count))
        output.write(files)
    return study


def _grid(study: Study, count: int | None, control: Control) -> dict[Batch, Key]:
    """A grid like those of `compare`, with shorter names for its files."""
    keys = {}
    problems = [Problem(paper.K, Box.from_range(size)) for size in study.ranges]
    for (problem, solutions), name in itertools.product(count_all(problems, control).items(), ALGORITHMS):
        size, algorithm = str(problem.box), make_algorithm(name)
        path = _run_file(study.out, (name, size))
        job = Job(problem, algorithm, toggle_seed(study.seed, path), default_budget(problem.box, algorithm))
        keys[Batch(job, count or paper.TRIALS[size], path, solutions)] = name, size
    return keys


def _range_names(ranges: Whole | Iterable[Whole]) -> tuple[str, ...]:
    given = (
        ranges.split(",") if isinstance(ranges, str) else ranges if isinstance(ranges, Iterable) else [ranges]
    )
    try:
        names = {str(Box.from_range(size)) for size in given}
    except (InputError, TypeError):  # an array of no dimensions only claims to be iterable
        names = set()
    if not names or not names <= paper.TRIALS.keys():
        raise InputError(f"ranges must be some of the paper's {','.join(paper.TRIALS)}, not {shown(ranges)}")
    return tuple(sorted(names))


def _run_file(folder: Path, key: Key) -> Path:
    return folder / f"{'-'.join(key)}.db"


def _watcher(progress: Callable[[Progress], None], keys: Mapping[Batch, Key]) -> Watcher:
    """Follows one run at a time, to its end."""
    followed: list[Batch] = []

    def watch(batch: Batch, report: Progress) -> None:
        if not followed:
            followed.append(batch)
        if batch in followed:
            progress(replace(report, unit=f"{report.unit} of {' in '.join(keys[batch])}"))
            if report.done == report.total:
                followed.clear()

    return watch


def _conclude(study: Study, count: int | None) -> tuple[Study, dict[Path, bytes]]:
    """The study with its analysis, and the files to write. It changes nothing, so a stop may abandon it."""
    statistics = analyze.statistics(
        [from_file(_run_file(study.out, key), "evaluations") for key in study.batches]
    )
    checks = check_against_paper(dict(zip(study.batches, statistics.runs, strict=True)))
    analysis = Analysis(**vars(statistics), paper=checks)
    study = replace(study, analysis=analysis, estimated_seconds=_forecast(study))
    trials = ["--trials", count] if count else []
    again = command("reproduce", "--ranges", ",".join(study.ranges), *trials, "--seed", study.seed)
    files = render(
        analysis,
        title=f"The study of Lazov and Vetsov, repeated in {text.listed(study.ranges)}",
        commands=[f"# {study.summary}", again],
        report=study.out / REPORT,
        figures=study.out / FIGURES,
    )
    tables = markdown_page(analysis.findings, analysis.notes, analysis.tables)
    page = f"{markdown_text(study.summary)} Made by `{again}`.\n\n{tables}"
    return study, files | {study.out / TABLES: page.encode()}


def _forecast(study: Study) -> dict[str, float]:
    """Scale the widest range's time per trial as the paper's means grow, and the control's as it must."""
    base = study.ranges[-1]

    def growth(algorithm: str, size: str) -> float:
        if algorithm in paper.HEURISTICS:
            return paper.mean_seconds(algorithm, size) / paper.mean_seconds(algorithm, base)
        known, wanted = (Problem(paper.K, Box.from_range(name)) for name in (base, size))
        counts = count_solutions(known), count_solutions(wanted)
        return (
            wanted.box.points / known.box.points * (counts[0] / counts[1] if counts[0] and counts[1] else 1)
        )

    per_trial = {
        name: batch.elapsed / batch.trials for (name, size), batch in study.batches.items() if size == base
    }
    return {
        size: count * sum(seconds * growth(name, size) for name, seconds in per_trial.items())
        for size, count in paper.TRIALS.items()
        if size > base
    }
