"""What every algorithm shares: the rows of a lane, recording a finished trial, and starting the next.

A group of lanes is two arrays with one column a lane: `counters` (int64) and `words` (uint32).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import int64

from cpu_fallback.chains.energy import near_reach
from cpu_fallback.chains.rng import FINE_SPAN, STREAM_WORDS, Stream, below, seed_stream
from cpu_fallback.jit import inline
from cpu_fallback.simd import (
    align_stack,
    count_bits,
    fetch_and_add,
    full,
    load,
    lowest_bit,
    read_shared,
    store,
    view,
)
from cpu_fallback.vector import Ints, Mask, Shape

TRIAL, EVALUATIONS, STEPS, AGE = range(4)
X, Y, ENERGY, STREAM = range(4)
OWN_WORDS = STREAM + STREAM_WORDS
"""The first row that an algorithm may use for itself."""

IDLE = -1
UNKNOWN_ENERGY = 0x7F800000  # float32 infinity

TAKEN, RECORDED, HALTED = range(3)
"""The tallies that threads share: trials taken from the queue, results written, and a stop flag."""

BURST = 8192
"""The most evaluations a lane makes between looks at the stop flag."""


class Job(NamedTuple):
    k: int
    x_low: int
    x_high: int
    y_low: int
    y_high: int
    reach: int | None
    fine: bool | None
    """Whether `below` needs two words. None, which compiles the choice away, in most near boxes."""
    seed: int
    """Its 64 bits, as a signed number."""
    max_evaluations: int
    evaluations_per_step: int


class Work(NamedTuple):
    """One slice's queue and results. `finished` has a row for every lane and every queued trial."""

    queue: np.ndarray
    finished: np.ndarray
    tallies: np.ndarray


def make_job(
    k: int, x: tuple[int, int], y: tuple[int, int], seed: int, max_evaluations: int, cost: int
) -> Job:
    reach = near_reach(max(map(abs, x + y)))
    fine = max(x[1] - x[0], y[1] - y[0]) >= FINE_SPAN
    signed_seed = seed - 2**64 if seed >= 2**63 else seed
    return Job(k, *x, *y, reach, fine if fine or reach is None else None, signed_seed, max_evaluations, cost)


@inline
def random_point(shape: Shape, job: Job, stream: Stream) -> tuple[Stream, Ints, Ints]:
    stream, column = below(stream, full(shape, job.x_high - job.x_low + 1, np.uint32), job.fine)
    stream, row = below(stream, full(shape, job.y_high - job.y_low + 1, np.uint32), job.fine)
    return stream, column + job.x_low, row + job.y_low


@inline
def is_inside(job: Job, x: Ints, y: Ints) -> Mask:
    """Also right for coordinates up to ±3e9 that have wrapped round."""
    column, row = view(x - job.x_low, np.uint32), view(y - job.y_low, np.uint32)
    return (column <= job.x_high - job.x_low) & (row <= job.y_high - job.y_low)


@inline
def is_live(shape: Shape, counters: np.ndarray) -> Mask:
    return load(shape, counters, TRIAL, int64) != IDLE


@inline
def add_to(shape: Shape, counters: np.ndarray, row: int, amount: Any) -> None:
    store(counters, row, load(shape, counters, row, int64) + amount)


@inline
def count_steps(shape: Shape, counters: np.ndarray, steps: Any, evaluations_each: int) -> None:
    add_to(shape, counters, EVALUATIONS, steps * evaluations_each)
    add_to(shape, counters, STEPS, steps)


@inline
def _record(work: Work, counters: np.ndarray, words: np.ndarray, lane: int, row: int) -> None:
    work.finished[row, 0] = counters[TRIAL, lane]
    work.finished[row, 1] = words[ENERGY, lane]
    work.finished[row, 2] = counters[EVALUATIONS, lane]
    work.finished[row, 3] = counters[STEPS, lane]
    work.finished[row, 4] = np.int32(words[X, lane])
    work.finished[row, 5] = np.int32(words[Y, lane])
    counters[TRIAL, lane] = IDLE


@inline
def _take(job: Job, work: Work, counters: np.ndarray, words: np.ndarray, lane: int, place: int) -> None:
    counters[TRIAL, lane] = work.queue[place]
    counters[EVALUATIONS, lane] = counters[STEPS, lane] = counters[AGE, lane] = 0
    words[ENERGY, lane] = UNKNOWN_ENERGY
    seed_stream(words, STREAM, lane, job.seed, work.queue[place], 0)


@inline
def _vacancies(job: Job, counters: np.ndarray, words: np.ndarray) -> tuple[int, int]:
    """A bit for each of up to 64 lanes: those whose trial has ended, and those that had none."""
    ended: Any = 0
    idle: Any = 0
    for lane in range(counters.shape[1]):
        exhausted = counters[EVALUATIONS, lane] + job.evaluations_per_step > job.max_evaluations
        ended |= int64(exhausted | (words[ENERGY, lane] == 0)) << lane
        idle |= int64(counters[TRIAL, lane] == IDLE) << lane
    return ended & ~idle, idle


@inline
def refill(job: Job, work: Work, counters: np.ndarray, words: np.ndarray, ticks: int) -> int:
    """Replace finished trials. Returns how many of `ticks` the group may now run: 0 ends its slice."""
    ended, idle = _vacancies(job, counters, words)
    # One claim on each tally for the whole group, as threads that share one slow each other down.
    if ended:
        row, rest = fetch_and_add(work.tallies, RECORDED, count_bits(ended)), ended
        while rest:
            _record(work, counters, words, lowest_bit(rest), row)
            row, rest = row + 1, rest & ~(1 << lowest_bit(rest))
    rest = ended | idle
    if rest and ticks > 0 and work.tallies[TAKEN] < len(work.queue):
        place = fetch_and_add(work.tallies, TAKEN, count_bits(rest))
        while rest and place < len(work.queue):
            _take(job, work, counters, words, lowest_bit(rest), place)
            place, rest = place + 1, rest & ~(1 << lowest_bit(rest))
    spent = -1
    for lane in range(counters.shape[1]):
        spent = max(spent, counters[EVALUATIONS, lane] | counters[TRIAL, lane] >> 63)  # -1 if it is idle
    if spent < 0 or read_shared(work.tallies, HALTED):
        return 0
    return min(ticks, min(BURST, job.max_evaluations - spent) // job.evaluations_per_step)


@inline
def advance_groups(
    run_burst: Any, shape: Shape, job: Job, rules: Any, work: Work, counters: Any, words: Any, ticks: int
) -> int:
    """Every algorithm's `advance`: each group by `ticks`. Returns how many the last group left unused."""
    align_stack()
    left = ticks
    for group in range(len(counters)):
        # Each new view of an array counts a reference, on a cache line that all threads share.
        left, its_counters, its_words = ticks, counters[group], words[group]
        while True:
            burst = refill(job, work, its_counters, its_words, left)
            if burst == 0:
                break
            left -= run_burst(shape, job, rules, its_counters, its_words, burst)
    return left
