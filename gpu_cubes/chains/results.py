"""The exact check of what a back end reports. Nothing reaches a caller or a file without passing it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import FINISHED_COLUMNS
from gpu_cubes.errors import BackendFaultError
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
    if len(blocks) == 1 and blocks[0].flags.f_contiguous:
        return blocks[0]
    rows = np.empty((sum(map(len, blocks)), len(COLUMNS)), np.int64, order="F")
    return np.concatenate([no_rows(), *blocks], out=rows)


def taken(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    return rows.T.take(places, axis=1, mode="clip").T  # clipping is faster than checking


def in_trial_order(rows: np.ndarray) -> np.ndarray:
    trial = rows[:, TRIAL]
    if (trial[:-1] <= trial[1:]).all():
        return rows
    excess = trial - trial.min()
    narrow = excess.astype(np.min_scalar_type(excess.max()))  # up to 16 bits, NumPy sorts in linear time
    return taken(rows, narrow.argsort(kind="stable"))


def point_keys(rows: np.ndarray) -> np.ndarray:
    """One int64 for each (x, y), which sorts and groups far faster than pairs do."""
    return (rows[:, X] << 32) + rows[:, Y]


def _solved_rows(rows: np.ndarray) -> np.ndarray | slice:
    """An index that copies nothing in the common case, where all are."""
    solved = rows[:, SOLVED] == 1
    return slice(None) if solved.all() else solved


def _points(keys: np.ndarray) -> Iterator[tuple[int, int]]:
    x = (keys + 2**31) >> 32
    return zip(x.tolist(), (keys - (x << 32)).tolist(), strict=True)


def count_points(rows: np.ndarray) -> dict[Solution, int]:
    """How many of the rows ended at each solution."""
    solved = _solved_rows(rows)
    keys, roots = point_keys(rows)[solved], rows[:, Z][solved]
    distinct, counts = np.unique(keys, return_counts=True)
    # Solutions are few, so the first rows nearly always show the z of them all.
    enough = _ROWS_IN_CACHE if len(np.unique(keys[:_ROWS_IN_CACHE])) == len(distinct) else len(keys)
    z = np.empty_like(distinct)
    z[distinct.searchsorted(keys[:enough])] = roots[:enough]
    found = zip(_points(distinct), z.tolist(), counts.tolist(), strict=True)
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
    rows[~solved, X:] = 0
    points = rows[:, X:Z]
    if points.min(initial=0) < -(2**31) or points.max(initial=0) >= 2**31:  # their keys could collide
        raise BackendFaultError("the back end ended a trial at an impossible point; run `gpu-cubes doctor`")
    found = _solved_rows(rows)
    keys = point_keys(rows)[found]
    distinct, _ = np.unique(keys, return_counts=True)  # with counts it sorts, which beats its hashing
    roots = np.array([_exact_z(job.problem, x, y) for x, y in _points(distinct)], np.int64)
    rows[:, Z][found] = roots.take(distinct.searchsorted(keys), mode="clip")
    return rows
