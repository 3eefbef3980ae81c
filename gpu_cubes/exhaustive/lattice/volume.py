"""How many solutions a cell should hold: the volume of the real triples that meet its conditions.

Averaged over many k, the densities modulo primes cancel out.
"""

import math
import statistics
from fractions import Fraction

import numpy as np

from gpu_cubes.exhaustive.lattice.cell import Cell

LAST_RATIO = Fraction(2 ** (-1 / 3))
"""Where |z| = |y| on the curve. Only solutions of low height lie beyond it."""


def _midpoints(low: float, high: float, count: int) -> np.ndarray:
    return low + (high - low) * (np.arange(count) + 0.5) / count


def curve_measure(cell: Cell) -> float:
    """The solutions for one k and a unit of ln(height), far out: ∫ 2/(3Y²) dX over the slice."""
    low, high = (min(end, LAST_RATIO) for end in cell.slice)
    y = np.cbrt(1 - _midpoints(float(low), float(high), 64) ** 3)
    return float(high - low) * float(np.mean(2 / (3 * y**2)))


def expected_solutions(cell: Cell) -> float:
    """Families given by polynomials, such as those of k = 1 and 2, come on top."""
    if len(ranges := cell.chosen.ranges) > 1:  # a few of them stand for the rest, as each takes a millisecond
        sample = [cell._replace(k=each) for each in ranges[:: len(ranges) // 16 + 1]]
        return len(cell.chosen) * statistics.fmean(
            expected_solutions(each) / len(each.chosen) for each in sample
        )
    low, high = cell.height
    far = min(max(low, math.ceil(4 * math.cbrt(cell.most_k))), high + 1)
    count = len(cell.chosen)
    total = count * curve_measure(cell) * math.log1p((high + 1 - far) / far)
    return total + (count * _near_volume(cell, low, far) if low < far else 0.0)


def _near_volume(cell: Cell, low: int, far: int) -> float:
    """For one k, at heights where k bends the surface. A narrow range of k is widened, to smooth the grid."""
    middle, half = sum(cell.chosen.ends) / 2, max(len(cell.chosen) / 2, cell.most_k / 32)
    c = _midpoints(low, far, 48)[:, None]
    size = _midpoints(float(cell.slice[0]), float(cell.slice[1]), 16)
    length = np.zeros((len(c), len(size)))  # of the Y that fit
    for x in (size, -size):
        for k in (middle, -middle):
            first, last = (np.cbrt(1 - x**3 + end / c**3) for end in (k - half, k + half))
            length += np.clip(last, size, 1) - np.clip(first, size, 1)
            length += np.clip(last, -1, -size) - np.clip(first, -1, -size)
    return float(np.mean(length * c**2)) * (far - low) * float(cell.slice[1] - cell.slice[0]) / (2 * half)
