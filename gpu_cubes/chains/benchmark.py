"""Timing a back end on a fixed number of chains, through the same pools and slices as real work."""

import statistics
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_cubes.chains.algorithms import ALGORITHMS
from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.chains.pacing import SLICE_SECONDS, Pacer
from gpu_cubes.chains.results import checked
from gpu_cubes.machine.control import Control, StoppedError

UNSOLVED_K = 114
"""No solution is known, and none lies within the chains' reach, so the number of chains stays fixed."""
WARM_UP_SLICES = 12
SWEEP_FACTOR = 4


@dataclass(frozen=True)
class Measurement:
    """The speed of one algorithm on one back end, at one number of chains. A chain of PSO is a swarm."""

    backend: str
    algorithm: str
    chains: int
    repeats: tuple[float, ...]
    """The evaluations per second of each repeat."""

    @property
    def evaluations_per_second(self) -> float:
        """The median of the repeats."""
        return statistics.median(self.repeats)

    @property
    def evaluations_per_second_per_chain(self) -> float:
        return self.evaluations_per_second / self.chains

    @property
    def nanoseconds_per_evaluation(self) -> float:
        return 1e9 / self.evaluations_per_second

    @property
    def spread(self) -> float:
        """The fastest repeat less the slowest, as a share of the median."""
        return (max(self.repeats) - min(self.repeats)) / self.evaluations_per_second

    def as_dict(self) -> dict[str, Any]:
        """An entry of `measurements` in the JSON of `bench`: the attributes."""
        names = ["backend", "algorithm", "chains", "evaluations_per_second"]
        names += ["evaluations_per_second_per_chain", "nanoseconds_per_evaluation", "spread"]
        return {name: getattr(self, name) for name in names} | {"repeats": list(self.repeats)}


def label_of(algorithm: str) -> str:
    """A user's heuristic goes by the name of its class."""
    return ALGORITHMS[algorithm].label if algorithm in ALGORITHMS else algorithm


def measure(backend: Backend, job: Job, chains: int, repeats: int, control: Control) -> Measurement:
    """A repeat is one slice, timed from before its launch until the back end has finished it."""
    lanes, queue = Lanes.idle(job.algorithm), np.arange(chains)
    rates: list[float] = []
    with closing(backend.open(job, control, lanes, chains)) as pool:
        pacer = Pacer(pool, control, lanes)
        warm_up = WARM_UP_SLICES
        while len(rates) < repeats:
            if control.halt:
                raise StoppedError
            began, before = control.seconds, pacer.evaluations
            pacer.launch(queue)
            piece = pacer.collect()
            checked(job, piece.finished)
            if not warm_up:
                rates.append((pacer.evaluations - before) / (pacer.seconds - began))
            queue = queue[piece.taken :]
            # Once a slice is this long, the next has its full length.
            warm_up = 0 if piece.seconds > SLICE_SECONDS / 8 and not len(queue) else max(0, warm_up - 1)
    return Measurement(backend.name, job.algorithm.name, chains, tuple(rates))


def chain_counts(backend: Backend, job: Job, control: Control) -> Iterator[int]:
    """From one chain to the number that fills the back end, and then one past it."""
    with closing(backend.open(job, control, Lanes.idle(job.algorithm))) as pool:
        full = pool.capacity
    chains = 1
    while chains < full:
        yield chains
        chains *= SWEEP_FACTOR
    yield from (full, 2 * full)
