"""What racing chains, or restarting one, would gain, read off the empirical distribution.

With S the Kaplan–Meier curve, n chains that all start afresh at cost c finish after
∫₀ᶜ Sⁿ dt / (1 - S(c)ⁿ) each, on average. Taking c as the longest trial assumes nothing about censored
trials, and for a complete sample gives the plain expected minimum of n draws.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gpu_cubes.stats.models import log_interval
from gpu_cubes.stats.sample import Z95, Costs, Estimate, Floats, Survival, TooFewError, as_sample
from gpu_cubes.text.numerals import integer

SOLVED_PER_CHAIN = 25
"""A race of n chains is decided by the fastest 1/n of the trials. This many must lie there."""
_CUTOFFS = 24


@dataclass(frozen=True)
class Race:
    """What so many chains cost when the first solution stops them all."""

    chains: int
    expected: float
    """The cost that each chain has spent when the first finds a solution."""
    speedup: Estimate


@dataclass(frozen=True)
class Restart:
    """What a chain costs if it starts again whenever it has spent `cutoff`."""

    cutoff: float
    expected: float
    speedup: Estimate
    """Its interval is widened to allow for the cutoff having been picked as the best of many."""


def race(costs: Costs, chains: int, *, solved: ArrayLike | None = None) -> Race:
    """Run that many independent chains, and stop at the first solution."""
    sample, chains = as_sample(costs, solved), integer(chains, "chains", 1)
    sample.require(SOLVED_PER_CHAIN * chains)
    curve = sample.survival
    together = _strategy(curve, chains, curve.horizon)
    return Race(chains, together[0], _speedup(curve, _strategy(curve, 1, curve.horizon), together, Z95))


def best_restart(costs: Costs, *, solved: ArrayLike | None = None) -> Restart | None:
    """The cutoff with the largest assured gain, or None if no cutoff gains more than chance would.

    The plain minimum over all cutoffs would find a gain in the noise of any sample, even a memoryless one.
    """
    sample = as_sample(costs, solved)
    sample.require(2 * SOLVED_PER_CHAIN)
    curve = sample.survival
    # Evenly spaced in log-odds: the best cutoff may lie deep in either tail.
    edge = special.logit(SOLVED_PER_CHAIN / (sample.successes + 1))
    ranks = sample.successes * special.expit(np.linspace(edge, -edge, _CUTOFFS))
    cutoffs = np.unique(curve.costs[np.searchsorted(np.cumsum(curve.solved), ranks)])
    z = -float(special.ndtri(0.025 / _CUTOFFS))  # Bonferroni
    never, best = _strategy(curve, 1, curve.horizon), None
    for cutoff in cutoffs[(cutoffs > 0) & (cutoffs < curve.horizon)].tolist():
        restarting = _strategy(curve, 1, cutoff)
        speedup = _speedup(curve, never, restarting, z)
        if speedup.low > (best.speedup.low if best else 1):
            best = Restart(cutoff, restarting[0], speedup)
    return best


def _strategy(curve: Survival, chains: int, cutoff: float) -> tuple[float, Floats]:
    """The expected cost, and how its logarithm moves with the logarithm of each Kaplan–Meier factor."""
    steps = int(np.searchsorted(curve.costs, cutoff, side="right"))
    # A wide race is over long before the curve ends, and the rest would only underflow.
    steps = min(steps, int(np.count_nonzero(curve.unsolved > 1e-30 ** (1 / chains))) + 1)
    heights = np.append(1, curve.unsolved[:steps]) ** chains
    areas = heights * np.diff(curve.costs[:steps], prepend=0, append=cutoff)
    remaining = np.cumsum(areas[::-1])[::-1]
    if remaining[0] == 0:
        raise TooFewError("too many costs are zero; the timer is too coarse for a race")
    sensitivity = np.zeros(len(curve.costs))
    sensitivity[:steps] = chains * (remaining[1:] / remaining[0] + heights[-1] / (1 - heights[-1]))
    return float(remaining[0] / (1 - heights[-1])), sensitivity


def _speedup(curve: Survival, old: tuple[float, Floats], new: tuple[float, Floats], z: float) -> Estimate:
    """The ratio of two strategies' costs, with the delta method's interval on Greenwood's variances."""
    error = math.sqrt(((old[1] - new[1]) ** 2 * curve.variances).sum())
    ratio = old[0] / new[0]
    return Estimate(ratio, *log_interval(math.log(ratio), z * error))
