"""The exact check of what a back end reports. Nothing reaches a caller or a file without passing it."""

import math
from collections.abc import Sequence

import numpy as np

from gpu_cubes.errors import BackendFaultError
from gpu_cubes.job import Job
from gpu_cubes.lanes import FINISHED_COLUMNS
from gpu_cubes.problem import Problem, Solution

COLUMNS = ("trial", "solved", "evaluations", "steps", "x", "y", "z")
"""A checked trial is one row of int64. x, y and z are 0 where it is not solved."""
TRIAL, SOLVED, EVALUATIONS, STEPS, X, Y, Z = range(len(COLUMNS))

_ROWS_IN_CACHE = 4096
"""Turning rows into columns passes over them once a column, so it takes this many at a time."""


def no_rows() -> np.ndarray:
    return np.empty((0, len(COLUMNS)), np.int64)


def joined(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """Blocks of rows as one, with each column contiguous, as nearly all work on rows goes by columns."""
    rows = np.empty((sum(map(len, blocks)), len(COLUMNS)), np.int64, order="F")
    return np.concatenate([no_rows(), *blocks], out=rows)


def sorted_by(rows: np.ndarray, keys: np.ndarray) -> np.ndarray:
    if (keys[:-1] <= keys[1:]).all():
        return rows
    excess = keys - keys.min()
    narrow = excess.astype(np.min_scalar_type(excess.max()))  # up to 16 bits, NumPy sorts in linear time
    return rows.T.take(narrow.argsort(kind="stable"), axis=1, mode="clip").T  # clipping beats checking


def in_trial_order(rows: np.ndarray) -> np.ndarray:
    return sorted_by(rows, rows[:, TRIAL])


def point_keys(rows: np.ndarray) -> np.ndarray:
    """One int64 for each (x, y), which sorts and groups far faster than pairs do."""
    return (rows[:, X] << 32) + rows[:, Y]


def _distinct_points(rows: np.ndarray, solved: np.ndarray) -> tuple[list[tuple[int, int]], np.ndarray]:
    """The different (x, y) of the solved rows, and which of them each of those rows has."""
    keys = point_keys(rows)[solved]
    ordered = np.sort(keys)  # several times as fast as the argsort in np.unique
    distinct = np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])
    x = (distinct + 2**31) >> 32
    return list(zip(x.tolist(), (distinct - (x << 32)).tolist(), strict=True)), distinct.searchsorted(keys)


def count_points(rows: np.ndarray) -> dict[Solution, int]:
    """How many of the rows ended at each solution."""
    solved = rows[:, SOLVED] == 1
    points, which = _distinct_points(rows, solved)
    z = np.empty(len(points), np.int64)
    z[which] = rows[:, Z][solved]
    found = zip(points, z.tolist(), np.bincount(which).tolist(), strict=True)
    return {Solution(x, y, root): count for (x, y), root, count in found}


def _exact_z(problem: Problem, x: int, y: int) -> int:
    z = round(math.cbrt(problem.k - x**3 - y**3))  # |z| < 2^31, so a float64 root rounds to it
    if not problem.is_solution(x, y, z):
        raise BackendFaultError(
            f"the back end reported ({x}, {y}) as a solution for {problem}, and it is not one; "
            "run `gpu-cubes doctor` and report its output"
        )
    return z


def checked(job: Job, finished: np.ndarray) -> np.ndarray:
    """Finished trials as rows of COLUMNS, each distinct solution confirmed in Python integers."""
    rows = np.empty((len(finished), len(COLUMNS)), np.int64, order="F")
    for first in range(0, len(rows), _ROWS_IN_CACHE):
        rows[first : first + _ROWS_IN_CACHE, :Z] = finished[first : first + _ROWS_IN_CACHE]
    solved, spent = rows[:, FINISHED_COLUMNS.index("energy")] == 0, rows[:, EVALUATIONS]
    rows[:, SOLVED] = solved
    exhausted = spent + job.algorithm.evaluations_per_step > job.max_evaluations
    if not ((solved | exhausted) & (spent > 0) & (spent <= job.max_evaluations)).all():
        raise BackendFaultError("the back end ended a trial at an impossible cost; run `gpu-cubes doctor`")
    points, which = _distinct_points(rows, solved)
    confirmed = np.array([(x, y, _exact_z(job.problem, x, y)) for x, y in points], np.int64).reshape(-1, 3)
    for axis, values in zip((X, Y, Z), confirmed.T, strict=True):
        rows[:, axis] = 0
        rows[:, axis][solved] = values.take(which)
    return rows
