"""`compare`: a grid of batches over k, algorithms, boxes, budgets and parameters, in one report."""

import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from gpu_cubes.chains.algorithms import AnyAlgorithm
from gpu_cubes.chains.grid import lists
from gpu_cubes.chains.grid.batch import Batch, folder_seed
from gpu_cubes.chains.grid.forecast import Countdown, Forecast
from gpu_cubes.chains.grid.plan import RUN_FILES, Grid, Skip, chosen_boxes, skipped_lines
from gpu_cubes.chains.grid.runner import Batches, count_all
from gpu_cubes.chains.grid.timing import Timing, time_runs, timing_backend
from gpu_cubes.chains.trials import MAX_TRIALS, TrialsResult
from gpu_cubes.machine.arguments import checked_callback
from gpu_cubes.machine.control import Control, Progress, StoppedError
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Ends, Whole
from gpu_cubes.report import output
from gpu_cubes.report.commands import compare_command
from gpu_cubes.report.compare.scores import Ranking, Score
from gpu_cubes.report.compare.summary import Summary
from gpu_cubes.report.text import effort_line
from gpu_cubes.runs.file import StrPath, checked_path
from gpu_cubes.text.notebook import facts_table, rows_table
from gpu_cubes.text.numerals import integer

Wholes = Whole | Iterable[Whole]
"""One value, several, or text such as "5,10"."""


@dataclass(frozen=True, eq=False)
class CompareResult:
    """What `compare` returns. There are no scores or rankings until it is complete."""

    status: Literal["complete", "interrupted", "empty"]
    """"empty" means that every k was skipped."""
    seed: int
    out: Path
    """The folder of run files."""
    skipped: tuple[Skip, ...] = field(repr=False)
    """Each `k` and `box` that was left out. `box` is None for a k that has no solution anywhere."""
    batches: tuple[TrialsResult, ...] = field(default=(), repr=False)
    """Every run that has been begun, as `trials` would return it."""
    summary: Summary | None = field(default=None, repr=False)
    """Its `findings`, `notes` and `tables` are those of the report."""

    @property
    def complete(self) -> bool:
        return self.status == "complete"

    @property
    def scores(self) -> tuple[Score, ...]:
        """One for each run: by box, then k, then contender."""
        return tuple(self.summary.scores) if self.summary else ()

    @property
    def ranking(self) -> Ranking | None:
        """Over all the boxes."""
        return self.summary.overall if self.summary else None

    @property
    def rankings(self) -> dict[str, Ranking]:
        """By box, such as "R4"."""
        return {str(ranking.box): ranking for ranking in self.summary.boxes} if self.summary else {}

    @property
    def ranking_in_seconds(self) -> Ranking | None:
        """Over all the boxes, by what a solution costs in seconds."""
        return self.summary.seconds.ranking if self.summary and self.summary.seconds else None

    @property
    def rankings_differ(self) -> bool:
        """Whether seconds put the contenders, with random sampling, in another order than evaluations do."""
        return bool(self.summary and self.summary.seconds and self.summary.seconds.rankings_differ)

    @property
    def timed_on(self) -> str | None:
        """The back end and hardware whose seconds the scores give."""
        return self.summary.timed_on if self.summary else None

    @property
    def report(self) -> Path | None:
        """The path of the HTML page, once there is one."""
        return self.out / output.REPORT if self.complete else None

    @property
    def elapsed(self) -> float:
        """The seconds that the trials took, summed from the run files over every sitting."""
        return sum(batch.elapsed for batch in self.batches)

    @property
    def total_evaluations(self) -> int:
        return sum(batch.total_evaluations for batch in self.batches)

    @property
    def effort(self) -> str:
        """A sentence on the work done."""
        return effort_line(self.seed, self.batches)

    def _repr_html_(self) -> str:
        facts = [("Status", self.status), ("Work", self.effort), ("Report", self.report or "none")]
        notes = [*skipped_lines(self.skipped), *(self.summary.notes if self.summary else ())]
        if self.summary and self.summary.seconds:
            notes += map(" ".join, self.summary.seconds.findings())
        head = facts_table([*facts, *(("Note", note) for note in notes)])
        tables = (self.summary.in_both_units or self.summary.tables[:1]) if self.summary else []
        return head + "".join(rows_table(table.title, table.header, table.texts()) for table in tables)

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: the attributes, without `batches`, `summary` and `effort`.

        It adds the report's sentences, as `findings` and `notes`. `rankings` is a list.
        """
        summary = self.summary
        names = ["status", "complete", "seed", "elapsed", "total_evaluations", "rankings_differ", "timed_on"]
        return {name: getattr(self, name) for name in names} | {
            "out": str(self.out),
            "report": self.report and str(self.report),
            "skipped": [{"k": k, "box": box and str(box)} for k, box in self.skipped],
            "scores": [score.as_dict() for score in self.scores],
            "ranking": summary and summary.overall.as_dict(),
            "rankings": [ranking.as_dict() for ranking in self.rankings.values()],
            "ranking_in_seconds": self.ranking_in_seconds and self.ranking_in_seconds.as_dict(),
            "findings": [" ".join(finding) for finding in summary.findings] if summary else [],
            "notes": summary.notes if summary else [],
        }


def compare(
    k: Wholes,
    trials: Whole = 1000,
    *,
    algorithm: AnyAlgorithm | Iterable[AnyAlgorithm] = "sa,rsa,pso",
    range: Wholes | None = None,
    x: Ends | None = None,
    y: Ends | None = None,
    parameters: Mapping[str, Any] | None = None,
    max_evaluations: Wholes | None = None,
    out: StrPath = "grid",
    seed: Whole | None = None,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    scheduler: Any = None,
    workers: Whole | None = None,
    on_forecast: Callable[[Forecast], None] | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> CompareResult:
    """Run a batch of `trials` for every k, box, algorithm, budget and value of a parameter, and rank them.

    Costs are given in evaluations, and in seconds from a brief timing of each contender on its own. A list
    may be text such as "5,10", a collection, or one value. The arguments that are not listed are those of
    `trials`.

    Args:
        k: A list, whose items may be "LO:HI". A tuple is a list, not an interval.
        trials: In each run.
        algorithm: A list of whatever `trials` takes.
        range: A list of boxes. By default R4.
        x: With `y`, one more box.
        parameters: Lists of values, by name. Each multiplies only the algorithms that have that parameter.
        max_evaluations: A list of budgets for one trial.
        out: The folder for report.html, tables.md, runs.csv, figures/ and a file for each run. Run files that
            are already there are continued or reused, and so is their seed.
        on_forecast: Called with a `Forecast` before the first trial.
        stop: Setting it ends the work early, with no report.
    """
    count, folder = integer(trials, "trials", 1, MAX_TRIALS), checked_path(out)
    placement = Placement.from_options(backend, threads, device, scheduler, workers)
    algorithms = lists.items(algorithm, "algorithm")
    plan = Grid.from_options(k, chosen_boxes(range, x, y), algorithms, parameters, max_evaluations)
    output.check_study_folder(folder, output.REPORT, output.TABLES, output.RUNS)
    control = Control(progress=progress, stop=stop)
    on_forecast = checked_callback(on_forecast, "on_forecast")
    result = CompareResult("interrupted", folder_seed(sorted(folder.glob(RUN_FILES)), seed), folder, ())
    with suppress(StoppedError):
        counts = count_all(plan.problems, control)
        empty = [Skip(problem.k, problem.box) for problem, solutions in counts.items() if solutions == 0]
        result = replace(result, skipped=(*plan.impossible, *empty))
        labels = {
            contender.batch(problem, solutions, count, folder, result.seed): contender.label
            for problem, solutions in counts.items()
            if solutions != 0
            for contender in plan.contenders
        }
        if not labels:
            return replace(result, status="empty")
        batches = Batches(list(labels), control)
        try:
            batches.run(placement, progress and Countdown(batches.left, control), on_forecast)
        finally:
            result = replace(result, batches=tuple(batches.results.values()))
        again = compare_command(plan, algorithms, count, result.seed)
        timer = control.set_up(partial(timing_backend, placement))
        timings, timed_on = time_runs(batches.results, timer, control), f"{timer.name} ({timer.hardware})"
        result, files = control.set_up(partial(_conclude, result, labels, timings, timed_on, again))
        output.write(files)
    return result


def _conclude(
    result: CompareResult,
    labels: Mapping[Batch, str],
    timings: Mapping[Batch, Timing],
    timed_on: str,
    again: str,
) -> tuple[CompareResult, dict[Path, bytes]]:
    """The result with its summary, and the files to write. It changes nothing, so a stop may abandon it."""
    from gpu_cubes.report.compare.page import files  # matplotlib takes a while to load

    summary = Summary([Score.read(label, batch, timings[batch]) for batch, label in labels.items()], timed_on)
    contents = files(summary, result.out, skipped_lines(result.skipped), [f"# {result.effort}", again])
    return replace(result, status="complete", summary=summary), contents
