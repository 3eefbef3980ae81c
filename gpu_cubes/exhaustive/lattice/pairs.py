"""Brute force, for heights too low for tiles: for each c and a, a cube root gives the b that fit."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from gpu_cubes.exhaustive.lattice.cell import Cell, Triple

PAIR_COST = 100.0
WIDEST_GAP = 5000
"""Between chosen k. Listing the solutions of so many more costs about as much as another pass."""
_PAIRS_AT_ONCE = 2**16


def _floor_cbrt(values: np.ndarray) -> np.ndarray:
    root = np.rint(np.cbrt(values)).astype(np.int64)
    return root - (root * root * root > values)


def _spread(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every integer of each interval, and the index of its interval."""
    counts = np.maximum(0, last - first + 1)
    which = np.repeat(np.arange(len(counts)), counts)
    return (first - counts.cumsum() + counts)[which] + np.arange(len(which)), which


def _least_with_ratio(ratio: Fraction, heights: np.ndarray) -> np.ndarray:
    return np.array([-(-ratio.numerator * c // ratio.denominator) for c in heights.tolist()], np.int64)


def triples_in(cell: Cell) -> Iterator[Triple]:
    """Every (a, b, c) of the cell, and perhaps some of k between its own. Heights up to 10^6 fit 64 bits."""
    for group in cell.groups(WIDEST_GAP):
        yield from _triples_in_range(group)


def _triples_in_range(cell: Cell) -> Iterator[Triple]:
    low, high = cell.slice
    rows = max(1, _PAIRS_AT_ONCE // math.ceil((high - low) * cell.height[1] + 2))
    for lowest in range(cell.height[0], cell.height[1] + 1, rows):
        heights = np.arange(lowest, min(lowest + rows, cell.height[1] + 1))
        last = heights if high == 1 else _least_with_ratio(high, heights) - 1
        size, which = _spread(_least_with_ratio(low, heights), last)
        c = heights[which]
        for a in (size, -size):
            rest = c * c * c - a * a * a
            for least, most in ((cell.least_k, cell.most_k), (-cell.most_k, -cell.least_k)):
                first, last = _floor_cbrt(rest + (least - 1)) + 1, _floor_cbrt(rest + most)
                some = np.flatnonzero(first <= last)
                first, last = first[some], last[some]
                # |a| ≤ |b| ≤ c, and b = c is trivial.
                for ends in ((size[some], c[some] - 1), (-c[some], -size[some])):
                    b, index = _spread(np.maximum(first, ends[0]), np.minimum(last, ends[1]))
                    yield from zip(a[some[index]].tolist(), b.tolist(), c[some[index]].tolist(), strict=True)
