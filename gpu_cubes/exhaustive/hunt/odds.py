"""How many solutions a part of a hunt should hold, by Heath-Brown's heuristic, and how many tiles it has."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from gpu_cubes.exhaustive.density import AT_INFINITY, total_density
from gpu_cubes.exhaustive.hunt import reported
from gpu_cubes.exhaustive.hunt.steps import Request
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.lattice.curve import bend
from gpu_cubes.exhaustive.lattice.volume import LAST_RATIO

TILE_VOLUME = 300
"""That of the walk when hunts were first written. Files rest on it, so it stays if the walk's changes."""
_POINTS = (np.arange(8) + 0.5) / 8


@lru_cache(maxsize=1024)
def _width_of(low: tuple[int, int], high: tuple[int, int]) -> float:
    """Thousands of steps share a few hundred slices, and fractions are slow, even to hash."""
    return float(min(Fraction(*high), LAST_RATIO) - min(Fraction(*low), LAST_RATIO))


@lru_cache(maxsize=16)
def _density_of(chosen: ChosenK, primitive: bool) -> float:
    return total_density(chosen.as_array(), primitive)


def width_of(cell: Cell) -> float:
    """Of the part of its slice that the curve passes through."""
    return _width_of(*(end.as_integer_ratio() for end in cell.slice))


def tiles_in(cell: Cell, request: Request) -> float:
    middle = float(cell.slice[0]) + width_of(cell) / 2
    return width_of(cell) * cell.height[1] * math.cbrt(bend(middle) / (TILE_VOLUME * request.lattice.index))


def chance_of(expected: float) -> float:
    """Of at least one."""
    return -math.expm1(-expected)


class Odds:
    def __init__(self, request: Request) -> None:
        self._request = request
        self.density = _density_of(request.chosen, request.primitive)

    def expected_in(self, cells: Iterable[Cell]) -> float:
        """Heights that are done already count for nothing, and nor do those where d would round to 0."""
        total = 0.0
        for cell in cells:
            x = float(cell.slice[0]) + width_of(cell) * _POINTS
            y = np.cbrt(1 - x**3)
            d_over_height = x**3 / (1 + y + y * y)
            lowest = np.maximum(float(cell.height[0]), 0.5 / d_over_height)
            if not self._request.beyond:
                lowest = np.maximum(
                    lowest, np.minimum(float(reported.BOUND) / x, reported.MOST_D / d_over_height)
                )
            rise = np.maximum(0, np.log(float(cell.height[1]) / lowest))
            total += width_of(cell) * float(np.mean(rise * 2 / (3 * y * y)))
        return self.density * total / AT_INFINITY
