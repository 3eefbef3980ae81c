"""Random expressions over every operation mean what Python means, with the same bits on every back end."""

import math
from contextlib import closing
from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from numpy.testing import assert_array_equal

from gpu_cubes import heuristics as h
from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.chains.backends.cpu import CpuBackend
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import AGE, OWN_WORDS, X, Y
from gpu_cubes.chains.reference.lanes import take
from gpu_cubes.heuristics.program import RESTART, STATE
from gpu_cubes.machine.control import Control
from gpu_cubes.problem import Box, Problem
from tests.heuristics.expressions import INPUTS, Expressions, flushed

PROBLEM = Problem(114, Box((-900, 300), (-20, 7000)))
SPECIAL_FLOATS = [
    0.0,
    -0.0,
    1.0,
    0.5,
    2.5,
    2**-100,
    -(2**-100),
    1e-20,
    2.0**31,
    math.inf,
    -math.inf,
    math.nan,
]
VALUES = {
    int: st.sampled_from([0, 1, -1, 2**31 - 1, -(2**31)])
    | st.integers(-40, 40)
    | st.integers(-(2**31), 2**31 - 1),
    float: st.sampled_from(SPECIAL_FLOATS)
    | (st.floats(-100, 100, width=32) | st.floats(width=32)).map(flushed),
    bool: st.booleans(),
}
CHAINS = st.lists(st.tuples(*(VALUES[kind] for kind in INPUTS)), min_size=4, max_size=20)


def words_after_a_step(backend, heuristic, inputs):
    """A column for each chain, whose state begins with its inputs."""
    job = Job(PROBLEM, make_algorithm(heuristic), 5, 10)
    lanes = take(job, np.arange(len(inputs)))
    lanes.counters[AGE] = 1
    for row, column in enumerate(zip(*inputs, strict=True), STATE):
        lanes.words[row] = np.array(column, "f4" if isinstance(column[0], float) else "i4").view("u4")
    with closing(backend.open(job, Control(), lanes, len(lanes))) as pool:
        pool.launch(np.empty(0, np.int64), 1)
        pool.collect()
        lanes = pool.snapshot()
    return lanes.words[:, lanes.trial.argsort()]


def state_of(words, kinds):
    rows = zip(words[STATE:], kinds, strict=True)
    return list(zip(*(row.view("f4" if kind is float else "i4").tolist() for row, kind in rows), strict=True))


def with_one_nan(words, kinds):
    """Processors sign a NaN in their own ways, which no operation can see."""
    for row, kind in enumerate(kinds, STATE):
        if kind is float:
            words[row, np.isnan(words[row].view("f4"))] = 0x7FC00000
    return words


@settings(max_examples=15)
@given(st.integers(0, 2**32), CHAINS)
def test_expressions_mean_what_python_means(seed, inputs):
    expressions = Expressions(seed)
    words = words_after_a_step(ReferenceBackend(), expressions.heuristic(), inputs)
    with np.errstate(all="ignore"):
        for values in state_of(words, expressions.kinds):
            expressions.check(values)
    assert all(map(PROBLEM.box.contains, *words[[X, Y]].view("i4").tolist()))


@cache
def recorded(seed):
    expressions = Expressions(seed)
    return expressions, make_algorithm(expressions.heuristic())


def assert_matches_the_reference(backend, seed, inputs):
    expressions, heuristic = recorded(seed)
    found, expected = (words_after_a_step(each, heuristic, inputs) for each in (backend, ReferenceBackend()))
    assert_array_equal(with_one_nan(found, expressions.kinds), with_one_nan(expected, expressions.kinds))


@settings(max_examples=10)
@given(CHAINS)
def test_the_cpu_gives_the_same_bits(inputs):
    assert_matches_the_reference(CpuBackend(1, "narrow"), 1, inputs)


@settings(max_examples=10, suppress_health_check=list(HealthCheck))
@given(inputs=CHAINS)
def test_the_card_gives_the_same_bits(card, inputs):
    assert_matches_the_reference(BareCard(card), 3, inputs)


@pytest.mark.parametrize(
    ("name", "points", "error"),
    [
        ("log", np.concatenate([np.geomspace(1e-30, 3e38, 10_000), np.linspace(0.5, 2, 20_000)]), 2e-6),
        ("exp", np.linspace(-69, 88, 30_000), 3e-7),
    ],
)
def test_functions_are_as_close_as_they_say(name, points, error):
    class Curve(h.Heuristic):
        def start(self, chain):
            chain.value = 0.0

        def propose(self, chain):
            chain.value = getattr(h, name)(chain.value)
            return 0, 0

    points = points.astype("f4").astype("f8")
    words = words_after_a_step(ReferenceBackend(), Curve(), points[:, None].tolist())
    np.testing.assert_allclose(words[STATE].view("f4"), getattr(np, name)(points), rtol=error)


def test_the_programs_rows_are_the_lanes():
    assert (RESTART, STATE) == (OWN_WORDS, OWN_WORDS + 1)
