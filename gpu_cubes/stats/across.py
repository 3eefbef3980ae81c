"""Algorithms compared across many problems. Problems that share a k are not independent, so k is the unit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from gpu_cubes.stats.sample import MIN_SOLVED, Z95, Estimate, Floats, Interval

LEVEL = 0.05


@dataclass
class Totals:
    """The sums that decide an expected running time and its error, in constant memory."""

    trials: int = 0
    solved: int = 0
    cost: float = 0.0
    solved_cost: float = 0.0
    squares: float = 0.0

    def add(self, costs: Floats, solved: NDArray[np.bool_]) -> None:
        self.trials += len(costs)
        self.solved += int(solved.sum())
        self.cost += float(costs.sum())
        self.solved_cost += float(costs[solved].sum())
        self.squares += float(np.square(costs).sum())

    @property
    def ert(self) -> float:
        """With nothing solved, what it would be had the last evaluation succeeded."""
        return self.cost / max(1, self.solved)

    @property
    def log_variance(self) -> float:
        """Of ln ERT, by the delta method. Too few successes to show their spread get an exponential's."""
        if self.solved < MIN_SOLVED:
            return 1 / max(1, self.solved)
        residuals = self.squares - 2 * self.ert * self.solved_cost + self.ert**2 * self.solved
        return max(0.0, residuals) / self.cost**2 * self.trials / (self.trials - 1)


def around(log: float, margin: float) -> Estimate:
    return Estimate(math.exp(log), math.exp(log - margin), math.exp(log + margin))


def by_group(values: ArrayLike, groups: ArrayLike) -> Floats:
    """The mean of each group's rows."""
    rows, labels = np.asarray(values, dtype=float), np.asarray(groups)
    return np.array([rows[labels == label].mean(axis=0) for label in np.unique(labels)])


def geometric_mean(ratios: ArrayLike, log_variances: ArrayLike, ks: ArrayLike) -> tuple[Estimate, Interval]:
    """Each k counts once. The first interval is for other k like these, and the second for these alone."""
    logs = by_group(np.log(ratios), ks)
    count, sizes = len(logs), np.unique(np.asarray(ks), return_counts=True)[1]
    noise = Z95 * math.sqrt((by_group(log_variances, ks) / sizes).sum()) / count
    spread = special.stdtrit(count - 1, 0.975) * logs.std(ddof=1) / math.sqrt(count) if count > 1 else 0.0
    return around(logs.mean(), max(spread, noise)), Interval(*around(logs.mean(), noise)[1:])


def mean_ranks(scores: Floats) -> Floats:
    """Of each column, over the rows. The lowest score has rank 1, and ties share their ranks."""
    ranks = [
        (np.searchsorted(order, row, "left") + np.searchsorted(order, row, "right") + 1) / 2
        for row, order in zip(scores, np.sort(scores), strict=True)
    ]
    return np.mean(ranks, axis=0)


def fewest_rows(columns: int) -> int:
    """With fewer, `clear_wins` could find none, even for a column that is lowest in every row."""
    return math.ceil(math.log2(max(1, columns * (columns - 1)) / LEVEL))


def clear_wins(scores: Floats) -> list[list[int]]:
    """For each column, those that it beats: sign tests of every pair, at 5 % in all by Holm's method."""
    rows, columns = scores.shape
    beaten: list[list[int]] = [[] for _ in range(columns)]
    if rows < fewest_rows(columns):
        return beaten
    wins = np.zeros((columns, columns), int)
    for row in scores:
        wins += row[:, np.newaxis] < row
    first, second = np.triu_indices(columns, 1)
    ahead, behind = wins[first, second], wins[second, first]
    p_values = 2 * special.bdtr(np.minimum(ahead, behind), ahead + behind, 0.5)
    for place, pair in enumerate(p_values.argsort()):
        if not p_values[pair] * (len(p_values) - place) <= LEVEL:
            break
        winner, loser = (first, second) if ahead[pair] > behind[pair] else (second, first)
        beaten[winner[pair]].append(int(loser[pair]))
    return beaten
