"""A race: many chains run until enough distinct solutions have been found.

Chain c of N runs trial c. If that solves, the chain carries on with trial c + N, and so on, keeping one
clock of evaluations. Finds rank by (clock, chain). A find is final once every chain's clock has passed it,
so the order does not depend on which chain happened to run first.
"""

from dataclasses import dataclass

import numpy as np

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.driver import SittingEnd, driving
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.journal import Journal
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.chains.results import TRIAL, checked
from gpu_cubes.chains.stuck import StuckWatch
from gpu_cubes.machine.control import Control, time_left
from gpu_cubes.problem import Solution


@dataclass(frozen=True, order=True)
class Find:
    """A solution, the chain that reached it first, and what that chain had spent."""

    evaluations: int
    chain: int
    steps: int
    solution: Solution


class Race:
    def __init__(self, job: Job, chains: int, count: int) -> None:
        self.chains, self.count = chains, count
        self._last_step = job.max_evaluations - job.algorithm.evaluations_per_step
        """The latest clock from which a step still fits the budget."""
        self._budget = job.max_evaluations
        self._trial = np.arange(chains)
        self._evaluations, self._steps = np.zeros((2, chains), np.int64)
        """What each chain spent on its finished trials."""
        self._best: dict[Solution, Find] = {}

    @property
    def finds(self) -> list[Find]:
        return sorted(self._best.values())[: self.count]

    def add(self, rows: np.ndarray) -> None:
        for trial, solved, evaluations, steps, *point in rows[rows[:, TRIAL].argsort()].tolist():
            chain = trial % self.chains
            self._trial[chain] += self.chains
            self._evaluations[chain] += evaluations
            self._steps[chain] += steps
            if solved and (clock := int(self._evaluations[chain])) <= self._budget:
                find = Find(clock, chain, int(self._steps[chain]), Solution(*point))
                self._best[find.solution] = min(find, self._best.get(find.solution, find))

    def current(self, lanes: Lanes) -> Lanes:
        """Those of the lanes whose trials have not finished."""
        return lanes[lanes.trial == self._trial[lanes.trial % self.chains]]

    def waiting(self, lanes: Lanes) -> np.ndarray:
        """The next trials of chains that have no lane and some budget left."""
        ready = self._evaluations <= self._last_step
        ready[lanes.trial % self.chains] = False
        return self._trial[ready]

    def following(self, rows: np.ndarray) -> np.ndarray:
        """Once these rows are added, the next trials of their chains, where some budget is left."""
        chains = rows[:, TRIAL] % self.chains
        return self._trial[chains[self._evaluations[chains] <= self._last_step]]

    def mean_clock(self, live_evaluations: int) -> int:
        """Never below `clock`, and known without the lanes."""
        return (int(self._evaluations.sum()) + live_evaluations) // self.chains

    def clock(self, lanes: Lanes) -> int:
        """The evaluations that every chain has got through."""
        clocks = self._evaluations.copy()
        clocks[lanes.trial % self.chains] += lanes.evaluations
        return int(clocks.min())

    def is_over(self, clock: int) -> bool:
        enough = len(self._best) >= self.count and self.finds[-1].evaluations <= clock
        return enough or clock > self._last_step


def run_race(
    backend: Backend, journal: Journal, race: Race, control: Control, solutions_in_box: int | None = None
) -> SittingEnd:
    for rows in journal.earlier_rows():
        race.add(rows)
    lanes = race.current(journal.earlier_lanes())
    if race.is_over(race.clock(lanes)):
        return SittingEnd()
    with driving(backend, journal, lanes, control, race.chains) as driver:
        waiting, watch = race.waiting(lanes), StuckWatch(journal.job, solutions_in_box)
        while True:
            # Fetching the lanes idles a card, so the true clock is read only if it may end the race.
            clock = race.mean_clock(driver.live_evaluations)
            is_over = race.is_over(clock) and race.is_over(race.clock(driver.pool.snapshot()))
            if is_over or not driver.try_launch(waiting):
                break
            driver.save()
            budget_left = (journal.job.max_evaluations - clock) * race.chains
            longest = time_left(budget_left, driver.evaluations, driver.seconds)
            control.report(len(race.finds), race.count, "solutions", driver.rate, longest)
            piece = driver.collect()
            rows = checked(journal.job, piece.finished)
            journal.add(rows)
            race.add(rows)
            watch.see(rows, driver.evaluations)
            waiting = np.concatenate([waiting[piece.taken :], race.following(rows)])
    return driver.end
