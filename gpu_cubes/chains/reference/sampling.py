"""Uniform sampling of the box."""

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import EVALUATIONS, STEPS, Lanes
from gpu_cubes.chains.reference.energy import energy
from gpu_cubes.chains.reference.lanes import own_stream, position
from gpu_cubes.chains.reference.rng import random_point


def tick(job: Job, lanes: Lanes) -> None:
    x, y, current = position(lanes)
    x[:], y[:] = random_point(job.problem.box, own_stream(lanes))
    current[:] = energy(job.problem.k, x, y)
    lanes.counters[[EVALUATIONS, STEPS]] += 1
