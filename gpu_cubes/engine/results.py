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


def no_rows() -> np.ndarray:
    return np.empty((0, len(COLUMNS)), np.int64)


def joined(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """Blocks of rows as one, with each column contiguous, as nearly all work on rows goes by columns."""
    rows = np.empty((sum(map(len, blocks)), len(COLUMNS)), np.int64, order="F")
    return np.concatenate([no_rows(), *blocks], out=rows)


def in_trial_order(rows: np.ndarray) -> np.ndarray:
    return rows.T.take(rows[:, TRIAL].argsort(kind="stable"), axis=1).T


def point_keys(rows: np.ndarray) -> np.ndarray:
    """One int64 for each (x, y), which sorts and groups far faster than pairs do."""
    return (rows[:, X] << 32) + rows[:, Y]


def _point(key: int) -> tuple[int, int]:
    x, y = divmod(key + 2**31, 2**32)
    return x, y - 2**31


def _solved_keys(rows: np.ndarray) -> np.ndarray:
    return point_keys(rows)[rows[:, SOLVED] == 1]


def count_points(rows: np.ndarray) -> dict[Solution, int]:
    """How many of the rows ended at each solution."""
    keys = _solved_keys(rows)
    distinct, counts = np.unique(keys, return_counts=True)
    z = np.empty_like(distinct)
    z[np.searchsorted(distinct, keys)] = rows[:, Z][rows[:, SOLVED] == 1]
    points = (Solution(*_point(key), root) for key, root in zip(distinct.tolist(), z.tolist(), strict=True))
    return dict(zip(points, counts.tolist(), strict=True))


def _exact_z(problem: Problem, x: int, y: int) -> int:
    z = round(math.cbrt(problem.k - x**3 - y**3))  # |z| < 2^31, so a float64 root rounds to it
    if not problem.is_solution(x, y, z):
        raise BackendFaultError(
            f"the back end reported ({x}, {y}) as a solution for {problem}, and it is not one; "
            "run `gpu-cubes doctor` and report its output"
        )
    return z


def checked(job: Job, finished: np.ndarray) -> np.ndarray:
    """Finished trials as rows of COLUMNS, each solution confirmed in Python integers."""
    rows = np.column_stack([finished, np.zeros(len(finished), np.int64)])
    solved, spent = finished[:, FINISHED_COLUMNS.index("energy")] == 0, rows[:, EVALUATIONS]
    rows[:, SOLVED] = solved
    exhausted = spent + job.algorithm.evaluations_per_step > job.max_evaluations
    if not ((solved | exhausted) & (spent > 0) & (spent <= job.max_evaluations)).all():
        raise BackendFaultError("the back end ended a trial at an impossible cost; run `gpu-cubes doctor`")
    rows[~solved, X:] = 0
    found = rows[solved]
    _, first, kinds = np.unique(point_keys(found), return_index=True, return_inverse=True)
    roots = [_exact_z(job.problem, x, y) for x, y in found[first][:, [X, Y]].tolist()]
    rows[solved, Z] = np.array(roots, np.int64)[kinds]
    return rows
