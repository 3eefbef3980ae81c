"""Statistics across problems, against scipy and against simulations of known law."""

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from gpu_cubes.stats import across


@pytest.mark.parametrize("budget", [np.inf, 0.3])
def test_the_interval_of_an_ert_covers_the_truth(budget):
    rng, covered = np.random.default_rng(0), 0
    for costs in rng.exponential(size=(1000, 200)):
        totals = across.Totals()
        for part in np.split(costs, 2):
            totals.add(np.minimum(part, budget), part < budget)
        covered += abs(np.log(totals.ert)) < 1.96 * np.sqrt(totals.log_variance)
    assert 930 <= covered <= 970


def test_a_geometric_mean_counts_each_k_once():
    mean, noise = across.geometric_mean([1, 16, 2, 8], [0.01, 0.03, 0.04, 0.04], [2, 2, 3, 6])
    logs = np.log([4, 2, 8])
    assert mean == pytest.approx([4, *np.exp(stats.ttest_1samp(logs, 0).confidence_interval())])
    assert noise.high == pytest.approx(4 * np.exp(1.96 * np.sqrt(0.01 + 0.04 + 0.04) / 3))


def test_a_mean_is_never_surer_than_its_trials():
    for ks in ([2, 2], [2, 3]):
        mean, noise = across.geometric_mean([3, 3], [0.04, 0.04], ks)
        assert mean[1:] == noise and noise.low < 2.5


@given(
    arrays(
        float, st.tuples(st.integers(1, 20), st.integers(1, 4)), elements=st.sampled_from([0, 1, 2, np.inf])
    )
)
def test_ranks_and_tests_match_scipy(scores):
    scores = scores + 1.5 * np.arange(scores.shape[1])
    np.testing.assert_allclose(across.mean_ranks(scores), stats.rankdata(scores, axis=1).mean(axis=0))
    tests = []
    for one, other in itertools.combinations(range(scores.shape[1]), 2):
        wins, losses = (
            int(sum(scores[:, one] < scores[:, other])),
            int(sum(scores[:, one] > scores[:, other])),
        )
        p_value = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1
        tests.append((p_value, (one, other) if wins > losses else (other, one)))
    tests.sort()
    adjusted = np.maximum.accumulate([p_value * (len(tests) - at) for at, (p_value, _) in enumerate(tests)])
    expected = {pair for (_, pair), p_value in zip(tests, adjusted, strict=True) if p_value <= 0.05}
    assert {
        (one, other) for one, beaten in enumerate(across.clear_wins(scores)) for other in beaten
    } == expected


@pytest.mark.parametrize(("columns", "rows"), [(2, 6), (3, 7), (6, 10)])
def test_the_fewest_rows_that_can_tell(columns, rows):
    assert across.fewest_rows(columns) == rows
    assert across.clear_wins(np.tile(np.arange(columns), (rows, 1)))[0] == list(range(1, columns))
    assert 2 * 0.5 ** (rows - 1) * columns * (columns - 1) / 2 > 0.05
