"""Model-free comparisons: expected running time, its ratios and growth, and a test of any difference.

To pass censored trials to a function of several samples, wrap each in `Sample(costs, solved=...)`.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.arrays import reals
from gpu_cubes.stats.sample import Costs, Estimate, Floats, Sample, TooFewError, as_sample
from gpu_cubes.text.numerals import shown


def ert(costs: Costs, *, solved: ArrayLike | None = None) -> Estimate:
    """Expected running time, as COCO defines it: all cost, solved or not, over the number of successes."""
    values, replicates = _bootstrap([as_sample(costs, solved)])
    return _percentiles(values[0], replicates[0])


def ert_ratio(first: Costs, second: Costs) -> Estimate:
    """The first ERT over the second, for independent samples."""
    values, replicates = _bootstrap([as_sample(first), as_sample(second)])
    with np.errstate(divide="ignore", invalid="ignore"):
        return _percentiles(values[0] / values[1], replicates[0] / replicates[1])


def growth_exponent(sizes: ArrayLike, samples: Sequence[Costs]) -> Estimate:
    """The p of ERT ∝ size^p, by least squares on logarithms. The interval covers sampling noise alone."""
    sizes, masked, _ = reals(sizes, "sizes")
    try:
        count = len(samples)
    except TypeError:
        raise InputError(
            f"samples must be a list with a sample for each size, not {shown(samples)}"
        ) from None
    if sizes.shape != (count,) or not (masked | (np.isfinite(sizes) & (sizes > 0))).all():
        raise InputError("a growth exponent needs one size above zero for each sample")
    sizes, samples = sizes[~masked], list(itertools.compress(samples, ~masked))
    if len(set(sizes)) < 2:
        raise TooFewError("a growth exponent needs two different sizes")
    values, replicates = _bootstrap([as_sample(sample) for sample in samples])
    centred = np.log(sizes) - np.log(sizes).mean()
    weights = centred / (centred @ centred)
    with np.errstate(divide="ignore", invalid="ignore"):
        return _percentiles(weights @ np.log(values), weights @ np.log(replicates))


def differ(first: Costs, second: Costs) -> float:
    """The p-value of the log-rank test that both samples follow one distribution."""
    samples = as_sample(first), as_sample(second)
    for sample in samples:
        sample.require()
    # scipy.stats.logrank, which the tests check against, needs every trial singly.
    costs = np.union1d(*(sample.survival.costs for sample in samples))
    solved = np.zeros(len(costs))
    for sample in samples:
        solved[np.searchsorted(costs, sample.survival.costs)] += sample.survival.solved
    own, other = (sample.at_risk(costs) for sample in samples)
    everyone = own + other
    expected = solved * own / everyone
    variance = (expected * other / everyone * (everyone - solved) / np.maximum(everyone - 1, 1)).sum()
    if variance == 0:  # every cost in both samples is the same
        return 1.0
    return 2 * float(special.ndtr(-abs(samples[0].successes - expected.sum()) / math.sqrt(variance)))


def _bootstrap(samples: list[Sample]) -> tuple[Floats, Floats]:
    """Each sample's ERT and its replicates, shifted so that no two samples pair the same random draws."""
    for sample in samples:
        sample.require()
    values = [sample.total_cost / sample.successes for sample in samples]
    replicates = [np.roll(sample.resampled_ert, shift) for shift, sample in enumerate(samples)]
    return np.array(values), np.array(replicates)


def _percentiles(value: float, replicates: Floats) -> Estimate:
    # A resample with no success is infinite, so take order statistics rather than interpolate.
    low, high = np.nanquantile(replicates, (0.025, 0.975), method="inverted_cdf")
    return Estimate(float(value), float(low), float(high))
