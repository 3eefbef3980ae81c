"""`trials`: independent runs, each to its first solution or its budget."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from gpu_cubes.api.export import export
from gpu_cubes.chains.algorithms import AnyAlgorithm, make_algorithm
from gpu_cubes.chains.batch import pick_up, run_batch
from gpu_cubes.chains.job import Job, default_budget
from gpu_cubes.chains.journal import Journal, MemoryJournal
from gpu_cubes.chains.preparation import chosen_backend, chosen_seed, count_solutions, is_hopeless
from gpu_cubes.chains.storage.journal import FileJournal
from gpu_cubes.chains.storage.run import Run
from gpu_cubes.chains.summary import ChainResult
from gpu_cubes.chains.tally import Tally
from gpu_cubes.errors import InputError
from gpu_cubes.machine.control import Control, Progress
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Box, Ends, Problem, Solution, Whole
from gpu_cubes.runs.file import StrPath
from gpu_cubes.runs.session import RunSession
from gpu_cubes.text.numerals import integer
from gpu_cubes.text.wording import figure, plural

MAX_TRIALS = 10**15

Status = Literal["complete", "interrupted", "time_limit", "empty"]


@dataclass(frozen=True, eq=False)
class TrialsResult(ChainResult):
    """A summary of a batch. Statistics are None until it is complete, as short trials finish first."""

    status: Status
    """"empty" means that the box holds no solution, so nothing was run."""
    trials: int
    _tally: Tally = field(repr=False)
    _journal: Journal = field(repr=False)

    @property
    def complete(self) -> bool:
        return self.status == "complete"

    @property
    def finished(self) -> int:
        return self._tally.finished

    @property
    def solved(self) -> int:
        return self._tally.solved

    @property
    def censored(self) -> int:
        return self.finished - self.solved

    @property
    def ert(self) -> float | None:
        """The expected running time in evaluations: all that were spent, over the trials solved."""
        return self._tally.evaluations / self.solved if self.complete and self.solved else None

    @property
    def mean_evaluations(self) -> float | None:
        """None if any trial was censored; use `ert` then."""
        return None if self.censored else self.ert

    @property
    def standard_error(self) -> float | None:
        """Of `mean_evaluations`."""
        deviation = self._tally.deviation
        return (
            None if self.mean_evaluations is None or deviation is None else deviation / math.sqrt(self.trials)
        )

    @property
    def solutions(self) -> dict[Solution, int] | None:
        """How many trials found each solution, commonest first. None past 10,000 different ones."""
        counts = self._tally.solutions
        return None if counts is None else dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))

    @cached_property
    def run(self) -> Run:
        """Every finished trial, as NumPy columns."""
        if isinstance(journal := self._journal, MemoryJournal):
            in_flight = journal.lanes.evaluations[journal.lanes.evaluations > 0]
            return Run.from_rows("trials", self._job, self.trials, self.sittings, journal.rows, in_flight)
        if self.out is None:
            raise InputError("the trials were not kept: pass keep=True or an out file")
        return export(self.out)

    def _findings(self) -> Iterator[tuple[str, str]]:
        yield "Solved", f"{self.solved:,} of {plural(self.trials, 'trial')}"
        if self.censored:
            yield (
                "Censored",
                f"{self.censored:,}, at the budget of {plural(self.max_evaluations, 'evaluation')}",
            )
        if self.ert is not None:
            error = f" ± {figure(self.standard_error)} (standard error)" if self.standard_error else ""
            yield (
                "Cost per solution" if self.censored else "Mean cost",
                f"{figure(self.ert)} evaluations{error}",
            )
            if available := self.solutions_in_box:
                expected = figure(self.problem.box.points / available)
                yield (
                    "Random sampling",
                    f"{expected} evaluations (exact: {plural(available, 'solution')} in the box)",
                )

    def _solution_lines(self) -> list[str]:
        return [f"{each}  ({plural(count, 'trial')})" for each, count in (self.solutions or {}).items()]

    def as_dict(self) -> dict[str, Any]:
        names = ["status", "complete", "trials", "finished", "solved", "censored"]
        names += ["ert", "mean_evaluations", "standard_error"]
        counts = self.solutions
        solutions = None if counts is None else [each._asdict() | {"count": counts[each]} for each in counts]
        return super().as_dict() | {name: getattr(self, name) for name in names} | {"solutions": solutions}


def trials(
    k: Whole,
    trials: Whole = 1000,
    *,
    algorithm: AnyAlgorithm = "rsa",
    range: Whole | None = None,
    x: Ends | None = None,
    y: Ends | None = None,
    seed: Whole | None = None,
    max_evaluations: Whole | None = None,
    out: StrPath | None = None,
    keep: bool = True,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    scheduler: Any = None,
    workers: Whole | None = None,
    time_limit: float | str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> TrialsResult:
    """Run trials 0 to `trials` - 1 in the paper's `range` (R4 by default), or in the box `x` by `y`.

    Results go to the run file `out`, which is continued if it exists. Without one they stay in memory,
    unless `keep` is false. `scheduler` is a Dask address or Client. Setting `stop` ends the batch early.
    """
    problem = Problem(integer(k, "k"), Box.from_options(range, x, y))
    rules, count = make_algorithm(algorithm), integer(trials, "trials", 1, MAX_TRIALS)
    placement = Placement.from_options(backend, threads, device, scheduler, workers)
    control = Control(time_limit, progress, stop)
    budget = default_budget(problem.box, rules) if max_evaluations is None else max_evaluations
    tally, available = Tally(), None
    with RunSession(out) as session:
        job = Job.checked(problem, rules, chosen_seed(seed, session), budget)
        journal = _journal(job, count, session, keep)
        with session.stoppable():
            available = control.set_up(lambda: count_solutions(problem))
            backlog, lanes = pick_up(journal, count, tally, control)
            if tally.finished < count and not is_hopeless(available, max_evaluations, control, session):
                rules.require_runnable()
                with chosen_backend(placement, control) as chosen:
                    outcome = run_batch(chosen, journal, backlog, lanes, tally, control)
                session.record(outcome.sitting, outcome.halt)
    if session.writer and session.out is None:
        journal = MemoryJournal(job)  # no file was made, and there are no trials to keep
    ending: Status = "complete" if tally.finished == count else "empty"
    return TrialsResult(
        job, session.sittings, available, session.out, session.halt or ending, count, tally, journal
    )


def _journal(job: Job, count: int, session: RunSession, keep: bool) -> Journal:
    if session.writer:
        return FileJournal(job, session.writer, "trials", trials=count)
    return MemoryJournal(job) if keep else Journal(job)
