"""The numbers of a comparison: a score for each run, and each contender's standing over the problems."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gpu_cubes.chains.grid.batch import Batch
from gpu_cubes.chains.grid.timing import Timing
from gpu_cubes.chains.results import EVALUATIONS, SOLVED
from gpu_cubes.chains.storage.tables import read_rows
from gpu_cubes.problem import Box, Problem
from gpu_cubes.report.ratios import spoken, spoken_bound
from gpu_cubes.runs.file import RunFile
from gpu_cubes.stats import Estimate, Interval, across
from gpu_cubes.stats.sample import MIN_SOLVED, Z95, Floats

MULTIPLES = np.logspace(-9, 5, 14 * 20 + 1)
"""The multiples of random sampling's cost at which the share of solved trials is kept."""


@dataclass(frozen=True, eq=False)
class Score:
    """What one contender cost on one problem."""

    contender: str
    """The algorithm's name, with the parameters that set it apart."""
    batch: Batch = field(repr=False)
    _totals: across.Totals = field(repr=False)
    shares: Floats = field(repr=False)
    """Of the trials, those solved within each of MULTIPLES."""
    _timing: Timing | None = field(default=None, repr=False)

    @classmethod
    def read(cls, contender: str, batch: Batch, timing: Timing | None = None) -> "Score":
        totals, counts = across.Totals(), np.zeros(len(MULTIPLES) + 1)
        with RunFile(batch.path) as file:
            for rows in read_rows(file):
                costs, solved = rows[:, EVALUATIONS].astype(float), rows[:, SOLVED] == 1
                totals.add(costs, solved)
                places = MULTIPLES.searchsorted(costs[solved] / (batch.random_cost or 1))
                counts += np.bincount(places, minlength=len(counts))
        return cls(contender, batch, totals, counts.cumsum()[:-1] / totals.trials, timing)

    @property
    def problem(self) -> Problem:
        return self.batch.job.problem

    @property
    def out(self) -> Path:
        """The run file."""
        return self.batch.path

    @property
    def solved(self) -> int:
        """How many trials found a solution."""
        return self._totals.solved

    @property
    def ert(self) -> float | None:
        """All the evaluations over the trials solved."""
        return self._totals.ert if self.solved else None

    @property
    def ratio(self) -> float | None:
        """The ERT over random sampling's, if that is known. With nothing solved, it counts one success."""
        return self.batch.random_cost and self._totals.ert / self.batch.random_cost

    @property
    def seconds_per_evaluation(self) -> float | None:
        """On one thread or one card, with every lane busy."""
        return self._timing.own if self._timing else None

    @property
    def seconds(self) -> float | None:
        """The ERT in seconds."""
        return self.ert * self._timing.own if self.ert and self._timing else None

    @property
    def seconds_ratio(self) -> float | None:
        """As `ratio`, but in seconds."""
        if self.ratio and self._timing and self._timing.random:
            return self.ratio * self._timing.own / self._timing.random
        return None

    @property
    def log_variance(self) -> float:
        return self._totals.log_variance

    @property
    def versus_random(self) -> Estimate | None:
        """`ratio` with its interval, given enough successes for one."""
        if self.ratio is None or self.solved < MIN_SOLVED:
            return None
        return across.around(math.log(self.ratio), Z95 * math.sqrt(self.log_variance))

    def as_dict(self) -> dict[str, Any]:
        """An entry of `scores` in the JSON of `compare`.

        It has the settings as `TrialsResult.as_dict` does, and `contender`, `trials`, `solved`, `ert`,
        `solutions_in_box`, `random_cost`, `ratio`, `ratio_interval`, `out`, `seconds`,
        `seconds_per_evaluation` and `seconds_ratio`.
        """
        batch, interval = self.batch, self.versus_random
        return batch.job.settings() | {
            "contender": self.contender,
            "trials": batch.trials,
            "solved": self.solved,
            "ert": self.ert,
            "solutions_in_box": batch.solutions,
            "random_cost": batch.random_cost,
            "ratio": self.ratio if self.solved else None,
            "ratio_interval": interval and [interval.low, interval.high],
            "out": str(self.out),
            "seconds": self.seconds,
            "seconds_per_evaluation": self.seconds_per_evaluation,
            "seconds_ratio": self.seconds_ratio if self.solved else None,
        }


@dataclass(frozen=True)
class Standing:
    """One contender over some problems."""

    contender: str
    versus_random: Estimate | None
    """The geometric mean of its ratios, with an interval for other k like these."""
    noise: Interval | None
    """The interval for these k alone."""
    is_bound: bool
    """Whether a run in that mean solved nothing, so that the mean is too low."""
    mean_rank: float
    """Its place among the contenders, averaged over k. The cheapest has 1."""
    ahead_of: tuple[str, ...]
    """The contenders that it beats by a corrected test."""

    def as_dict(self) -> dict[str, Any]:
        mean = self.versus_random
        return vars(self) | {
            "versus_random": mean and mean._asdict(),
            "noise": self.noise and list(self.noise),
            "ahead_of": list(self.ahead_of),
        }


@dataclass(frozen=True)
class Ranking:
    """The contenders in order, over one box or all of them."""

    box: Box | None
    """None stands for all the boxes together."""
    ks: int
    """How many values of k it rests on."""
    standings: tuple[Standing, ...]
    """The cheapest first, by geometric mean where there is one."""

    @classmethod
    def of(cls, box: Box | None, scores: Sequence[Score], *, in_seconds: bool = False) -> "Ranking":
        """Each contender's scores must cover the same problems, in the same order."""
        columns = by_contender(scores)
        names = list(columns)
        ks = [score.problem.k for score in columns[names[0]]]
        erts = [
            [(score.seconds if in_seconds else score.ert) or math.inf for score in column]
            for column in columns.values()
        ]
        costs = across.by_group(np.log(erts).T, ks)
        standings = [
            Standing(name, *_mean(columns[name], in_seconds), float(rank), tuple(names[at] for at in beaten))
            for name, rank, beaten in zip(
                names, across.mean_ranks(costs), across.clear_wins(costs), strict=True
            )
        ]
        standings.sort(key=lambda one: one.versus_random.value if one.versus_random else one.mean_rank)
        return cls(box, len(costs), tuple(standings))

    @property
    def by_rank(self) -> list[Standing]:
        return sorted(self.standings, key=lambda standing: standing.mean_rank)

    @property
    def ks_needed(self) -> int:
        """Below this many, the test can tell no pair apart."""
        return across.fewest_rows(len(self.standings))

    def __getitem__(self, contender: str) -> Standing:
        return {standing.contender: standing for standing in self.standings}[contender]

    def as_dict(self) -> dict[str, Any]:
        standings = [standing.as_dict() for standing in self.standings]
        return {"box": self.box and str(self.box), "ks": self.ks, "standings": standings}


def mean_cell(standing: Standing) -> Estimate | str | None:
    mean = standing.versus_random
    return spoken_bound(mean.value) if mean and standing.is_bound else mean


def mean_text(standing: Standing) -> str:
    mean = standing.versus_random
    assert mean
    return spoken_bound(mean.value) if standing.is_bound else spoken(mean)


def by_contender(scores: Sequence[Score]) -> dict[str, list[Score]]:
    columns: dict[str, list[Score]] = {}
    for score in scores:
        columns.setdefault(score.contender, []).append(score)
    return columns


def by_box(scores: Sequence[Score]) -> dict[Box, list[Score]]:
    groups: dict[Box, list[Score]] = {}
    for score in scores:
        groups.setdefault(score.problem.box, []).append(score)
    return groups


def _mean(column: Sequence[Score], in_seconds: bool) -> tuple[Estimate | None, Interval | None, bool]:
    known = [score for score in column if score.ratio]
    if not known:
        return None, None, False
    ratios = [(score.seconds_ratio if in_seconds else score.ratio) or math.nan for score in known]
    variances, ks = [score.log_variance for score in known], [score.problem.k for score in known]
    return *across.geometric_mean(ratios, variances, ks), not all(score.solved for score in known)
