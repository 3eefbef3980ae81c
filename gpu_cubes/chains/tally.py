"""A running summary of finished trials, in constant memory."""

import math
from collections import Counter

import numpy as np

from gpu_cubes.chains.results import EVALUATIONS, SOLVED, count_points
from gpu_cubes.problem import Solution

MAX_DISTINCT = 10_000
"""Past this many different solutions they are no longer counted one by one."""
_SMALL = 2**21
"""The squares of this many costs, each below it, add up within int64."""


class Tally:
    def __init__(self) -> None:
        self.finished = self.solved = self.evaluations = 0
        self.least, self.most = math.inf, 0
        self.solutions: Counter[Solution] | None = Counter()
        self._squares = 0

    def add(self, rows: np.ndarray) -> None:
        if not len(rows):
            return
        costs = rows[:, EVALUATIONS]
        self.finished += len(rows)
        self.solved += int(rows[:, SOLVED].sum())
        self.least, self.most = min(self.least, int(costs.min())), max(self.most, int(costs.max()))
        for first in range(0, len(costs), _SMALL):
            self._add_costs(costs[first : first + _SMALL])
        if self.solutions is not None:
            self.solutions.update(count_points(rows))
            if len(self.solutions) > MAX_DISTINCT:
                self.solutions = None

    def _add_costs(self, costs: np.ndarray) -> None:
        """Exactly, so that the order of arrival cannot show. Large costs are slow to come by, and so few."""
        is_large = costs >= _SMALL
        large = costs[is_large].tolist()
        small = costs[~is_large] if large else costs
        self.evaluations += int(small.sum()) + sum(large)
        self._squares += int(small @ small) + sum(cost * cost for cost in large)

    @property
    def deviation(self) -> float | None:
        """The sample standard deviation of the evaluations."""
        if (count := self.finished) < 2:
            return None
        return math.sqrt((count * self._squares - self.evaluations**2) / (count * (count - 1)))
