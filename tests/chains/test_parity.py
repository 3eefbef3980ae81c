"""One result everywhere: `cpu` against `reference`, however it is cut up and whatever it is compiled for."""

import os
import platform
import subprocess
import sys
from contextlib import closing
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from cpu_fallback.chains import lone
from cpu_fallback.chains.energy import MIDDLE_REACH, SHORT_REACH, SMALL_K
from cpu_fallback.chains.rng import FINE_SPAN
from cpu_fallback.simd import FEATURES, REGISTER_BITS
from gpu_cubes import PSO, RSA, SA, Box, Problem, Random
from gpu_cubes.chains.backends.cpu import CpuBackend
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.batch import run_trials
from gpu_cubes.chains.golden import golden_cases
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import AGE, EVALUATIONS, STEPS, Lanes
from gpu_cubes.machine.control import Control
from tests.cuda.jobs import LONE_CASES

LIMIT = 10**9
EDGES = [0, 12, SHORT_REACH, MIDDLE_REACH, 435_203_100, LIMIT]


@st.composite
def axes(draw):
    end = draw(st.sampled_from(EDGES)) + draw(st.integers(-1, 1))
    length = draw(st.sampled_from([0, 1, 19, 20, 45, FINE_SPAN - 1, FINE_SPAN, 2 * LIMIT]))
    sign = draw(st.sampled_from([1, -1]))
    return tuple(sorted(sign * max(-LIMIT, min(LIMIT, value)) for value in (end - length, end)))


ks = st.one_of(st.sampled_from([0, 1, 2, -8, 29, SMALL_K + 2, 10**12]), st.integers(-(10**12), 10**12))
problems = st.builds(Problem, ks.filter(lambda k: k % 9 not in (4, 5)), st.builds(Box, axes(), axes()))
walks = {
    "radius": st.sampled_from([1, 10, 15, 16, LIMIT]),
    "cooling_offset": st.sampled_from([1e-9, 0.01, 30]),
}
ALGORITHMS = {
    "sa": st.builds(SA, **walks),
    "rsa": st.builds(RSA, restart_after=st.sampled_from([2, 4, 30]), **walks),
    "pso": st.builds(
        PSO,
        swarm_size=st.sampled_from([1, 2, 3, 9, 50]),
        dispersion=st.sampled_from([0.2, 1]),
        acceptance_scale=st.sampled_from([0.001, 0.5]),
    ),
    "random": st.just(Random()),
}


@pytest.mark.parametrize("backend", [ReferenceBackend(), CpuBackend(2)], ids=["reference", "cpu"])
@pytest.mark.parametrize("case", golden_cases(), ids=lambda case: case.name)
def test_golden_vectors(case, backend):
    np.testing.assert_array_equal(run_trials(backend, case.job, case.rows[:, 0].tolist()), case.rows)


@pytest.mark.parametrize("name", ALGORITHMS)
@settings(max_examples=40)
@given(data=st.data(), problem=problems, seed=st.integers(0, 2**64 - 1))
def test_cpu_equals_reference(name, data, problem, seed):
    algorithm = data.draw(ALGORITHMS[name])
    cost = algorithm.evaluations_per_step
    job = Job(problem, algorithm, seed, data.draw(st.integers(cost, 60 * cost)))
    first = data.draw(st.sampled_from([0, 2**32 - 9]))
    numbers = range(first, first + data.draw(st.sampled_from([1, 17, 150])))
    threads, lanes, ticks = (
        data.draw(st.sampled_from(each)) for each in ([1, 2, 5], [None, 1, 40, 700], [None, 1, 7, 10**6])
    )
    np.testing.assert_array_equal(
        run_trials(CpuBackend(threads), job, numbers, lanes, ticks),
        run_trials(ReferenceBackend(), job, numbers),
    )


@pytest.mark.parametrize(("job", "ticks"), LONE_CASES.values(), ids=LONE_CASES)
def test_a_vector_a_chain_gives_the_same_trials(job, ticks):
    np.testing.assert_array_equal(
        run_trials(CpuBackend(2, "lone"), job, range(200), 3, ticks),
        run_trials(ReferenceBackend(), job, range(200)),
    )


@pytest.mark.parametrize(
    ("algorithm", "size", "chains", "ticks", "alone"),
    [
        (SA(), 10**5, 1, 10**4, True),
        (RSA(), 10**5, 1, 10**4, True),
        (SA(), 10**5, 3, 10**4, False),
        (SA(), 10**5, 1, 100, False),
        (SA(), 100, 1, 10**4, False),
        (SA(radius=16), 10**5, 1, 10**4, False),
        (RSA(restart_after=4), 10**5, 1, 10**4, False),
    ],
)
def test_a_chain_gets_a_vector_only_where_that_gains(algorithm, size, chains, ticks, alone):
    job = Job(Problem(3, Box.from_range(size)), algorithm, 1, 50)
    with mock.patch.object(lone, "advance", wraps=lone.advance) as kernel:
        run_trials(CpuBackend(1), job, range(chains), ticks=ticks)
    assert kernel.called == alone


def advance(backend, job, lanes, queue, ticks):
    with closing(backend.open(job, Control(), lanes, 16)) as pool:  # the default depends on the processor
        pool.launch(np.array(queue, np.int64), ticks)
        return pool.collect().finished, pool.snapshot()


@pytest.mark.parametrize(
    "algorithm", [SA(), RSA(restart_after=5), PSO(swarm_size=12), Random()], ids=lambda each: each.name
)
def test_chains_move_between_back_ends_in_mid_flight(algorithm):
    job = Job(Problem(2, Box.from_range(10**5)), algorithm, 3, 300 * algorithm.evaluations_per_step)
    _, lanes = advance(CpuBackend(1), job, Lanes.idle(algorithm), range(10), 40)
    _, lanes = advance(ReferenceBackend(), job, lanes, [], 40)
    finished, _ = advance(CpuBackend(1), job, lanes, [], 10**6)
    np.testing.assert_array_equal(
        finished[finished[:, 0].argsort()], run_trials(ReferenceBackend(), job, range(10))
    )


@pytest.mark.parametrize("age", [2**23, 2**24, 2**31, 2**32, 2**46 + 3 * 2**22, 2**47, 2**50])
@pytest.mark.parametrize("kernel", ["narrow", "lone"])
def test_old_chains_count_past_32_bits_and_cool_alike(age, kernel):
    job = Job(Problem(2, Box.from_range(10**5)), SA(), 3, age + 100)
    _, lanes = advance(ReferenceBackend(), job, Lanes.idle(SA()), range(16), 1)
    lanes.counters[[EVALUATIONS, STEPS, AGE]] += age - 100
    cpu, reference = (
        advance(each, job, lanes, [], 1000)[0] for each in (CpuBackend(1, kernel), ReferenceBackend())
    )
    assert sorted(cpu.tolist()) == sorted(reference.tolist())
    assert cpu[:, 2:4].tolist() == [[age + 100, age + 99]] * 16


GOLDEN_IN_FULL_GROUPS = """
from cpu_fallback.simd import REGISTER_BITS
from gpu_cubes.api.known_answers import Place, cases_for
for case in cases_for(Place("cpu")):
    wanted = case.name.startswith(("fma", "pso")) or case.name.endswith(("/broad", "R5/lone"))
    if wanted and "clipped-far" not in case.name:  # one more compile, with no operation of its own
        assert case.passes(), case.name
print(REGISTER_BITS)
"""


@pytest.mark.parametrize(
    ("cpu", "features", "bits"),
    [("haswell", "+avx,+avx2,+fma,+sse4.2", 256), ("generic", "", 128)],
    ids=["avx2", "generic"],
)
@pytest.mark.slow
def test_other_processors_give_the_same_bits(cpu, features, bits):
    if bits == 256 and "avx2" not in FEATURES:
        pytest.skip(f"this {platform.machine()} cannot run AVX2")
    if bits == 256 == REGISTER_BITS:
        pytest.skip("every other test runs on AVX2 here")
    environment = os.environ | {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    assert (
        subprocess.check_output([sys.executable, "-c", GOLDEN_IN_FULL_GROUPS], env=environment)
        == f"{bits}{os.linesep}".encode()
    )
