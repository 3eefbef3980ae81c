import re
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import gpu_cubes
from gpu_cubes import PSO, RSA, BackendFaultError, Box, Solution, search, trials
from gpu_cubes.chains.backends.cpu import CpuPool
from tests.support import columns, stop_when

NAMES = ["sa", "rsa", "pso", "random"]


def brute_force(k, box):
    roots = {z**3: z for z in range(-300, 301)}
    points = ((x, y) for x in range(box.x[0], box.x[1] + 1) for y in range(box.y[0], box.y[1] + 1))
    return {Solution(x, y, roots[k - x**3 - y**3]) for x, y in points if k - x**3 - y**3 in roots}


@settings(max_examples=25)
@given(
    st.sampled_from(NAMES),
    st.integers(0, 1000),
    st.sampled_from([1, 3, 40, 200]),
    st.integers(1, 4),
    st.integers(1, 3),
)
def test_a_race_ranks_the_same_trials_as_a_batch(name, seed, chains, count, threads):
    common = {"algorithm": name, "range": 60, "seed": seed, "backend": "cpu"}
    race = search(2, chains=chains, count=count, threads=threads, **common)
    run = trials(2, 200 * chains, **common).run
    clocks = run.evaluations.reshape(-1, chains).cumsum(axis=0).ravel()
    first = {}
    for trial in np.lexsort([run.trial % chains, clocks]):
        first.setdefault((run.x[trial], run.y[trial], run.z[trial]), (clocks[trial], trial % chains))
    assert [(find.solution, (find.evaluations, find.chain)) for find in race.finds] == list(first.items())[
        :count
    ]


@pytest.mark.parametrize("name", NAMES)
def test_the_reference_picks_the_same_winners(name):
    finds = [
        search(2, algorithm=name, range=100, seed=5, count=2, backend=each).finds
        for each in ("cpu", "reference")
    ]
    assert finds[0] == finds[1] and len(finds[0]) == 2


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("k", "x", "y"),
    [
        (2, (-5, -5), (7, 7)),
        (2, (-6, -6), (-50, 50)),
        (0, (-3, 3), (-3, 3)),
        (-29, (-25, 25), (-25, 25)),
        (27, (-12, 12), (-12, 12)),
    ],
)
def test_asking_for_too_many_finds_exactly_the_boxs_solutions(name, k, x, y):
    result = search(k, algorithm=name, x=x, y=y, count=10**4, seed=1)
    assert result.status == "complete"
    assert sorted(result.solutions) == sorted(brute_force(k, Box(x, y)))


@pytest.mark.parametrize("name", NAMES)
def test_solutions_far_past_float64(name):
    result = search(75, algorithm=name, x="-435203331:-435203131", y="435202983:435203183", seed=1)
    assert result.solutions == [(-435203231, 435203083, 4381159)]
    for t in range(20, 550, 23):  # z is up to 10^9, where the float32 root is far out
        x, y, z = 1 + 6 * t**3, -6 * t**2, 1 - 6 * t**3
        assert search(2, algorithm=name, x=(x - 20, x), y=(y - 20, y), seed=t).solutions == [(x, y, z)]


def test_an_empty_box_is_reported_without_running():
    for result in (search(33, range="R3"), trials(33, range="R3")):
        assert (result.status, result.solutions_in_box, result.total_evaluations) == ("empty", 0, 0)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("box", [{"range": 50}, {"x": (3, 3), "y": (4, 4)}])
def test_with_a_budget_an_empty_box_runs_to_it(name, box):
    assert search(33, algorithm=name, max_evaluations=520, **box).status == "budget"
    result = trials(33, 70, algorithm=name, max_evaluations=520, **box)
    assert (result.complete, result.censored, result.ert) == (True, 70, None)
    assert set(result.run.evaluations) == {500 if name == "pso" else 520}


def test_a_budget_censors_trials_and_changes_nothing_else():
    free = trials(2, 500, range=200, seed=2)
    capped = trials(2, 500, range=200, seed=2, max_evaluations=5000)
    short = free.run.evaluations <= 5000
    assert 100 < short.sum() < 400
    np.testing.assert_array_equal(capped.run.solved, short)
    np.testing.assert_array_equal(columns(capped.run)[short], columns(free.run)[short])
    assert capped.mean_evaluations is None
    assert capped.ert == np.minimum(free.run.evaluations, 5000).sum() / short.sum()
    assert free.standard_error == pytest.approx(free.run.evaluations.std(ddof=1) / 500**0.5)
    assert free.total_evaluations == free.run.evaluations.sum()
    assert free.run.seconds.sum() == pytest.approx(free.elapsed)


def test_starts_and_restarts_are_evaluations_but_not_steps():
    def run(algorithm):
        return trials(33, 3, algorithm=algorithm, x=(3, 3), y=(4, 4), max_evaluations=120).run

    assert run("sa").steps.tolist() == [119] * 3
    assert run(RSA(restart_after=30)).steps.tolist() == [4 * 29] * 3  # every energy is equal
    assert run(PSO(swarm_size=10)).steps.tolist() == [11] * 3


def test_more_instant_trials_than_one_slice_can_queue():
    result = trials(0, 200_000, x=(0, 0), y=(-9, 9), seed=1)
    np.testing.assert_array_equal(result.run.trial, np.arange(200_000))
    assert (result.mean_evaluations, len(result.solutions)) == (1, 19)


def test_an_unfinished_batch_gives_no_statistics():
    stopped = trials(2, 10**7, range="R3", **stop_when(lambda progress: progress.done > 10))
    timed = trials(2, 10**7, range="R3", time_limit=0.05)
    assert (stopped.status, timed.status) == ("interrupted", "time_limit")
    assert len(stopped.run) == stopped.finished > 10
    assert stopped.ert is stopped.mean_evaluations is timed.ert is None
    assert not stopped.run.complete


def test_a_stop_before_the_start():
    stop = threading.Event()
    stop.set()
    assert search(2, stop=stop).status == trials(2, stop=stop).status == "interrupted"


@pytest.mark.parametrize("work", [search, trials])
def test_a_false_solution_stops_the_run(monkeypatch, work):
    honest = CpuPool.collect

    def faulty(pool):
        piece = honest(pool)
        piece.finished[:, 5] += 1
        return piece

    monkeypatch.setattr(CpuPool, "collect", faulty)
    with pytest.raises(BackendFaultError, match="is not one"):
        work(2, range=100, seed=1, backend="cpu")


def test_calls_from_several_threads_agree():
    with ThreadPoolExecutor(4) as executor:
        runs = list(executor.map(lambda _: columns(trials(2, 300, range=200, seed=4).run), range(4)))
    assert all(np.array_equal(run, runs[0]) for run in runs)


def test_the_library_is_silent(capfd):
    assert search(2, range=50).solutions
    assert capfd.readouterr() == ("", "")


def test_every_public_name_exists():
    assert all(getattr(gpu_cubes, name).__name__ == name for name in gpu_cubes.__all__)


def test_type_checkers_see_the_same_names():
    source = Path(gpu_cubes.__file__).read_text(encoding="utf-8")
    assert {*re.findall(r"(\w+) as \1\b", source)} == {*dir(gpu_cubes)}
