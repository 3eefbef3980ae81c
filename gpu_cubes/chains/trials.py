"""Carrying a batch of trials on, from whatever its journal holds, and the result of that."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.batch import pick_up, run_batch
from gpu_cubes.chains.journal import Journal, MemoryJournal
from gpu_cubes.chains.storage.journal import ClosedJournal, FileJournal
from gpu_cubes.chains.storage.run import Run
from gpu_cubes.chains.summary import ChainResult
from gpu_cubes.chains.tally import Tally
from gpu_cubes.errors import InputError
from gpu_cubes.machine.control import Control
from gpu_cubes.problem import Solution
from gpu_cubes.runs.session import RunSession
from gpu_cubes.text.wording import figure, plural

MAX_TRIALS = 10**15

Status = Literal["complete", "interrupted", "time_limit", "empty"]


@dataclass(frozen=True, eq=False)
class TrialsResult(ChainResult):
    """A summary of a batch. Statistics are None until it is complete, as short trials finish first."""

    status: Status
    """"empty" means that the box holds no solution, so nothing was run."""
    trials: int
    """How many were asked for."""
    _tally: Tally = field(repr=False)
    _journal: Journal = field(repr=False)

    @property
    def complete(self) -> bool:
        """Whether every trial has finished."""
        return self.status == "complete"

    @property
    def finished(self) -> int:
        """How many trials are solved or censored."""
        return self._tally.finished

    @property
    def solved(self) -> int:
        """How many trials found a solution."""
        return self._tally.solved

    @property
    def censored(self) -> int:
        """How many trials spent their budget without one."""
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
        """The `finished` trials, as NumPy columns.

        Those in a run file are read when first asked for, and are what the call returned with, even if the
        file has since been extended. If it has gone, or holds another run, a `RunFileError` says so.
        """
        if isinstance(journal := self._journal, MemoryJournal):
            rows, in_flight = journal.rows, journal.lanes.evaluations[journal.lanes.evaluations > 0]
        elif isinstance(journal, ClosedJournal):
            rows, in_flight = list(journal.earlier_rows()), journal.in_flight
        else:
            raise InputError("the trials were not kept: pass keep=True or an out file")
        return Run.from_rows("trials", self._job, self.trials, self.sittings, rows, in_flight)

    def _findings(self) -> Iterator[tuple[str, str]]:
        yield "Solved", f"{self.solved:,} of {plural(self.trials, 'trial')}"
        if self.censored:
            budget = plural(self.max_evaluations, "evaluation")
            yield "Censored", f"{self.censored:,}, at the budget of {budget}"
        if self.ert is not None:
            label = "Cost per solution" if self.censored else "Mean cost"
            error = f" ± {figure(self.standard_error)} (standard error)" if self.standard_error else ""
            yield label, f"{figure(self.ert)} evaluations{error}"
            if available := self.solutions_in_box:
                expected, held = figure(self.problem.box.points / available), plural(available, "solution")
                yield "Random sampling", f"{expected} evaluations (exact: {held} in the box)"

    def _solution_lines(self) -> list[str]:
        return [f"{each}  ({plural(count, 'trial')})" for each, count in (self.solutions or {}).items()]

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json.

        - The settings: `k`, `box`, `algorithm`, `parameters`, `seed`, `max_evaluations` and `rules_version`.
          Your own heuristic adds `definition`, its hash, and `own_words`, the size of a chain's state.
        - The run: `status`, `solutions_in_box`, `backend`, `hardware`, `total_evaluations`, `elapsed`,
          `throughput` and `out`. `status` is "complete", "empty", "time_limit" or "interrupted".
        - The batch: `trials`, `complete`, `finished`, `solved`, `censored`, `ert`, `mean_evaluations`,
          `standard_error`, and `solutions`, each with `x`, `y`, `z` and `count`.
        """
        names = ["status", "complete", "trials", "finished", "solved", "censored"]
        names += ["ert", "mean_evaluations", "standard_error"]
        counts = self.solutions
        solutions = None if counts is None else [each._asdict() | {"count": counts[each]} for each in counts]
        return super().as_dict() | {name: getattr(self, name) for name in names} | {"solutions": solutions}


def continue_batch(
    journal: Journal,
    count: int,
    solutions_in_box: int | None,
    session: RunSession,
    backend: AbstractContextManager[Backend] | None,
    control: Control,
) -> TrialsResult:
    """`backend` is entered only if some trials are left. With none, the journal is just read."""
    job, tally = journal.job, Tally()
    with session.stoppable():
        backlog, lanes = pick_up(journal, count, tally, control)
        if backend and not session.halt and tally.finished < count:
            job.algorithm.require_runnable()
            with backend as opened:
                end = run_batch(opened, journal, backlog, lanes, tally, control, solutions_in_box)
            session.record(end.sitting, end.halt)
    if isinstance(journal, FileJournal) and session.address:
        # Until some work begins, no file is made, and there are no trials to keep.
        journal = ClosedJournal(journal, session.address, tally) if session.out else MemoryJournal(job)
    unfinished: Status = "empty" if solutions_in_box == 0 else "interrupted"
    status = session.halt or ("complete" if tally.finished == count else unfinished)
    return TrialsResult(job, session.sittings, solutions_in_box, session.out, status, count, tally, journal)
