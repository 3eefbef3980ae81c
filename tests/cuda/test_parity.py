"""The card gives the same trials as the other back ends. Each test runs on the double and on a real card."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from numpy.testing import assert_array_equal

import gpu_cubes
from gpu_cubes.chains.algorithms import PSO, RSA, SA, Random
from gpu_cubes.chains.backends.cpu import CpuBackend
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.batch import run_trials
from gpu_cubes.chains.golden import golden_cases
from gpu_cubes.chains.lanes import AGE, EVALUATIONS, STEPS, Lanes
from gpu_cubes.chains.reference.lanes import take
from gpu_cubes.cuda.card import open_card
from gpu_cubes.machine.control import Control
from gpu_cubes.problem import Box, Problem
from tests.cuda.jobs import (
    LONE_CASES,
    PROBLEMS,
    VARIANT_JOBS,
    algorithms,
    easy_job,
    job_of,
    problems,
    state_after,
)

EACH = pytest.mark.parametrize(
    "algorithm", [SA(), RSA(restart_after=4), PSO(swarm_size=5), Random()], ids=lambda each: each.name
)
NO_QUEUE = np.empty(0, np.int64)


def expected(job, trials):
    return run_trials(ReferenceBackend(), job, trials)


def in_order(parts):
    rows = np.vstack(parts)
    return rows[rows[:, 0].argsort()]


def relay(job, lanes, backends, ticks):
    """Finish the lanes, moving them to the next back end after every slice."""
    parts = []
    while len(lanes):
        with closing(backends[len(parts) % len(backends)].open(job, Control(), lanes, 3)) as pool:
            pool.launch(NO_QUEUE, ticks)
            piece = pool.collect()
            lanes = pool.snapshot()
        assert (piece.live, piece.live_evaluations) == (len(lanes), lanes.spent)
        parts.append(piece.finished)
    return in_order(parts)


def test_golden_vectors(card):
    assert [case.name for case in golden_cases() if not case.passes_on(BareCard(card))] == []


@pytest.mark.parametrize(("job", "kernel"), VARIANT_JOBS.values(), ids=map(str, VARIANT_JOBS))
def test_every_variant_at_the_limit_of_its_path(card, job, kernel):
    trials = range(100 if kernel == "lone" else max(2, 1000 // job.algorithm.evaluations_per_step))
    assert_array_equal(run_trials(BareCard(card, kernel), job, trials, ticks=12), expected(job, trials))


@pytest.mark.parametrize(("job", "ticks"), LONE_CASES.values(), ids=LONE_CASES)
def test_a_warp_a_chain_gives_the_same_trials(card, job, ticks):
    assert_array_equal(run_trials(BareCard(card, "lone"), job, range(16), 5, ticks), expected(job, range(16)))


@pytest.mark.parametrize(("chains", "ticks", "blocks"), [(12, 10**4, 3), (13, 10**4, 1), (12, 100, 1)])
def test_few_chains_get_a_warp_each_for_a_long_slice(machine, chains, ticks, blocks):
    run_trials(BareCard(open_card(0)), job_of(SA(), PROBLEMS[2], 20), range(chains), ticks=ticks)
    assert machine.launches == [(0, blocks, 128)]


@pytest.mark.parametrize("name", algorithms)
@settings(
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.differing_executors],
)
@given(data=st.data(), problem=problems(), seed=st.integers(0, 2**64 - 1), steps=st.integers(1, 30))
def test_any_box_parameters_lanes_and_slices(card, name, data, problem, seed, steps):
    job = job_of(data.draw(algorithms[name]), problem, steps, seed)
    first = data.draw(st.sampled_from([0, 2**32 - 3, 2**62]))
    trials = range(first, first + data.draw(st.integers(1, 6 if name == "pso" else 150)))
    capacity, ticks = data.draw(st.integers(1, 140)), data.draw(st.integers(7, 100))
    assert_array_equal(run_trials(BareCard(card), job, trials, capacity, ticks), expected(job, trials))


@EACH
@pytest.mark.parametrize("capacity", [1, 33, 129, None])
def test_solved_and_censored_trials_equal_the_cpus(card, algorithm, capacity):
    job, trials = easy_job(algorithm, 150 // algorithm.evaluations_per_step), range(140)
    rows = run_trials(BareCard(card), job, trials, capacity, ticks=200)
    assert 0 < np.count_nonzero(rows[:, 1]) < len(rows)
    assert_array_equal(rows, run_trials(CpuBackend(1), job, trials))


@pytest.mark.parametrize("size", [1, 2, 3, 31, 32, 33, 63, 64, 65, 66, 127, 129, 2048, 2049, 4095, 4096])
@pytest.mark.parametrize(
    "box", [Box((10, 24), (10, 24)), PROBLEMS[3].box], ids=["ties and crowds", "the whole domain"]
)
def test_every_particle_of_swarms_around_each_change_of_shape(card, size, box):
    job = job_of(PSO(swarm_size=size, dispersion=0.02), Problem(3, box), 100)
    assert_array_equal(*(state_after(each, job, 2, [4, 5]) for each in (BareCard(card), ReferenceBackend())))


@pytest.mark.parametrize(
    "problem",
    [
        *PROBLEMS,
        Problem(0, Box((-9, 9), (-9, 9))),
        Problem(2, Box.from_range("R5")),
        Problem(3, Box((-(2**17), 2**17 - 1), (-(2**17), 2**17 - 1))),
        Problem(10**12, Box((9990, 10_010), (-200, 200))),
        Problem(75, Box((-435_203_281, -435_203_181), (435_203_033, 435_203_133))),
    ],
    ids=str,
)
def test_energies_are_the_same_bits(card, problem):
    job, trials = job_of(Random(), problem, 1), range(20_000)
    assert_array_equal(run_trials(BareCard(card), job, trials, ticks=100), expected(job, trials))


@EACH
def test_no_result_is_dropped_where_every_point_is_a_solution(card, algorithm):
    job, queue = job_of(algorithm, Problem(0, Box((0, 0), (-30, 30))), 5), np.arange(700)
    with closing(BareCard(card).open(job, Control(), Lanes.idle(algorithm), 5)) as pool:
        pool.launch(queue, 10**4)
        piece = pool.collect()
    assert (piece.taken, piece.live) == (700, 0)
    assert_array_equal(in_order([piece.finished]), expected(job, queue))


@EACH
def test_lanes_move_between_back_ends_at_any_tick(card, algorithm):
    job, trials = easy_job(algorithm, 25), np.arange(45)  # more lanes than `relay` gives capacity
    backends = [BareCard(card), CpuBackend(1), BareCard(card), ReferenceBackend()]
    if isinstance(algorithm, SA):
        backends += [BareCard(card, "lone"), CpuBackend(1, "lone")]
    assert_array_equal(relay(job, take(job, trials), backends, 2), expected(job, trials))


@pytest.mark.parametrize("age", [2**23 - 5, 2**24 - 5, 2**32 - 5, 2**46 + 2**23 - 5, 2**47 - 5, 10**17])
def test_old_chains_cool_and_count_alike(card, age):
    job = job_of(SA(), Problem(3, Box((10, 500), (10, 500))), age + 30)
    with closing(ReferenceBackend().open(job, Control(), take(job, np.arange(64)))) as pool:
        pool.launch(NO_QUEUE, 1)
        pool.collect()
        lanes = pool.snapshot()
    lanes.counters[[EVALUATIONS, STEPS, AGE]] = age
    wanted = relay(job, lanes, [ReferenceBackend()], 20)
    for kernel in ("broad", "lone"):
        assert_array_equal(relay(job, lanes, [BareCard(card, kernel)], 20), wanted)


@EACH
def test_capacity_is_kept_to_and_every_lane_advances(card, algorithm):
    job = job_of(algorithm, Problem(3, Box((10, 500), (10, 500))), 1000)
    with closing(BareCard(card).open(job, Control(), Lanes.idle(algorithm), 1100)) as pool:
        pool.launch(np.arange(2000), 3)
        assert pool.collect().taken == 1100
        lanes = pool.snapshot()
    assert sorted(lanes.trial) == list(range(1100))
    assert lanes.evaluations.min() >= algorithm.evaluations_per_step


def test_pools_share_a_card_between_threads(card):
    jobs = [easy_job(algorithm, 20) for algorithm in (SA(), RSA(), PSO(), Random())]
    with ThreadPoolExecutor(4) as threads:
        found = threads.map(lambda job: run_trials(BareCard(card), job, range(9), ticks=3), jobs)
    for job, rows in zip(jobs, found, strict=True):
        assert_array_equal(rows, expected(job, range(9)))


@pytest.mark.parametrize("algorithm", ["rsa", "pso"])
def test_search_has_the_same_winners(card, algorithm):
    options = {"algorithm": algorithm, "range": 100, "chains": 37, "count": 3, "seed": 5}
    finds = gpu_cubes.search(2, backend="cuda", **options).finds
    assert len(finds) == 3
    assert finds == gpu_cubes.search(2, backend="cpu", **options).finds


def test_a_race_leaves_its_lanes_on_the_card_until_it_may_be_over(machine, monkeypatch):
    monkeypatch.setattr("gpu_cubes.chains.pacing.MAX_TICKS", 4)
    monkeypatch.setattr("gpu_cubes.chains.journal.Journal.is_due", lambda *_: False)
    options = {"range": "R5", "chains": 256, "seed": 1, "backend": "cuda"}
    gpu_cubes.search(114, max_evaluations=1, **options)  # which checks the kernels
    machine.downloaded_bytes, machine.launches = 0, []
    assert gpu_cubes.search(114, max_evaluations=400, **options).status == "budget"
    assert len(machine.launches) > 100
    assert machine.downloaded_bytes < 5 * 256 * 64, "a lane is 64 bytes"


def test_a_batch_begun_on_the_card_is_extended_on_the_cpu(card, tmp_path):
    options = {"range": 100, "seed": 5}
    gpu_cubes.trials(2, trials=1500, backend="cuda", out=tmp_path / "mixed.db", **options)
    for name in ("mixed.db", "cpu.db"):
        gpu_cubes.trials(2, trials=1600, backend="cpu", out=tmp_path / name, **options)
    mixed, cpu = (gpu_cubes.export(tmp_path / name) for name in ("mixed.db", "cpu.db"))
    for column in ("trial", "solved", "evaluations", "steps", "x", "y", "z"):
        assert_array_equal(getattr(mixed, column), getattr(cpu, column))
