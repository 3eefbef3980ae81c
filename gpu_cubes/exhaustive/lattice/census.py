"""Which k a survey has solved, in memory that does not grow with its solutions."""

import numpy as np

from gpu_cubes.exhaustive.arithmetic import floor_cbrt
from gpu_cubes.exhaustive.lattice.chosen import ChosenK, as_chosen
from gpu_cubes.problem import Solution

MOST_TALLIED = 4 * 10**6
"""Of a longer range of k, only so many are kept track of, from its low end."""


def cube_roots_between(low: int, high: int) -> range:
    """Every c with low ≤ c³ ≤ high."""
    return range(-floor_cbrt(-low), floor_cbrt(high) + 1)


def cube_roots_among(chosen: ChosenK) -> list[int]:
    return [c for c in cube_roots_between(*chosen.ends) if c**3 in chosen]


class Census:
    def __init__(self, k: tuple[int, int] | ChosenK) -> None:
        self._chosen = as_chosen(k).lowest(MOST_TALLIED)
        self.tallied = self._chosen.ends
        self._is_solved = np.zeros(len(self._chosen), bool)

    def add(self, solutions: list[Solution]) -> None:
        if solutions:
            k = np.array([solution.k for solution in solutions], np.int64)
            self._is_solved[self._chosen.places_of(k[k <= self.tallied[1]])] = True

    def unsolved(self) -> np.ndarray:
        """Those that could have a solution and have none: not 4 or 5 modulo 9, and not a cube."""
        is_open, cubes = ~self._is_solved, np.array(cube_roots_among(self._chosen), np.int64) ** 3
        is_open[self._chosen.places_of(cubes)] = False
        k = self._chosen.as_array()[is_open]
        return k[(k % 9 != 4) & (k % 9 != 5)]
