"""How long a grid will take. The speed is measured, but what a heuristic costs is the very question."""

import math
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends.selection import cpu_backend
from gpu_cubes.chains.benchmark import UNSOLVED_K
from gpu_cubes.chains.grid.batch import Batch
from gpu_cubes.chains.grid.sharing import count_slots
from gpu_cubes.chains.job import MAX_EVALUATIONS
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.machine.control import Control, Progress, time_left
from gpu_cubes.problem import Problem
from gpu_cubes.text.wording import plural, roughly

DEAR = 10
"""The estimate's upper end: this many times the cost of random sampling."""
PROBES, PROBE_SECONDS = 3, 0.004
RUN_SECONDS = 0.01
"""Roughly what the host spends on any run, to start it and to make its file."""
TYPICAL_SOLUTIONS = 10
"""Assumed for a box that is too large to count."""
EARLIEST_GUESS = 0.01
"""The share of the work that must be done before the rest is judged by it."""


@dataclass(frozen=True)
class Forecast:
    """The work ahead, if each heuristic costs from 1 to 10 times what random sampling does."""

    runs: int
    unfinished: int
    evaluations: tuple[float, float]
    seconds: tuple[float, float] | None
    """None on a cluster, whose speed is not known beforehand."""

    def __str__(self) -> str:
        runs = plural(self.runs, "run")
        if not self.unfinished:
            return f"{runs}, all finished earlier."
        if self.unfinished < self.runs:
            runs = f"{self.unfinished:,} of {runs} left"
        if self.seconds:
            work = " to ".join(dict.fromkeys(map(roughly, self.seconds)))
        else:
            work = " to ".join(dict.fromkeys(f"{end:.1e}" for end in self.evaluations)) + " evaluations"
        return f"{runs}: an estimated {work}, if the heuristics cost 1 to {DEAR} times random sampling."


def trial_cost(batch: Batch, factor: float = 1) -> float:
    """The mean evaluations of a trial without memory, cut off at its budget."""
    job = batch.job
    mean = batch.random_cost or job.problem.box.points / TYPICAL_SOLUTIONS
    mean *= 1 if job.algorithm.name == "random" else factor
    return -mean * math.expm1(-job.max_evaluations / mean)


def forecast(runs: int, left: Mapping[Batch, int], backend: Backend, control: Control) -> Forecast:
    """`left` holds the trials that each unfinished batch still lacks."""
    costs = np.array([[left[batch] * trial_cost(batch, factor) for factor in (1, DEAR)] for batch in left])
    least, most = costs.sum(axis=0).tolist()
    if backend.name == "dask":
        return Forecast(runs, len(left), (least, most), None)
    examples = {batch.job.algorithm.name: batch for batch in left}
    rates = {name: _rate(batch, len(left), backend, control) for name, batch in examples.items()}
    paces = np.array([1 / rates[batch.job.algorithm.name] for batch in left])
    soonest, latest = (paces @ costs + RUN_SECONDS * len(left)).tolist()
    return Forecast(runs, len(left), (least, most), (soonest, latest))


def _rate(batch: Batch, batches: int, backend: Backend, control: Control) -> float:
    """The machine's evaluations a second on batches like this one, from a moment's work on one slot."""
    job = replace(
        batch.job, problem=Problem(UNSOLVED_K, batch.job.problem.box), max_evaluations=MAX_EVALUATIONS
    )
    lanes, slots = Lanes.idle(job.algorithm), count_slots(backend)
    with closing((cpu_backend(1) if backend.name == "cpu" else backend).open(job, control, lanes)) as pool:
        queue, ticks = np.arange(min(batch.trials, pool.capacity)), 1
        if backend.name == "cuda":  # streams add up only until the card is full
            slots = min(slots, batches, pool.capacity // len(queue))
        evaluations_a_tick = len(queue) * job.algorithm.evaluations_per_step
        rates: list[float] = []
        while len(rates) < PROBES:
            pool.launch(queue, ticks)
            piece = pool.collect()
            # Long slices must come in a row, as a short one may have been held up by something else.
            is_long = piece.seconds >= PROBE_SECONDS
            rates = [*rates, ticks * evaluations_a_tick / piece.seconds] if is_long else []
            queue, ticks = queue[piece.taken :], 2 * ticks
    return slots * max(rates)


class Countdown:
    """Turns the batches' progress into the grid's. What is left is judged by how the rest has gone."""

    def __init__(self, left: Mapping[Batch, int], control: Control) -> None:
        self._left, self._control = dict(left), control
        self._trials = sum(left.values())
        self._cost = sum(trials * trial_cost(batch) for batch, trials in left.items())
        self._trials_done, self._cost_done = 0, 0.0
        self._rate: float | None = None

    def __call__(self, batch: Batch, progress: Progress) -> None:
        gained = self._left[batch] - round(progress.total - progress.done)
        self._left[batch] -= gained
        self._trials_done += gained
        self._cost_done += gained * trial_cost(batch)
        share = self._cost_done / self._cost
        seconds_left = time_left(1 - share, share, self._control.seconds) if share >= EARLIEST_GUESS else None
        self._rate = progress.evaluations_per_second or self._rate
        self._control.report(self._trials_done, self._trials, "trials", self._rate, seconds_left)
