"""Noticing that chains get nowhere, long before their budget runs out."""

import logging

import numpy as np

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.results import SOLVED

PATIENCE = 500
"""In multiples of what random sampling spends on a solution. The built-in heuristics need under 10."""
MOST_COUNTED = 50
"""Of a box's solutions. A cube has thousands, in lines, which help a walk far less than random sampling."""


class StuckWatch:
    """Warns once if all the chains together go too long without a success. It changes no trial."""

    def __init__(self, job: Job, solutions_in_box: int | None) -> None:
        """A box that was not counted is taken to hold one solution. In an empty one, no chain is to blame."""
        self._label, self._is_watching = job.algorithm.label, solutions_in_box != 0
        self._random_cost = job.problem.box.points / min(solutions_in_box or 1, MOST_COUNTED)
        self._solved = self._spent_on_them = 0

    def see(self, rows: np.ndarray, evaluations: int) -> None:
        """The trials that have just finished, and all that the sitting had spent by then."""
        if solved := int(rows[:, SOLVED].sum()):
            self._solved, self._spent_on_them = self._solved + solved, evaluations
        usual_cost = max(self._random_cost, self._spent_on_them / max(1, self._solved))
        if self._is_watching and evaluations - self._spent_on_them > PATIENCE * usual_cost:
            self._is_watching = False
            logging.getLogger("gpu_cubes").warning(
                "The chains of %s seem stuck: they have spent over %d times what random sampling needs, with "
                "no success. End such trials sooner with --max-evaluations (in Python, max_evaluations=), "
                "or let a heuristic of your own start again with restart_if.",
                self._label,
                PATIENCE,
            )
