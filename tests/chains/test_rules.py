"""The specification's parts against published answers and exact arithmetic."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, strategies as st
from scipy import stats

from gpu_cubes import Box
from gpu_cubes.chains.reference import annealing, rng
from gpu_cubes.chains.reference.arithmetic import fma


def streams(count, seed=7):
    return rng.seed_stream(seed, np.arange(count), 0)


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # the known answers published with Random123
        ([0, 0, 0, 0], 0, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ([0xFFFFFFFF] * 4, 2**64 - 1, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            0x299F31D0_A4093822,
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
def test_philox_known_answers(counter, key, expected):
    assert rng.philox(key, [np.array([word]) for word in counter])[:, 0].tolist() == expected


def test_xoshiro_known_answers():
    """The first outputs of the authors' generator from the state 1, 2, 3, 4."""
    stream = np.array([[1], [2], [3], [4]], np.uint32)
    assert [rng.draw(stream)[0] for _ in range(5)] == [641, 1573767, 3222811527, 3517856514, 836907274]


FLOATS = st.floats(-(2.0**30), 2.0**30, width=32).filter(lambda value: value == 0 or abs(value) > 1e-9)


@given(FLOATS, FLOATS, FLOATS)
@example(1 + 2.0**-12, 1 + 2.0**-12, 2.0**-60)  # rounding through float64 gets these two wrong
@example(1 + 2.0**-23, 1.5, -(2.0**-60))
def test_fma_rounds_once(a, b, c):
    result = fma(np.array([a], np.float32), b, c)[0]
    exact = Fraction(a) * Fraction(b) + Fraction(c)
    for side in (-np.inf, np.inf):
        rival = np.nextafter(result, np.float32(side))
        assert abs(Fraction(float(result)) - exact) <= abs(Fraction(float(rival)) - exact)


def test_the_logarithm_is_within_its_stated_error():
    values = np.exp2(np.linspace(0, 47, 10**6)).astype(np.float32)
    assert np.abs(annealing.log2_plus(values, 0) - np.log2(values.astype(float))).max() < 1.1e-4


def test_no_level_or_downhill_move_is_refused():
    """The worst case: the hottest step, the smallest offset, and the chances nearest to 1."""
    chances = np.arange(2**27 - 2**21, 2**27, 8)
    for rise in (0, -1e-18, -0.5):
        assert annealing.accept(np.full(len(chances), rise, np.float32), np.ones(1, int), 1e-9, chances).all()


@pytest.mark.parametrize(("rise", "age"), [(0.3, 1), (0.3, 2), (0.1, 1000), (0.5, 10**4), (0.05, 10**11)])
def test_uphill_moves_follow_metropolis(rise, age):
    chances = np.arange(0, 2**27, 2**7)
    accepted = annealing.accept(np.full(len(chances), rise, np.float32), np.array([age]), 0.01, chances)
    assert accepted.mean() == pytest.approx(np.exp(-rise * (np.log(age) + 0.01)), rel=3e-4)


@pytest.mark.parametrize(
    ("box", "radius", "centre"),
    [
        (Box.from_range(100), 10, (-50, 50)),
        (Box.from_range(100), 10, (-2, 100)),
        (Box.from_range(100), 16, (-97, 40)),
        (Box((5, 5), (-(10**9), 10**9)), 10, (5, 10**9 - 3)),
    ],
)
def test_proposals_are_uniform_over_the_neighbourhood(box, radius, centre):
    count = 200_000
    x, y = np.full((2, count), np.array(centre)[:, None], np.int32)
    new_x, new_y, valid, chance = annealing.propose(box, radius, streams(count), x, y)
    seen = Counter(zip(new_x[valid].tolist(), new_y[valid].tolist(), strict=True))
    reach = range(-radius, radius + 1)
    around = {(centre[0] + a, centre[1] + b) for a in reach for b in reach if a or b}
    assert seen.keys() == {point for point in around if box.contains(*point)}
    assert stats.chisquare(list(seen.values())).pvalue > 0.001
    for coordinate in {"x": new_x, "y": new_y}.values():
        if np.ptp(coordinate):  # the chance says nothing about the move
            assert (
                stats.chi2_contingency(stats.contingency.crosstab(coordinate, chance >> 24).count).pvalue
                > 0.001
            )


def test_wide_boxes_are_sampled_without_a_lattice_bias():
    """With one word, points of a span of 3·2^29 would have 2 or 3 ways of being drawn, by their residue."""
    x, _ = rng.random_point(Box((-(10**9), 3 * 2**29 - 10**9 - 1), (0, 0)), streams(30_000))
    assert stats.chisquare(np.bincount(x % 3)).pvalue > 0.001
