"""Search a small piece with NumPy alone, in less time than it takes to load the kernels or compile them."""

import math

import numpy as np

from gpu_cubes.exhaustive.arithmetic import floor_cbrt
from gpu_cubes.exhaustive.divisors import box
from gpu_cubes.exhaustive.divisors.box import Integers
from gpu_cubes.exhaustive.divisors.equation import RATIO, allowed, least_minus_z, solutions_among, z_slack
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.problem import Solution

# Rough nanoseconds, as in `box`.
_BUDGET = 1_000_000_000
_PER_CANDIDATE = 50

_MAX_Z = 2**61
_SAMPLED = 256  # values of d whose roots are counted to estimate those of the rest
# Each of these rules out half of the candidates or more.
_MODULI = (54, 35, 143, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67)


def is_small(k: int, piece: Piece) -> bool:
    """Whether `scan_small` takes a second or less. Its work is counted, never timed."""
    low, high = piece.d
    if low > high:
        return True
    if high > box.MAX_SUM or piece.z[1] > _MAX_Z:
        return False
    budget = _BUDGET - box.cost_of_root_classes(range(low, high + 1))
    if budget < 0:
        return False
    sampled = min(high, low + _SAMPLED - 1)
    total, _, period, counts = _progressions(k, piece._replace(d=(low, sampled)))
    # Each further d has as many roots on average, and each root is met once in d values of z.
    roots = (np.abs(total) / period).sum() / (sampled - low + 1)
    further = roots * (piece.z[1] - piece.z[0] + 2 * floor_cbrt(abs(k))) * math.log(high / sampled)
    return bool((counts.sum(dtype=float) + further) * _PER_CANDIDATE <= budget)


def scan_small(k: int, piece: Piece) -> list[Solution]:
    """What `scan.scan` gives, for a piece that `is_small` or lies inside one."""
    if piece.d[0] > piece.d[1]:
        return []
    candidates: list[tuple[int, int]] = []
    for totals, zs in box.progression_terms(*_progressions(k, piece)):
        for modulus in _MODULI:
            cells = _modulo(totals, modulus) * modulus + _modulo(-zs, modulus)
            kept = np.flatnonzero(allowed(k, modulus).take(cells))
            totals, zs = totals.take(kept), zs.take(kept)
        candidates += zip(totals.tolist(), zs.tolist(), strict=True)
    return solutions_among(k, piece.z, candidates)


def _modulo(values: Integers, modulus: int) -> Integers:
    return values - values // modulus * modulus  # NumPy vectorises // by a constant, but not %


def _progressions(k: int, piece: Piece) -> tuple[Integers, Integers, Integers, Integers]:
    """For each sign of x + y and each class of cube roots: x + y, the first z, its step and their number."""
    positive = box.root_classes(k, np.arange(piece.d[0], piece.d[1] + 1))
    signed = np.concatenate([positive, positive * [-1, 1, 1]])
    soluble_totals = np.nonzero(allowed(k, 9))[0]
    total, period, residue = signed[np.isin(signed[:, 0] % 9, soluble_totals)].T
    nearest = least_minus_z(k, piece.z)
    near = np.maximum(nearest, np.floor(RATIO * np.abs(total) - z_slack(k)).astype(np.int64))
    low, high = np.where(total > 0, -piece.z[1], near), np.where(total > 0, -near, piece.z[1])
    first = low + (residue - low) % period
    return total, first, period, np.maximum(0, (high - first) // period + 1)
