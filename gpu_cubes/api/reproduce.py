"""`reproduce`: the study of Lazov and Vetsov, with a random control, and our results beside theirs."""

import itertools
import threading
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from gpu_cubes.api import analyze
from gpu_cubes.api.preparation import count_solutions
from gpu_cubes.api.trials import MAX_TRIALS, TrialsResult, trials as run_trials
from gpu_cubes.engine.control import Control, Progress, StoppedError
from gpu_cubes.engine.selection import Placement
from gpu_cubes.errors import InputError, RunFileError
from gpu_cubes.job import checked_seed
from gpu_cubes.notebook import facts_table
from gpu_cubes.numerals import integer, shown
from gpu_cubes.problem import Box, Problem, Whole
from gpu_cubes.report import output, paper, text
from gpu_cubes.report.commands import command
from gpu_cubes.report.document import Analysis, render
from gpu_cubes.report.formats import markdown_text
from gpu_cubes.report.replication import Key, check_against_paper
from gpu_cubes.runs.file import RunFile, StrPath, checked_path

ALGORITHMS = (*paper.HEURISTICS, "random")
REPORT, TABLES, FIGURES = "report.html", "tables.md", "figures"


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
        return self.out / REPORT if self.complete else None

    @property
    def elapsed(self) -> float:
        """The seconds that the trials took, summed from the run files over every sitting."""
        return sum(batch.elapsed for batch in self.batches.values())

    @property
    def summary(self) -> str:
        batches = self.batches.values()
        machines = dict.fromkeys(
            f"{one.backend} ({one.hardware})" for batch in batches for one in batch.sittings
        )
        return (
            f"Seed {self.seed}: {sum(batch.finished for batch in batches):,} trials and "
            f"{text.number(float(sum(batch.total_evaluations for batch in batches)), 3)} evaluations took "
            f"{text.duration(self.elapsed)}{f' on {text.listed(machines)}' if machines else ''}."
        )

    def _repr_html_(self) -> str:
        head = facts_table([("Study", self.summary), ("Report", self.report or "none, as it was stopped")])
        return head + (self.analysis._repr_html_() if self.analysis else "")

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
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
    Placement.from_options(backend, threads, device, None, None)  # refuse bad options before making a folder
    for name in (REPORT, TABLES):
        output.check_file(folder / name)
    output.check_folder(folder / FIGURES)
    study_seed = _study_seed(folder, seed)
    folder.mkdir(parents=True, exist_ok=True)

    batches: dict[Key, TrialsResult] = {}
    study = Study(study_seed, names, folder, batches)
    for size, algorithm in itertools.product(names, ALGORITHMS):
        key = algorithm, size
        batches[key] = run_trials(
            paper.K,
            count or paper.TRIALS[size],
            algorithm=algorithm,
            range=size,
            seed=_toggle_seed(study_seed, key),
            out=_run_file(folder, key),
            backend=backend,
            threads=threads,
            device=device,
            progress=progress and partial(_labelled, progress, key),
            stop=stop,
        )
        if not batches[key].complete:
            return study
    try:
        study, files = Control(stop=stop).set_up(partial(_conclude, study, count))
    except StoppedError:
        return study
    output.write(files)
    return study


def _range_names(ranges: Whole | Iterable[Whole]) -> tuple[str, ...]:
    given = (
        ranges.split(",") if isinstance(ranges, str) else ranges if isinstance(ranges, Iterable) else [ranges]
    )
    try:
        names = {str(Box.from_range(size)) for size in given}
    except InputError:
        names = set()
    if not names or not names <= paper.TRIALS.keys():
        raise InputError(f"ranges must be some of the paper's {','.join(paper.TRIALS)}, not {shown(ranges)}")
    return tuple(sorted(names))


def _run_file(folder: Path, key: Key) -> Path:
    return folder / f"{'-'.join(key)}.db"


def _toggle_seed(seed: int, key: Key) -> int:
    """A run's seed from the study's, so that the samples are independent; and the study's from a run's."""
    return seed ^ zlib.crc32("-".join(key).encode())


def _study_seed(folder: Path, seed: Whole | None) -> int:
    """The seed given, else that of the runs in the folder, else a random one."""
    chosen = None if seed is None else checked_seed(seed)
    for key in itertools.product(ALGORITHMS, paper.TRIALS):
        if (path := _run_file(folder, key)).exists():
            with RunFile(path) as file:
                if file.is_blank:
                    continue
                held = _toggle_seed(file.header().settings.get("seed", 0), key)
            if chosen not in (None, held):
                raise RunFileError(
                    f"{path} is from a study with seed {held}, not {chosen}; choose another folder"
                )
            chosen = held
    return checked_seed(chosen)


def _labelled(progress: Callable[[Progress], None], key: Key, report: Progress) -> None:
    progress(replace(report, unit=f"{report.unit} of {' in '.join(key)}"))


def _conclude(study: Study, count: int | None) -> tuple[Study, dict[Path, bytes]]:
    """The study with its analysis, and the files to write. It changes nothing, so a stop may abandon it."""
    statistics = analyze.statistics([analyze.read(_run_file(study.out, key)) for key in study.batches])
    checks = check_against_paper(dict(zip(study.batches, statistics.runs, strict=True)))
    analysis = Analysis(**vars(statistics), paper=checks)
    study = replace(study, analysis=analysis, estimated_seconds=_forecast(study))
    words = [
        "--ranges",
        ",".join(study.ranges),
        *(["--trials", count] if count else []),
        "--seed",
        study.seed,
    ]
    again = command("reproduce", *words)
    files = render(
        analysis,
        title=f"The study of Lazov and Vetsov, repeated in {text.listed(study.ranges)}",
        commands=[f"# {study.summary}", again],
        report=study.out / REPORT,
        figures=study.out / FIGURES,
    )
    blocks = [
        f"{markdown_text(study.summary)} Made by `{again}`.",
        "\n".join(
            f"- **{markdown_text(head)}** {markdown_text(detail)}" for head, detail in analysis.findings
        ),
        *map(markdown_text, analysis.notes),
        analysis.format_tables("markdown"),
    ]
    return study, files | {study.out / TABLES: "\n\n".join(blocks).encode()}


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
