"""A batch: trials 0 to N - 1, each run to its solution or its budget, in whatever order they finish."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.journal import Journal
from gpu_cubes.chains.lanes import Lanes, no_results
from gpu_cubes.chains.pacing import Pacer
from gpu_cubes.chains.results import TRIAL, checked
from gpu_cubes.chains.tally import Tally
from gpu_cubes.machine.control import Control, Halt, StoppedError
from gpu_cubes.machine.sitting import Sitting


class Backlog:
    """The trials that have not started: a few left over, then a range."""

    def __init__(self, gaps: np.ndarray, rest: range) -> None:
        self._gaps, self._rest = gaps, rest

    def __len__(self) -> int:
        return len(self._gaps) + len(self._rest)

    def front(self, count: int) -> np.ndarray:
        rest = self._rest[: max(0, count - len(self._gaps))]
        return np.concatenate([self._gaps[:count], np.arange(rest.start, rest.stop)])

    def drop(self, count: int) -> None:
        self._gaps, self._rest = self._gaps[count:], self._rest[max(0, count - len(self._gaps)) :]


@dataclass(frozen=True)
class SittingEnd:
    halt: Halt | None = None
    """Why the work ended early, if it did."""
    sitting: Sitting | None = None
    """None if nothing ran."""


def pick_up(journal: Journal, count: int, tally: Tally, control: Control) -> tuple[Backlog, Lanes]:
    """Tally what the journal holds, and work out what is left of `count` trials."""
    gaps, following = [np.empty(0, np.int64)], 0
    for rows in journal.earlier_rows():
        if control.halt == "interrupted":
            raise StoppedError
        tally.add(rows)
        is_missing = np.ones(rows[-1, TRIAL] + 1 - following, bool)
        is_missing[rows[:, TRIAL] - following] = False
        gaps.append(following + np.flatnonzero(is_missing))
        following += len(is_missing)
    lanes = journal.earlier_lanes()
    end = max(following, int(lanes.trial.max(initial=-1)) + 1)
    unfinished = np.concatenate([*gaps, np.arange(following, end)])
    lanes = lanes[np.isin(lanes.trial, unfinished)]
    return Backlog(np.setdiff1d(unfinished, lanes.trial), range(end, count)), lanes


def _seconds_left(tally: Tally, pacer: Pacer, count: int) -> float | None:
    """Run lengths are near exponential, so a trial in flight has as far to go as a new one."""
    if tally.finished < 5 or not pacer.rate:
        return None
    mean = (tally.evaluations + pacer.live_evaluations) / tally.finished
    return (count - tally.finished) * mean / pacer.rate


def run_batch(
    backend: Backend, journal: Journal, backlog: Backlog, lanes: Lanes, tally: Tally, control: Control
) -> SittingEnd:
    count = tally.finished + len(lanes) + len(backlog)
    with closing(backend.open(journal.job, control, lanes)) as pool:
        pacer = Pacer(pool, control, lanes)
        sitting = Sitting(backend.name, backend.hardware)
        journal.begin(sitting)
        control.start_clock()
        unchecked: list[np.ndarray] = []
        last_lanes, halt = None, None

        def file_rows() -> None:
            while unchecked:
                rows = checked(journal.job, unchecked.pop())
                journal.add(rows)
                tally.add(rows)

        try:
            while (len(backlog) or pacer.live) and not (halt := control.halt):
                checkpoint = pool.snapshot() if journal.is_due(pacer.seconds) else None
                try:
                    pacer.launch(backlog.front(pacer.appetite))
                except StoppedError:
                    continue
                file_rows()  # the last slice's results, while this one runs
                if checkpoint is not None:
                    journal.save(pacer, checkpoint)
                journal.spill(pacer)
                control.report(
                    tally.finished, count, "trials", pacer.rate, _seconds_left(tally, pacer, count)
                )
                piece = pacer.collect()
                backlog.drop(piece.taken)
                unchecked.append(piece.finished)
            last_lanes = pool.snapshot()
        finally:
            try:
                file_rows()
            finally:  # a fault in the last rows does not cost the ones before
                journal.save(pacer, last_lanes, last=True)
    control.report(tally.finished, count, "trials", pacer.rate, _seconds_left(tally, pacer, count))
    return SittingEnd(halt, replace(sitting, seconds=pacer.seconds, evaluations=pacer.evaluations))


def run_trials(
    backend: Backend, job: Job, trials: Sequence[int], capacity: int | None = None, ticks: int | None = None
) -> np.ndarray:
    """A few chosen trials in order, as the back end reports them: even a censored one shows its energy."""
    backlog, lanes, control = (
        Backlog(np.array(trials, np.int64), range(0)),
        Lanes.idle(job.algorithm),
        Control(),
    )
    parts = [no_results()]
    with closing(backend.open(job, control, lanes, capacity)) as pool:
        pacer = Pacer(pool, control, lanes, ticks)
        while len(backlog) or pacer.live:
            pacer.launch(backlog.front(len(backlog)))
            piece = pacer.collect()
            backlog.drop(piece.taken)
            parts.append(piece.finished)
    rows = np.vstack(parts)
    checked(job, rows)
    return rows[rows[:, TRIAL].argsort()]
