"""Which k a survey has solved, in memory that does not grow with its solutions."""

import numpy as np

from gpu_cubes.exhaustive.arithmetic import floor_cbrt
from gpu_cubes.problem import Solution

MOST_TALLIED = 4 * 10**6
"""Of a longer range of k, only so many are kept track of, from its low end."""


def cube_roots_between(low: int, high: int) -> range:
    """Every c with low ≤ c³ ≤ high."""
    return range(-floor_cbrt(-low), floor_cbrt(high) + 1)


class Census:
    def __init__(self, k: tuple[int, int]) -> None:
        self.tallied = k[0], min(k[1], k[0] + MOST_TALLIED - 1)
        self._is_solved = np.zeros(self.tallied[1] - self.tallied[0] + 1, bool)

    def add(self, solutions: list[Solution]) -> None:
        places = np.array([solution.k for solution in solutions], np.int64) - self.tallied[0]
        self._is_solved[places[places < len(self._is_solved)]] = True

    def unsolved(self) -> np.ndarray:
        """Those that could have a solution and have none: not 4 or 5 modulo 9, and not a cube."""
        low, high = self.tallied
        is_open = ~self._is_solved
        is_open[(4 - low) % 9 :: 9] = is_open[(5 - low) % 9 :: 9] = False
        is_open[[c**3 - low for c in cube_roots_between(low, high)]] = False
        return low + np.flatnonzero(is_open)
