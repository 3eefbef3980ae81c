"""A binned sample against the same trials kept one by one."""

import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings, strategies as st

from gpu_cubes import stats
from gpu_cubes.stats import Sample, binning


def binned(costs, solved, unit=1):
    collector = binning.Collector()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(binning, "MOST_UNBINNED", len(costs) // 2)
        for trial in np.array_split(np.arange(len(costs)), 5):
            collector.add(trial, costs[trial], solved[trial])
    assert collector.is_rounded == (costs.max() >= 2**17)
    return collector.sample(unit)


def draw(seed, median, count=30_000):
    costs = np.ceil(np.random.default_rng(seed).lognormal(np.log(median), 1, count)).astype(np.int64)
    return np.minimum(costs, 4 * median), costs <= 4 * median


def estimates(sample):
    fits = stats.fit_exponential(sample), stats.fit_lognormal(sample), stats.fit_weibull(sample)
    numbers = [value for fit in fits for field in vars(fit).values() for value in np.ravel(field)]
    return [*numbers, *stats.race(sample, 16).speedup, float(sample.survival.quantile(0.5))]


@settings(max_examples=20)
@given(st.integers(1, 10**18), st.lists(st.floats(0, 1e-4), min_size=2, max_size=20))
def test_no_cost_moves_by_more_than_the_bound(base, excesses):
    costs = np.sort([base + int(base * excess) for excess in excesses])
    sample = binned(costs, np.ones(len(costs), bool))
    bound = 0 if costs.max() < 2**17 else 2**-16
    np.testing.assert_allclose(np.repeat(sample.costs, sample.counts.astype(int)), costs, rtol=bound)


@pytest.mark.parametrize(("median", "tolerance"), [(300, 1e-12), (10**10, 2**-16)])
def test_estimates_agree(median, tolerance):
    costs, solved = draw(1, median)
    whole, coarse = Sample(costs / 7, solved=solved), binned(costs, solved, unit=7)
    assert len(coarse.costs) < 0.9 * len(costs) and (coarse.trials, coarse.successes) == (
        30_000,
        solved.sum(),
    )
    ks = [stats.fit_weibull(sample).ks for sample in (whole, coarse)]
    assert ks[1] == pytest.approx(ks[0], abs=tolerance + coarse.counts[coarse.solved].max() / 30_000)
    for ours, exact in zip(estimates(coarse), estimates(whole), strict=True):
        assert ours == pytest.approx(exact, rel=tolerance, abs=tolerance)
    ours, exact = stats.ert(coarse), stats.ert(whole)
    assert ours.value == pytest.approx(int(costs.sum()) / 7 / solved.sum(), rel=1e-12)
    assert ours == pytest.approx(exact, abs=(exact.high - exact.low) / 10)


def test_counted_fits_match_scipys():
    costs, solved = draw(2, 20, 3000)
    shape, _, scale = scipy.stats.weibull_min.fit(
        scipy.stats.CensoredData.right_censored(costs, ~solved), floc=0
    )
    fit = stats.fit_weibull(binned(costs, solved))
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("median", [3, 1000])
def test_the_log_rank_test_matches_scipys(median):
    pair = draw(3, median, 900), draw(4, median + median // 20, 400)
    expected = scipy.stats.logrank(*(scipy.stats.CensoredData.right_censored(c, ~s) for c, s in pair)).pvalue
    assert stats.differ(*(Sample(c, solved=s) for c, s in pair)) == pytest.approx(expected, rel=1e-9)
    assert stats.differ(*(binned(*each) for each in pair)) == pytest.approx(expected, rel=1e-9)
