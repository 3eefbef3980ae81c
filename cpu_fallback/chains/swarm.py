"""The particle swarm. A lane is a whole swarm, so ring neighbours are adjacent rows and no lane idles."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy import float32, int32

from cpu_fallback.chains.energy import energy
from cpu_fallback.chains.lanes import (
    ENERGY,
    EVALUATIONS,
    IDLE,
    OWN_WORDS,
    STEPS,
    STREAM,
    TRIAL,
    Job,
    Work,
    X,
    Y,
    advance_groups,
    count_steps,
    is_inside,
    is_live,
    random_point,
)
from cpu_fallback.chains.rng import STREAM_WORDS, Stream, load_stream, seed_stream, store_stream, uniform
from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import (
    BROAD,
    NARROW,
    any_lane,
    convert,
    full,
    load,
    load_rows,
    rint,
    store,
    store_rows,
    store_where,
    where,
)
from cpu_fallback.vector import Floats, Ints, Shape

Particle: TypeAlias = tuple[Ints, Ints, Floats]

SHAPES = (NARROW,)
ROWS_AT_ONCE = BROAD.parts

# X, Y and ENERGY hold the remembered best (the paper's "best swarm best"); the leader is this step's best.
LEADER_X, LEADER_Y, CROWD, PARTICLES = range(OWN_WORDS, OWN_WORDS + 4)
NOWHERE = -(2**31)


class Rules(NamedTuple):
    size: int
    crowd: int
    acceptance_scale: float


def make_rules(job: Job, swarm_size: int, crowd: int, acceptance_scale: float) -> Rules:
    return Rules(swarm_size, crowd, acceptance_scale)


@inline
def row(rules: Rules, field: int, index: int) -> int:
    """Where a particle keeps its X, Y, ENERGY or STREAM."""
    return PARTICLES + field * rules.size + index * (STREAM_WORDS if field == STREAM else 1)


@inline
def particle(rules: Rules, words: np.ndarray, index: int) -> Particle:
    return (
        load(NARROW, words, row(rules, X, index), int32),
        load(NARROW, words, row(rules, Y, index), int32),
        load(NARROW, words, row(rules, ENERGY, index), float32),
    )


@inline
def better(holder: Particle, challenger: Particle) -> Particle:
    """The holder wins a tie."""
    wins = challenger[2] < holder[2]
    return (
        where(wins, challenger[0], holder[0]),
        where(wins, challenger[1], holder[1]),
        where(wins, challenger[2], holder[2]),
    )


@inline
def propose(stream: Stream, own: Ints, neighbour: Ints, leader: Ints, best: Ints) -> tuple[Stream, Ints]:
    """One coordinate of neighbour + r/2·(leader + best - 2·own)."""
    stream, half_r = uniform(stream, 0.5)
    return stream, neighbour + rint(half_r * (convert(leader - own, float32) + convert(best - own, float32)))


@inline
def move(job: Job, rules: Rules, words: np.ndarray) -> None:
    """Move every particle, and count those that land on the remembered best."""
    best_x, best_y = load(NARROW, words, X, int32), load(NARROW, words, Y, int32)
    leader_x, leader_y = load(NARROW, words, LEADER_X, int32), load(NARROW, words, LEADER_Y, int32)
    together = load(NARROW, words, CROWD, int32) < rules.crowd
    crowd = full(NARROW, 0, int32)
    first = own = particle(rules, words, 0)
    left = particle(rules, words, rules.size - 1)
    for index in range(rules.size):
        right = particle(rules, words, index + 1) if index + 1 < rules.size else first
        neighbour = better(better(own, left), right)
        stream = load_stream(NARROW, words, row(rules, STREAM, index))
        stream, x = propose(stream, own[0], neighbour[0], leader_x, best_x)
        stream, y = propose(stream, own[1], neighbour[1], leader_y, best_y)
        stream, random_x, random_y = random_point(NARROW, job, stream)
        keeps = together & is_inside(job, x, y)
        x, y = where(keeps, x, random_x), where(keeps, y, random_y)
        crowd = where((x == best_x) & (y == best_y), crowd + 1, crowd)
        store_stream(words, row(rules, STREAM, index), stream)
        store(words, row(rules, X, index), x)
        store(words, row(rules, Y, index), y)
        left, own = own, right
    store(words, CROWD, crowd)


@inline
def evaluate(job: Job, rules: Rules, words: np.ndarray) -> None:
    last = rules.size - 1
    for index in range(0, rules.size, ROWS_AT_ONCE):
        x = load_rows(BROAD, words, row(rules, X, index), row(rules, X, last), int32)
        y = load_rows(BROAD, words, row(rules, Y, index), row(rules, Y, last), int32)
        store_rows(words, row(rules, ENERGY, index), row(rules, ENERGY, last), energy(job.k, job.reach, x, y))


@inline
def accept(rules: Rules, words: np.ndarray) -> Floats:
    """Find the leader, and remember it if it is better, or by chance if worse. Returns its energy."""
    leader = particle(rules, words, 0)
    for index in range(1, rules.size):
        leader = better(leader, particle(rules, words, index))
    stream, tolerance = uniform(load_stream(NARROW, words, STREAM), rules.acceptance_scale)
    rise = leader[2] - load(NARROW, words, ENERGY, float32)
    remembers = (rise != 0.0) & (rise <= tolerance)
    store_stream(words, STREAM, stream)
    store(words, LEADER_X, leader[0])
    store(words, LEADER_Y, leader[1])
    store_where(words, X, remembers, leader[0])
    store_where(words, Y, remembers, leader[1])
    store_where(words, ENERGY, remembers, leader[2])
    return leader[2]


@inline
def start(job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray) -> None:
    """Set up each new swarm so that its first tick scatters it. That tick is not a step."""
    for lane in range(counters.shape[1]):
        if counters[TRIAL, lane] != IDLE and counters[EVALUATIONS, lane] == 0:
            counters[STEPS, lane] = -1
            words[X, lane], words[CROWD, lane] = NOWHERE, rules.crowd
            for index in range(rules.size):
                seed_stream(
                    words, row(rules, STREAM, index), lane, job.seed, counters[TRIAL, lane], index + 1
                )


@inline
def walk(job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    """Step every swarm until one solves, for at most `ticks`. Returns how many were used."""
    live = is_live(NARROW, counters)
    used = 0
    while used < ticks:
        used += 1
        move(job, rules, words)
        evaluate(job, rules, words)
        if any_lane(live & (accept(rules, words) == 0.0)):
            break
    count_steps(NARROW, counters, used, rules.size)
    return used


@inline
def burst(shape: Shape, job: Job, rules: Rules, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    start(job, rules, counters, words)
    return walk(job, rules, counters, words, ticks)


@kernel
def advance(shape: Shape, job: Job, rules: Rules, work: Work, counters: Any, words: Any, ticks: int) -> int:
    return advance_groups(burst, shape, job, rules, work, counters, words, ticks)
