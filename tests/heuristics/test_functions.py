"""Sines, powers and normal draws are as close to mpmath's as the docs say."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from gpu_cubes import heuristics as h
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.heuristics import operations
from gpu_cubes.heuristics.program import STATE
from tests.chains.test_distributions import LEVEL
from tests.heuristics.expressions import modular, raised
from tests.heuristics.test_operations import SPECIAL_FLOATS, VALUES, words_after_a_step


def results(function, inputs, gives=float):
    """Of the function on each row of inputs."""

    class Apply(h.Heuristic):
        def start(self, chain):
            chain.inputs, chain.result = [type(each)(0) for each in inputs[0]], gives(0)

        def propose(self, chain):
            chain.result = function(*chain.inputs)
            return 0, 0

    words = words_after_a_step(ReferenceBackend(), Apply(), inputs)
    return words[STATE + len(inputs[0])].view("f4" if gives is float else "i4").tolist()


def rows(*columns):
    return np.array(columns, "f4").T.tolist()


@pytest.mark.parametrize("name", ["sin", "cos"])
def test_a_wave_is_within_its_error_at_every_size(name):
    sizes = np.concatenate(
        [np.geomspace(1e-30, 2**31, 3000), np.linspace(0, 7, 1000), np.arange(500) * np.pi / 2]
    )
    angles = rows(sizes * (-1) ** np.arange(len(sizes)))
    found, exact = results(getattr(h, name), angles), [float(getattr(mpmath, name)(*each)) for each in angles]
    np.testing.assert_allclose(found, exact, rtol=0, atol=2e-7)
    np.testing.assert_allclose(found[:2000], exact[:2000], rtol=3e-7)
    assert max(map(abs, found)) == 1
    assert np.isnan(results(getattr(h, name), rows([2**31 + 256, -math.inf, math.nan]))).all()


def test_a_wave_of_a_python_number_can_fill_a_table():
    assert (h.sin(0.5), h.cos(2)) == pytest.approx((mpmath.sin(0.5), mpmath.cos(2)), rel=1e-15)


def test_a_power_is_within_its_error_at_every_size():
    chance = np.random.default_rng(1)
    exponents = 2 ** chance.uniform(-8, 14, 5000) * chance.choice([-1, 1], 5000)
    pairs = rows(2 ** (chance.uniform(-95, 95, 5000) / np.maximum(1, abs(exponents))), exponents)
    errors = np.array(results(pow, pairs)) / [float(mpmath.power(*each)) for each in pairs] - 1
    assert (abs(errors) < np.minimum((2 + abs(exponents)) * 1e-7, 2e-5)).all()


def test_a_power_has_the_usual_special_cases():
    specials = rows([*SPECIAL_FLOATS, -1, -2, -3, 3, -0.5, 127, 128, -101, 2**24 - 1, 3e38])
    pairs = [[*a, *b] for a in specials for b in specials]
    with np.errstate(all="ignore"):
        for pair, found in zip(pairs, results(pow, pairs), strict=True):
            expected = raised(*pair)
            assert found == expected or (math.isnan(found) and expected is math.nan), pair


def test_powers_of_two_are_exact():
    assert results(lambda n: 2**n, [[n] for n in range(-100, 128)]) == [2.0**n for n in range(-100, 128)]


@pytest.mark.parametrize(
    "exponent", [0, 0.0, 0.5, 1.0, 2.0, 3.0, -1, -2, 1 / 3, np.int64(2), np.float32(1.5)]
)
def test_a_constant_exponent_means_the_same(exponent):
    exact = [
        float(mpmath.power(base, single)) for base in (1, 9, 1000) for single in [float(np.float32(exponent))]
    ]
    assert results(lambda a: a**exponent, [[1], [9], [1000]]) == pytest.approx(exact, rel=5e-7)


@settings(max_examples=10)
@given(st.lists(st.tuples(*[VALUES[int]] * 3), min_size=10, max_size=30), st.integers(0, 2**40))
def test_a_modular_power_is_exact(inputs, exponent):
    assert results(pow, inputs, int) == [modular(*each) for each in inputs]
    constant = results(lambda a, _, m: pow(a, exponent, m), inputs, int)
    assert constant == [modular(a, exponent, m) for a, _, m in inputs]
    assert results(lambda a, b, m: h.power(3, b, 1000), inputs, int) == [
        modular(3, b, 1000) for _, b, _ in inputs
    ]


def test_normal_is_within_its_error_of_box_and_mullers_formula(monkeypatch):
    ends = [0, 1, 2**23, 2**24 - 1]
    steps = np.random.default_rng(2).integers(0, 2**24, (2, 3000))
    steps[0, :500] |= 2**24 - 64  # the far tails
    draws = rows(*np.hstack([steps, [np.repeat(ends, 4), np.tile(ends, 4)]]) / 2**24)

    def normal_of(*given):
        monkeypatch.setattr(operations, "uniform", iter(given).__next__)
        return h.normal()

    exact = [float(mpmath.sqrt(-2 * mpmath.log(1 - u)) * mpmath.cospi(2 * v)) for u, v in draws]
    found = results(normal_of, draws)
    np.testing.assert_allclose(found, exact, rtol=0, atol=5e-6)
    assert 5.76 < max(map(abs, found)) < 5.77


def test_normal_has_its_mean_and_deviation():
    found = results(h.normal, [[3.0, 0.5]] * 50_000)
    assert stats.kstest(found, stats.norm(3, 0.5).cdf).pvalue > LEVEL
