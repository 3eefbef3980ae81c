"""The state of chains in flight, in the one layout that every back end and the run file share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpu_cubes.chains.algorithms import Algorithm, Recorded

TRIAL, EVALUATIONS, STEPS, AGE = range(4)
"""The rows of `counters`. AGE is the step of the cooling schedule; 0 means that a start is due."""
X, Y, ENERGY, STREAM = range(4)
"""The first rows of `words`. STREAM takes four."""
OWN_WORDS = 7
"""The first row that an algorithm may use for itself."""

IDLE = -1
"""The trial number of an empty lane."""

FINISHED_COLUMNS = ("trial", "energy", "evaluations", "steps", "x", "y")
"""A finished trial as a back end reports it, in int64. The energy is its float32 bits: 0 if solved."""


def word_count(algorithm: Algorithm) -> int:
    if isinstance(algorithm, Recorded):
        return OWN_WORDS + algorithm.own_words
    own = {"annealing": 1, "swarm": 3 + 7 * algorithm.evaluations_per_step, "sampling": 0}
    return OWN_WORDS + own[algorithm.family]


def no_results() -> np.ndarray:
    return np.empty((0, len(FINISHED_COLUMNS)), np.int64)


@dataclass(frozen=True, eq=False)
class Lanes:
    """One column a chain: `counters` is int64, and `words` is uint32 holding integers and float32 bits."""

    counters: np.ndarray
    words: np.ndarray

    @classmethod
    def idle(cls, algorithm: Algorithm, count: int = 0) -> "Lanes":
        counters = np.zeros((AGE + 1, count), np.int64)
        counters[TRIAL] = IDLE
        return cls(counters, np.zeros((word_count(algorithm), count), np.uint32))

    @classmethod
    def join(cls, parts: Sequence["Lanes"]) -> "Lanes":
        return cls(np.hstack([part.counters for part in parts]), np.hstack([part.words for part in parts]))

    @property
    def trial(self) -> np.ndarray:
        return self.counters[TRIAL]

    @property
    def evaluations(self) -> np.ndarray:
        return self.counters[EVALUATIONS]

    @property
    def spent(self) -> int:
        """The evaluations of all the lanes together."""
        return int(self.evaluations.sum())

    def __len__(self) -> int:
        return self.counters.shape[1]

    def __getitem__(self, columns: Any) -> "Lanes":
        """A copy of some lanes, with contiguous rows."""
        return Lanes(self.counters[:, columns].copy(), self.words[:, columns].copy())

    def live(self) -> "Lanes":
        """A copy without the idle lanes."""
        return self[self.trial != IDLE]


class Slice(NamedTuple):
    """What came of advancing a pool of lanes once."""

    finished: np.ndarray
    """One row of FINISHED_COLUMNS for each trial that ended."""
    taken: int
    """How many trials the pool took from the front of the queue."""
    live: int
    """How many trials it still holds."""
    live_evaluations: int
    """The evaluations that those have made since they started."""
    seconds: float
    """How long the back end was busy."""
