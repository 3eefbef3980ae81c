"""A right-censored sample of costs, and what it says without any model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.arrays import reals

Floats = NDArray[np.float64]

Z95 = 1.96
MIN_SOLVED = 5
"""With fewer, an estimate is mostly noise, and the paper's interval for λ reaches down to zero."""
SMALLEST_COST, LARGEST_COST = 1e-30, 1e30

RESAMPLES = 2000
MAX_BLOCKS = 10_000
_BATCH = 40


class TooFewError(InputError):
    """The data are valid, but do not hold enough to estimate what was asked for."""


class Interval(NamedTuple):
    """The two ends of an interval."""

    low: float
    high: float


class Estimate(NamedTuple):
    """A value and its 95 % confidence interval."""

    value: float
    low: float
    high: float


class Counted(NamedTuple):
    """Distinct costs in rising order, and how many trials had each."""

    costs: Floats
    counts: Floats

    @classmethod
    def of_sorted(cls, costs: Floats, counts: Floats) -> "Counted":
        firsts = np.flatnonzero(np.diff(costs, prepend=-1))
        return cls(costs[firsts], np.add.reduceat(counts, firsts))

    def ranked(self, ranks: ArrayLike) -> Floats:
        """The costs of the trials at these places, counted from 0."""
        return self.costs[np.searchsorted(np.cumsum(self.counts), ranks, side="right")]


@dataclass(frozen=True, eq=False)
class Survival:
    """The Kaplan–Meier curve: a step down at each cost at which a trial was solved."""

    costs: Floats
    unsolved: Floats
    """The share still unsolved just after each of `costs`."""
    at_risk: Floats
    solved: Floats
    horizon: float
    """The longest trial. Unless the curve has reached zero, nothing is known beyond it."""

    @cached_property
    def variances(self) -> Floats:
        """Greenwood's variance of the logarithm of each step's factor."""
        return self.solved / (self.at_risk * np.maximum(self.at_risk - self.solved, 1))

    def cdf(self, cost: ArrayLike) -> Floats:
        """P(t ≤ cost), and NaN where censoring hides it."""
        cost = reals(cost, "cost").values
        left = np.concatenate(([1.0], self.unsolved))[np.searchsorted(self.costs, cost, side="right")]
        return np.where(np.isnan(cost) | ((cost > self.horizon) & (left > 0)), np.nan, 1 - left)

    def quantile(self, share: ArrayLike) -> Floats:
        """The cost by which that share is solved (mid-step on a tie), and NaN if it never is."""
        share, _, are_durations = reals(share, "share")
        if are_durations:
            raise InputError("share must be from 0 to 1, not a duration")
        costs, reached = np.append(self.costs, np.nan), 1 - self.unsolved
        # The running product is rounded, so a step that should equal the share may miss it slightly.
        first, last = (costs[np.searchsorted(reached, share + slack)] for slack in (-1e-10, 1e-10))
        return np.where(np.isnan(last), first, (first + last) / 2)


def _outcomes(solved: Any, costs: Any, count: int) -> tuple[Floats, NDArray[np.bool_]]:
    """1 or 0 for each cost, and where that is masked."""
    fault = "solved must hold only true and false, or 1 and 0"
    try:
        flags, masked, are_durations = reals(solved, "solved", flags=True)
    except InputError as error:
        raise InputError(fault) from error
    if flags.shape != (count,):
        raise InputError("costs must be one-dimensional, and solved of the same length")
    if are_durations or not (masked | np.isin(flags, (0, 1))).all():
        raise InputError(fault)
    # pandas would pair two such Series by label, and NumPy by place.
    own: Any = getattr(costs, "index", None)
    other: Any = getattr(solved, "index", None)
    are_labelled = all(hasattr(index, "equals") for index in (own, other))
    if are_labelled and not own.equals(other) and set(own) == set(other):
        raise InputError("costs and solved have their index in different orders; take both from one table")
    return flags, masked


class Sample:
    """Checked and sorted costs. Build one to share that work between several functions."""

    def __init__(self, costs: ArrayLike, *, solved: ArrayLike | None = None) -> None:
        values, masked, _ = reals(costs, "costs")
        if values.ndim != 1:
            raise InputError("costs must be one-dimensional")
        flags = np.ones(len(values))
        if solved is not None:
            flags, unknown = _outcomes(solved, costs, len(values))
            masked = masked | unknown
        valid = masked | (values == 0) | ((values >= SMALLEST_COST) & (values <= LARGEST_COST))
        if not valid.all():
            index = int(np.argmin(valid))
            value = "nan or missing" if np.isnan(values[index]) else values[index]
            raise InputError(f"costs[{index}] is {value}; a cost is 0, or between 1e-30 and 1e30")
        values, flags = values[~masked], flags[~masked]
        order = np.lexsort((-flags, values))
        self._hold(values[order], flags[order] == 1, np.ones(len(values)))

    def _hold(self, costs: Floats, solved: NDArray[np.bool_], counts: Floats) -> None:
        self.costs, self.solved = costs, solved
        self.counts = counts
        """How many trials each of `costs` stands for: one, unless the sample is binned."""
        self.trials, self.successes = int(counts.sum()), int(counts[solved].sum())
        self.zeros = int(counts[solved & (costs == 0)].sum())
        self.total_cost = float((costs * counts).sum())

    def require(self, successes: int = MIN_SOLVED) -> None:
        """Raise TooFewError unless that many trials were solved and some trial took any time."""
        if self.successes < successes:
            raise TooFewError(
                f"too few solved trials ({self.successes:,} of {self.trials:,}); {successes:,} are needed"
            )
        if self.costs[-1] == 0:
            raise TooFewError("every cost is zero, so the timer is too coarse to measure these trials")

    @property
    def zero_stand_in(self) -> float:
        """What a zero counts as under a logarithm: half the smallest cost that the timer did resolve."""
        return float(self.costs[np.searchsorted(self.costs, 0, side="right")]) / 2

    @cached_property
    def positive(self) -> tuple[Floats, Floats]:
        """The solved and the censored costs, fit for logarithms. Censoring at zero says nothing."""
        solved, censored = self.costs[self.solved], self.costs[~self.solved]
        return np.maximum(solved, self.zero_stand_in), censored[censored > 0]

    @cached_property
    def counted(self) -> tuple[Counted, Counted]:
        """`positive`, with each cost once."""
        solved, censored = self.positive
        return (
            Counted.of_sorted(solved, self.counts[self.solved]),
            Counted.of_sorted(censored, self.counts[~self.solved & (self.costs > 0)]),
        )

    def at_risk(self, costs: Floats) -> Floats:
        """How many trials lasted at least as long as each of these costs."""
        costs = reals(costs, "costs").values
        ended = np.append(0, np.cumsum(self.counts))[np.searchsorted(self.costs, costs)]
        return np.where(np.isnan(costs), np.nan, self.trials - ended)

    @cached_property
    def survival(self) -> Survival:
        costs, counts = Counted.of_sorted(self.costs[self.solved], self.counts[self.solved])
        at_risk = self.at_risk(costs)
        unsolved = np.cumprod(1 - counts / at_risk, dtype=np.float64)
        horizon = float(self.costs[-1]) if self.trials else 0.0
        return Survival(costs, unsolved, at_risk, counts, horizon)

    def _block_sums(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The cost and the successes of each random block."""
        block = rng.permutation(self.trials) % min(self.trials, MAX_BLOCKS)
        return np.bincount(block, self.costs).astype(float), np.bincount(block, self.solved).astype(float)

    @cached_property
    def resampled_ert(self) -> Floats:
        """Bootstrap replicates of total cost over successes. The seed is fixed, so reports repeat.

        A large sample is first dealt into random blocks. Only sums matter, so resampling the blocks
        estimates the same spread at a cost that does not grow with the sample.
        """
        rng = np.random.default_rng(0)
        cost, successes = self._block_sums(rng)
        blocks = len(cost)
        batches = (rng.integers(blocks, size=(_BATCH, blocks)) for _ in range(RESAMPLES // _BATCH))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.concatenate([cost[picks].sum(1) / successes[picks].sum(1) for picks in batches])


Costs = ArrayLike | Sample


def as_sample(costs: Costs, solved: ArrayLike | None = None) -> Sample:
    if not isinstance(costs, Sample):
        return Sample(costs, solved=solved)
    if solved is not None:
        raise InputError("a Sample already knows which trials were solved")
    return costs


def kaplan_meier(costs: Costs, *, solved: ArrayLike | None = None) -> Survival:
    """The empirical distribution, corrected for censoring."""
    return as_sample(costs, solved).survival
