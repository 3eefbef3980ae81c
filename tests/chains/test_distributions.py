"""Run lengths against those of the paper's own C, and random sampling against its exact law."""

import json

import numpy as np
import pytest
from scipy import stats

from gpu_cubes import SA, trials
from tests.support import DATA

PAPER = json.loads((DATA / "paper-runs.json").read_text())
LEVEL = 0.001


def ks_pvalue(evaluations, sample):
    """The two-sample test, with the paper's distribution known at its percentiles."""
    ours = np.searchsorted(np.sort(evaluations), sample["percentiles"], side="right") / len(evaluations)
    size = round(len(evaluations) * sample["runs"] / (len(evaluations) + sample["runs"]))
    return stats.kstwo.sf(np.abs(ours - np.arange(1, 100) / 100).max(), size)


@pytest.mark.parametrize("name", ["sa", "rsa", "pso"])
def test_r3_matches_the_papers_c(name):
    sample, result = PAPER[f"{name}-R3"], trials(2, 5000, algorithm=name, range="R3", seed=1)
    assert result.solved == 5000
    assert ks_pvalue(result.run.evaluations, sample) > LEVEL
    ours = {solution[:2]: count for solution, count in result.solutions.items()}
    assert len(ours) == len(sample["found"]) == 11
    assert stats.chi2_contingency([[ours[x, y], count] for x, y, count in sample["found"]]).pvalue > LEVEL


@pytest.mark.parametrize("name", ["sa", "rsa", "pso"])
@pytest.mark.slow
def test_r4_matches_the_papers_c(name):
    result = trials(2, 128, algorithm=name, range="R4", seed=1)
    assert ks_pvalue(result.run.evaluations, PAPER[f"{name}-R4"]) > LEVEL


def test_the_comparison_notices_when_uphill_moves_are_frozen_out():
    frozen = trials(2, 300, algorithm=SA(cooling_offset=1e9), range="R3", seed=1, max_evaluations=10**6)
    assert ks_pvalue(frozen.run.evaluations, PAPER["sa-R3"]) < LEVEL


def test_random_sampling_is_geometric():
    result = trials(2, 5000, algorithm="random", range="R3", seed=1)
    assert stats.kstest(result.run.evaluations, stats.geom(11 / 1001**2).cdf).pvalue > LEVEL
    assert len(result.solutions) == 11
    assert stats.chisquare(list(result.solutions.values())).pvalue > LEVEL
