"""A batch: trials 0 to N - 1, each run to its solution or its budget, in whatever order they finish."""

from collections.abc import Sequence
from contextlib import closing

import numpy as np

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.driver import SittingEnd, driving
from gpu_cubes.chains.finished import FinishedTrials
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.journal import Journal
from gpu_cubes.chains.lanes import Lanes, no_results
from gpu_cubes.chains.pacing import Pacer
from gpu_cubes.chains.results import TRIAL, checked
from gpu_cubes.chains.stuck import StuckWatch
from gpu_cubes.chains.tally import Tally
from gpu_cubes.machine.control import Control, StoppedError, time_left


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


def pick_up(journal: Journal, count: int, tally: Tally, control: Control) -> tuple[Backlog, Lanes]:
    """Tally what the journal holds, and work out what is left of `count` trials."""
    finished = FinishedTrials()
    for rows in journal.earlier_rows():
        if control.halt == "interrupted":
            raise StoppedError
        tally.add(rows)
        finished.add(rows[:, TRIAL])
    lanes = journal.earlier_lanes()
    end = max(finished.end, int(lanes.trial.max(initial=-1)) + 1)
    unfinished = np.concatenate([finished.gaps, np.arange(finished.end, end)])
    lanes = lanes[np.isin(lanes.trial, unfinished)]
    return Backlog(np.setdiff1d(unfinished, lanes.trial), range(end, count)), lanes


def _report(tally: Tally, pacer: Pacer, count: int) -> None:
    """Run lengths are near exponential, so a trial in flight has as far to go as a new one."""
    seconds_left = None
    if tally.finished >= 5:
        mean = (tally.evaluations + pacer.live_evaluations) / tally.finished
        seconds_left = time_left((count - tally.finished) * mean, pacer.evaluations, pacer.seconds)
    pacer.control.report(tally.finished, count, "trials", pacer.rate, seconds_left)


def run_batch(
    backend: Backend,
    journal: Journal,
    backlog: Backlog,
    lanes: Lanes,
    tally: Tally,
    control: Control,
    solutions_in_box: int | None = None,
) -> SittingEnd:
    count = tally.finished + len(lanes) + len(backlog)
    unchecked: list[np.ndarray] = []
    watch = StuckWatch(journal.job, solutions_in_box)

    def file_rows() -> None:
        while unchecked:
            rows = checked(journal.job, unchecked.pop())
            journal.add(rows)
            tally.add(rows)
            watch.see(rows, driver.evaluations)

    with driving(backend, journal, lanes, control) as driver:
        try:
            while (len(backlog) or driver.live) and driver.try_launch(backlog.front(driver.appetite)):
                file_rows()  # the last slice's results, while this one runs
                driver.save()
                _report(tally, driver, count)
                piece = driver.collect()
                backlog.drop(piece.taken)
                unchecked.append(piece.finished)
        finally:
            file_rows()
    _report(tally, driver, count)
    return driver.end


def run_trials(
    backend: Backend, job: Job, trials: Sequence[int], capacity: int | None = None, ticks: int | None = None
) -> np.ndarray:
    """A few chosen trials in order, as the back end reports them: even a censored one shows its energy."""
    backlog = Backlog(np.array(trials, np.int64), range(0))
    lanes, control, parts = Lanes.idle(job.algorithm), Control(), [no_results()]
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
