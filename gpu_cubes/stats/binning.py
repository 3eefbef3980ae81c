"""A sample gathered block by block, in memory that does not grow with the number of trials.

docs/statistics.md bounds the error.
"""

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.stats.sample import MAX_BLOCKS, Floats, Sample

Wholes = NDArray[np.int64]
Flags = NDArray[np.bool_]

MOST_UNBINNED = 10**6
"""Up to this many trials are kept one by one."""
EXACT_BELOW = 2**17
"""Each cost below this has a bin to itself. Each doubling above it is cut into half as many bins."""

_DROPPED_BITS = 36  # of the 53 in a float64, which leaves 17
_FIRST_FLOAT_BIN = int(np.float64(EXACT_BELOW).view(np.int64)) >> _DROPPED_BITS
_BINS = EXACT_BELOW + (64 - 17) * EXACT_BELOW // 2


def _bin_numbers(costs: Wholes) -> Wholes:
    leading_bits = costs.astype(np.float64).view(np.int64) >> _DROPPED_BITS
    return np.where(costs < EXACT_BELOW, costs, leading_bits - _FIRST_FLOAT_BIN + EXACT_BELOW)


class _Bins:
    """Counts and sums of costs. Even places are for solved trials, and odd ones for censored."""

    def __init__(self) -> None:
        self.counts, self.sums = np.zeros((2, 2 * _BINS))  # only the pages that are touched take memory
        self.block_costs, self.block_successes = np.zeros((2, MAX_BLOCKS))
        self.last_used = 0

    def add(self, trial: Wholes, costs: Wholes, solved: Flags) -> None:
        place, amounts = 2 * _bin_numbers(costs) + ~solved, costs.astype(np.float64)
        self.last_used = int(place.max(initial=self.last_used))
        np.add.at(self.counts, place, 1.0)
        np.add.at(self.sums, place, amounts)
        # Trials are independent, so dealing them by number makes random blocks, whatever their order here.
        block = trial % MAX_BLOCKS
        self.block_costs += np.bincount(block, amounts, MAX_BLOCKS)
        self.block_successes += np.bincount(block, solved, MAX_BLOCKS)


class BinnedSample(Sample):
    """Each of `costs` is the mean of a bin, and stands for `counts` trials."""

    def __init__(self, bins: _Bins, unit: float) -> None:
        used = np.flatnonzero(bins.counts[: bins.last_used + 1])
        means = bins.sums[used] / bins.counts[used]
        order = means.argsort(kind="stable")  # on a tie, solved stays before censored
        self._hold(means[order] / unit, used[order] % 2 == 0, bins.counts[used[order]])
        self._blocks = bins.block_costs / unit, bins.block_successes.copy()

    def _block_sums(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return self._blocks


class Collector:
    """Takes numbered trials with whole costs, and starts to bin them once they are many."""

    def __init__(self) -> None:
        self._kept = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.bool_))]
        self._trials = 0
        self._bins: _Bins | None = None

    def add(self, trial: Wholes, costs: Wholes, solved: Flags) -> None:
        self._kept.append((trial.copy(), costs.copy(), solved))  # a view would keep its whole block alive
        self._trials += len(trial)
        if self._trials > MOST_UNBINNED:
            self._bins = self._bins or _Bins()
            while self._kept:
                self._bins.add(*self._kept.pop())

    @property
    def is_rounded(self) -> bool:
        """Whether any cost went into a bin that is wider than one."""
        return self._bins is not None and self._bins.last_used >= 2 * EXACT_BELOW

    def sample(self, unit: float = 1) -> Sample:
        """The trials so far, with their costs divided by `unit`."""
        if self._bins is not None:
            return BinnedSample(self._bins, unit)
        _, costs, solved = map(np.concatenate, zip(*self._kept, strict=True))
        return Sample(costs / unit, solved=solved)
