"""A survey's solutions counted by k and by decade, beside Heath-Brown's prediction."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gpu_cubes.exhaustive.density import AT_INFINITY, rough_densities, rough_densities_of
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.volume import expected_solutions
from gpu_cubes.problem import Solution

_SIZES_SAMPLED = 48


@dataclass(frozen=True)
class Decade:
    height: tuple[int, int]
    found: int
    compared: int
    """Those of them whose k has a prediction."""
    predicted: float


@dataclass(frozen=True)
class Counts:
    """The arrays have an entry for each k. Predictions cover only the heights that are complete."""

    found: np.ndarray
    smallest: list[str]
    """"x,y,z", or empty."""
    compared: np.ndarray
    """Solutions at those heights."""
    predicted: np.ndarray
    """NaN unless k is cube-free and beyond ±2. The family of k = ±2 swamps its other solutions."""
    decades: list[Decade]


def _decades(low: int, high: int) -> list[tuple[int, int]]:
    """Each ends at a power of ten."""
    bands = [(max(low, 10**power + (power > 0)), min(high, 10 ** (power + 1))) for power in range(21)]
    return [band for band in bands if band[0] <= band[1]]


def _volumes(cell: Cell, sizes: np.ndarray) -> np.ndarray:
    """For each |k|. Far out this is proportional to ln(height), but no solution lies below ∛(|k|/3)."""
    sampled = np.unique(np.geomspace(cell.least_k, cell.most_k, _SIZES_SAMPLED).round().astype(np.int64))
    volumes = [expected_solutions(cell._replace(k=(k, k))) for k in sampled.tolist()]
    return np.interp(sizes, sampled, volumes)


def count_solutions(cell: Cell, complete_to: int, solutions: Iterable[Solution]) -> Counts:
    """The solutions come in order of k and then of height."""
    every_k, is_range = cell.chosen.as_array(), len(cell.chosen.ranges) == 1
    densities = rough_densities(*cell.chosen.ends) if is_range else rough_densities_of(every_k)
    sizes, in_order, at = np.abs(every_k), iter(cell.chosen), -1
    weights, k = np.where(sizes > 2, densities / AT_INFINITY, np.nan), None
    has_prediction = np.isfinite(weights).tolist()
    found, compared, smallest = [0] * len(sizes), [0] * len(sizes), [""] * len(sizes)
    by_decade, compared_by_decade = [0] * 22, [0] * 22
    for solution in solutions:
        wanted, height = solution.k, abs(solution.x)
        while k != wanted:
            k, at = next(in_order), at + 1
        found[at] += 1
        smallest[at] = smallest[at] or "{},{},{}".format(*solution)
        if height <= complete_to:
            decade = len(str(height - 1))
            compared[at] += 1
            by_decade[decade] += 1
            compared_by_decade[decade] += has_prediction[at]

    predicted, decades = weights * 0, []
    for band in _decades(cell.height[0], complete_to) if any(has_prediction) else ():
        expected, decade = weights * _volumes(cell._replace(height=band), sizes), len(str(band[1] - 1))
        predicted += expected
        decades.append(
            Decade(band, by_decade[decade], compared_by_decade[decade], float(np.nansum(expected)))
        )
    return Counts(np.array(found), smallest, np.array(compared), predicted, decades)
