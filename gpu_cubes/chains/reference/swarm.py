"""The particle swarm (Lazov and Vetsov, section 3). Particle arrays have the shape (particles, swarms)."""

import numpy as np
from numpy import float32, int32, int64

from gpu_cubes.chains.algorithms import PSO
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import EVALUATIONS, OWN_WORDS, STEPS, Lanes, X
from gpu_cubes.chains.reference.arithmetic import rint
from gpu_cubes.chains.reference.energy import energy
from gpu_cubes.chains.reference.lanes import is_inside, own_stream, position
from gpu_cubes.chains.reference.rng import STREAM_WORDS, random_point, seed_stream, uniform

# X, Y and ENERGY hold the remembered best (the paper's "best swarm best"); the leader is this step's best.
LEADER_X, LEADER_Y, CROWD, PARTICLES = range(OWN_WORDS, OWN_WORDS + 4)
NOWHERE = -(2**31)


def particles(rules: PSO, lanes: Lanes) -> tuple[np.ndarray, ...]:
    """Views of the particles' x, y, energy and streams."""
    size = rules.swarm_size
    x, y, current, streams = np.split(lanes.words[PARTICLES:], [size, 2 * size, 3 * size])
    streams = streams.reshape(size, STREAM_WORDS, -1).swapaxes(0, 1)
    return x.view(int32), y.view(int32), current.view(float32), streams


def best_neighbours(current: np.ndarray) -> np.ndarray:
    """For each particle, the best of itself, its left and its right; the earlier wins a tie."""
    own = np.arange(len(current))
    ring = np.stack([own, np.roll(own, 1), np.roll(own, -1)])
    return ring[current[ring].argmin(axis=0), own[:, None]]


def propose(
    stream: np.ndarray, own: np.ndarray, neighbours: np.ndarray, leader: np.ndarray, best: np.ndarray
) -> np.ndarray:
    """One coordinate of neighbour + r/2·(leader + best - 2·own)."""
    pull = (leader - own).astype(float32) + (best - own).astype(float32)
    return np.take_along_axis(own, neighbours, axis=0).astype(int64) + rint(uniform(stream, 0.5) * pull)


def move(job: Job, rules: PSO, lanes: Lanes) -> None:
    """Move every particle, and count those that land on the remembered best."""
    x, y, current, streams = particles(rules, lanes)
    best_x, best_y, _ = position(lanes)
    neighbours = best_neighbours(current)
    new_x = propose(streams, x, neighbours, lanes.words[LEADER_X].view(int32), best_x)
    new_y = propose(streams, y, neighbours, lanes.words[LEADER_Y].view(int32), best_y)
    random_x, random_y = random_point(job.problem.box, streams)
    keeps = (lanes.words[CROWD] < rules.crowd) & is_inside(job.problem.box, new_x, new_y)
    x[:], y[:] = np.where(keeps, new_x, random_x), np.where(keeps, new_y, random_y)
    lanes.words[CROWD] = ((x == best_x) & (y == best_y)).sum(axis=0)


def accept(rules: PSO, lanes: Lanes) -> None:
    """Find the leader, and remember it if it is better, or by chance if worse."""
    x, y, current, _ = particles(rules, lanes)
    leader = current.argmin(axis=0), np.arange(len(lanes))
    rise = current[leader] - position(lanes)[2]
    remembers = (rise != 0) & (rise <= uniform(own_stream(lanes), rules.acceptance_scale))
    lanes.words[LEADER_X], lanes.words[LEADER_Y] = x[leader], y[leader]
    for remembered, found in zip(position(lanes), (x, y, current), strict=True):
        np.copyto(remembered, found[leader], where=remembers)


def start(job: Job, rules: PSO, lanes: Lanes) -> None:
    """Set up each new swarm so that its first tick scatters it. That tick is not a step."""
    if (fresh := lanes.evaluations == 0).any():
        lanes.counters[STEPS, fresh] = -1
        lanes.words[X].view(int32)[fresh], lanes.words[CROWD, fresh] = NOWHERE, rules.crowd
        numbers = np.arange(1, rules.swarm_size + 1)[:, None]
        particles(rules, lanes)[3][:, :, fresh] = seed_stream(job.seed, lanes.trial[fresh], numbers)


def tick(job: Job, lanes: Lanes) -> None:
    rules = job.algorithm
    assert isinstance(rules, PSO)
    start(job, rules, lanes)
    move(job, rules, lanes)
    x, y, current, _ = particles(rules, lanes)
    current[:] = energy(job.problem.k, x, y)
    accept(rules, lanes)
    lanes.counters[EVALUATIONS] += rules.swarm_size
    lanes.counters[STEPS] += 1
