"""What every algorithm shares: named views of a lane's rows, starting trials, and finishing them."""

import numpy as np
from numpy import float32, int32

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import ENERGY, STEPS, STREAM, Lanes, X, Y
from gpu_cubes.chains.reference.rng import STREAM_WORDS, seed_stream
from gpu_cubes.problem import Box


def position(lanes: Lanes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Views of x, y and the energy there."""
    return lanes.words[X].view(int32), lanes.words[Y].view(int32), lanes.words[ENERGY].view(float32)


def own_stream(lanes: Lanes) -> np.ndarray:
    return lanes.words[STREAM : STREAM + STREAM_WORDS]


def is_inside(box: Box, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (box.x[0] <= x) & (x <= box.x[1]) & (box.y[0] <= y) & (y <= box.y[1])


def take(job: Job, trials: np.ndarray) -> Lanes:
    """New lanes for these trials."""
    lanes = Lanes.idle(job.algorithm, len(trials))
    lanes.trial[:] = trials
    position(lanes)[2][:] = np.inf
    own_stream(lanes)[:] = seed_stream(job.seed, trials, 0)
    return lanes


def is_finished(job: Job, lanes: Lanes) -> np.ndarray:
    exhausted = lanes.evaluations + job.algorithm.evaluations_per_step > job.max_evaluations
    return exhausted | (position(lanes)[2] == 0)


def record(lanes: Lanes) -> np.ndarray:
    x, y, _ = position(lanes)
    return np.column_stack([lanes.trial, lanes.words[ENERGY], lanes.evaluations, lanes.counters[STEPS], x, y])
