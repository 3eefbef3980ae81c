"""The library inside other people's programs: other folders, other processes, and wrong arguments."""

import copy
import dataclasses
import inspect
import multiprocessing
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from functools import partial
from logging import WARNING
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

import gpu_cubes
from gpu_cubes import InputError, RunFileError, export, resume, search, solve, stats, survey, trials
from gpu_cubes.chains.finished import FinishedTrials
from gpu_cubes.exhaustive.lattice import solution_table
from gpu_cubes.heuristics import Heuristic, nearby, random_point, where
from gpu_cubes.machine.control import Control
from gpu_cubes.runs import schema
from tests.support import columns, stop_when

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def batch(k, count=100, **options):
    return trials(k, count, **{"range": "R2", "seed": 1} | options)


def enter_folder(name):
    Path(name).mkdir()
    os.chdir(name)


class Greedy(Heuristic):
    """Stays in the first local minimum."""

    def start(self, chain):
        chain.x, chain.y = random_point()
        chain.energy = 1.0

    def propose(self, chain):
        return nearby(chain.x, chain.y, 2)

    def update(self, chain, x, y, energy):
        moves = energy < chain.energy
        chain.x, chain.y = where(moves, x, chain.x), where(moves, y, chain.y)
        chain.energy = where(moves, energy, chain.energy)


# A result's own trials and solutions


def test_a_run_is_its_own_in_another_folder_and_once_its_file_is_extended():
    results = {}
    for k in (2, 29):
        enter_folder(str(k))
        results[k] = batch(k, out="run.db")
    batch(29, 300, out="run.db")
    assert results[2].run.evaluations.mean() == 2747.05
    assert results[29].run.complete and results[29].run.sittings == results[29].sittings
    np.testing.assert_array_equal(columns(results[29].run), columns(batch(29).run))
    assert results[2].out == Path("run.db")


@pytest.mark.parametrize("most_in_table", [10**6, 0], ids=["table", "packed"])
def test_an_interrupted_run_stays_as_it_was_once_resumed(monkeypatch, most_in_table):
    monkeypatch.setattr(schema, "MOST_IN_TABLE", most_in_table)
    result = batch(2, 3000, out="run.db", **stop_when(lambda progress: progress.done))
    then = export("run.db")
    assert then.trial[-1] >= len(then) and len(then.in_flight)  # so it has gaps
    assert resume("run.db").complete
    np.testing.assert_array_equal(columns(result.run), columns(then))
    np.testing.assert_array_equal(result.run.in_flight, then.in_flight)
    assert not result.run.complete


@pytest.mark.parametrize("other", [{"k": 29}, {"seed": 2}, {"count": 99}, {"algorithm": "sa"}])
def test_a_run_says_that_its_file_was_deleted_or_replaced(tmp_path, other):
    result = batch(2, out="run.db")
    Path("run.db").unlink()
    with pytest.raises(
        RunFileError, match=r"trials were in .*run\.db, which has since been moved or deleted"
    ):
        _ = result.run
    batch(**{"k": 2} | other, out="run.db")
    with pytest.raises(RunFileError, match="has since been replaced"):
        _ = result.run


def test_a_result_follows_a_project_that_moves(tmp_path):
    enter_folder("old")
    result, found = batch(2, out="run.db"), survey(3, 10, out="survey.db")
    os.chdir(tmp_path)
    os.chdir(shutil.move("old", "new"))
    assert result.run.evaluations.mean() == 2747.05
    assert found.solutions == [(1, 1, 1), (-5, 4, 4)]


@given(st.permutations(range(40)), st.lists(st.integers(0, 40), max_size=6).map(sorted))
def test_finished_trials_are_a_set(order, cuts):
    finished = FinishedTrials()
    for block in np.split(np.array(order), cuts)[:-1]:
        finished.add(block)
    assert set(np.flatnonzero(finished.holds(np.arange(50)))) == set(order[: max(cuts, default=0)])


def test_a_surveys_solutions_are_its_own_in_another_folder_and_once_its_file_is_extended():
    result = survey((1, 50), 30, out="run.db")
    assert survey((1, 50), 100, out="run.db").count > result.count
    enter_folder("other")
    survey((51, 99), 100, out="run.db")
    assert result.solutions == survey((1, 50), 30).solutions


@given(st.lists(st.builds(gpu_cubes.Solution, *[st.integers(-(10**21), 10**21)] * 3), min_size=1))
def test_sqlite_and_python_agree_on_a_surveys_checksum(solutions):
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(solution_table.SURVEY)
        rows = [tuple(map(str, each)) for each in solutions * 2]
        database.executemany("INSERT INTO survey VALUES (0, ?, ?, ?)", rows)
        assert solution_table.stored_checksum(database, len(solutions)) == solution_table.checksum(solutions)


@pytest.mark.parametrize("is_old_pickle", [False, True])
@pytest.mark.parametrize(
    "other",
    [partial(survey, (-50, -1), 30), partial(survey, (1, 50), 20), partial(batch, 2)],
    ids=["other k", "lower", "other kind"],
)
def test_a_survey_says_that_its_file_was_deleted_or_replaced(other, is_old_pickle):
    result = survey((1, 50), 30, out="run.db")
    if is_old_pickle:
        result = dataclasses.replace(result, _kept=None)
        assert list(result.iter_solutions()) == survey((1, 50), 30).solutions
        result = dataclasses.replace(result, sittings=(gpu_cubes.Sitting("cpu", "", started="earlier"),))
    Path("run.db").unlink()
    with pytest.raises(RunFileError, match=r"solutions were in .*run\.db, which has since been moved"):
        result.as_dict()
    other(out="run.db")
    with pytest.raises(RunFileError, match="has since been replaced"):
        _ = result.solutions


# Pickles and forks


def copies(value):
    return [pickle.loads(pickle.dumps(value)), copy.copy(value), copy.deepcopy(value)]


def stopped():
    event = threading.Event()
    event.set()
    return event


@pytest.mark.parametrize("out", [None, "run.db"])
@pytest.mark.parametrize(
    "function",
    [
        partial(batch, 2),
        partial(batch, 2, keep=False),
        partial(batch, 2, 5, algorithm=Greedy, max_evaluations=50, backend="reference"),
        partial(search, 2, range="R2"),
        partial(solve, 3, 10),
        partial(survey, (1, 9), 10),
    ],
    ids=["trials", "unkept", "heuristic", "search", "solve", "survey"],
)
def test_the_result_of_a_run_pickles_and_copies(function, out):
    for result in (function(out=out), function(out=out)):  # with a file, the second only reads it
        for each in copies(result):
            assert each.as_dict() == result.as_dict()
            if isinstance(each, gpu_cubes.TrialsResult) and out:
                np.testing.assert_array_equal(columns(each.run), columns(export(out)))


def test_the_batches_of_a_grid_pickle_and_stay_their_own(monkeypatch):
    monkeypatch.setattr("gpu_cubes.report.compare.page.files", lambda *_, **__: {})  # drawing is slow
    grid = gpu_cubes.compare(2, 20, algorithm="rsa", range="R2", seed=1)
    study = gpu_cubes.reproduce(trials=3000, seed=1, threads=1, **stop_when(lambda progress: progress.done))
    batches = [*grid.batches, *study.batches.values()]
    then = [columns(export(each.out)) for each in batches]
    gpu_cubes.compare(2, 30, algorithm="rsa", range="R2", seed=1)
    enter_folder("other")
    for new_grid, new_study in zip(copies(grid), copies(study), strict=True):
        assert (new_grid.as_dict(), new_study.as_dict()) == (grid.as_dict(), study.as_dict())
        for each, expected in zip([*new_grid.batches, *new_study.batches.values()], then, strict=True):
            np.testing.assert_array_equal(columns(each.run), expected)


def test_every_other_result_pickles_and_copies():
    costs = batch(2, out="run.db").run.evaluations
    Path("list.txt").write_text("3 = 1^3 + 1^3 + 1^3\n4 = 1^3 + 1^3 + 1^3\n")
    results = [
        resume("run.db"),
        export("run.db"),
        export("run.db", out="run.csv"),
        gpu_cubes.analyze(["run.db", batch(2, seed=2, out="other.db").out]),
        gpu_cubes.bench(stop=stopped()),
        gpu_cubes.doctor(stop=stopped()),
        gpu_cubes.estimate_solve(3, 10),
        gpu_cubes.landscape(2),
        gpu_cubes.verify(3, 1, 1, 1),
        gpu_cubes.verify_file("list.txt"),
        *(each(costs) for each in (stats.ert, stats.fit_lognormal, stats.fit_weibull, stats.kaplan_meier)),
    ]
    for result in results:
        view = getattr(type(result), "as_dict", repr)
        assert [view(each) for each in copies(result)] == [view(result)] * 3


@pytest.mark.parametrize(
    "fail",
    [
        partial(batch, 4),
        partial(export, "none.db"),
        partial(stats.fit_weibull, [1]),
        partial(batch, 2, algorithm=type("Idle", (Heuristic,), {})),
    ],
)
def test_an_error_pickles_and_copies(fail):
    with pytest.raises(gpu_cubes.GpuCubesError) as raised:
        fail()
    assert {(type(each), str(each)) for each in copies(raised.value)} == {(raised.type, str(raised.value))}


def output_of(script, **environment):
    environment = os.environ | {"PYTHONPATH": str(Path(gpu_cubes.__file__).parents[1])} | environment
    command = [sys.executable, "-c", f"import gpu_cubes, multiprocessing, threading\n{script}"]
    return subprocess.check_output(command, env=environment, text=True, timeout=600).strip()


@needs_fork
def test_a_pool_returns_results_with_files():
    script = """
def stored(k):
    return gpu_cubes.trials(k, 100, range="R2", seed=1, out=f"{k}.db")
with multiprocessing.get_context("fork").Pool(2) as pool:
    print([(each.ert, len(each.run)) for each in pool.map(stored, [2, 29])])"""
    assert output_of(script) == "[(2747.05, 100), (3518.55, 100)]"


@needs_fork
def test_a_fork_after_a_call_that_was_stopped_while_compiling(tmp_path):
    script = """
import logging
stop, log = threading.Event(), logging.getLogger("cpu_fallback")
log.setLevel(logging.INFO)
log.addFilter(lambda notice_of_compiling: stop.set())
def batch(**options):
    return gpu_cubes.trials(2, 100, range="R2", seed=1, backend="cpu", threads=1, **options)
print(batch(stop=stop).status)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(batch).get(300).ert)"""
    assert output_of(script, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["interrupted", "2747.05"]


@needs_fork
def test_a_child_says_so_if_the_fork_could_not_wait():
    script = """
from gpu_cubes.machine import background
background.LONGEST_WAIT_SECONDS = 0
with background.SET_UPS.running(threading.Event().wait), multiprocessing.get_context("fork").Pool(1) as pool:
    pool.apply_async(gpu_cubes.search, [2], error_callback=print).wait(300)"""
    assert "forked while its parent was compiling" in output_of(script)


# Arguments of the wrong type

NEEDED = {"k": 3, "bound": 10, "height": 10, "path": "run.db", "file": "list.txt"}
NOT_FUNCTIONS = [True, 5, "bar", [print], np.arange(3), lambda: None, lambda done, total: None]
WRONG = dict.fromkeys(["progress", "on_solution", "on_forecast", "on_fault", "on_note"], NOT_FUNCTIONS)
WRONG |= dict.fromkeys(["keep", "first", "primitive"], ("no", "False", 5, [0], np.arange(2)))
WRONG |= {"stop": [True, 60, "yes", threading.Event, lambda: False], "scheduler": [True, 8786, "", ("", 1)]}
WRONG |= dict.fromkeys(["backend", "device", "threads", "workers", "seed"], (True, 0.5, np.arange(2)))
WRONG |= dict.fromkeys(["time_limit", "out", "report", "d", "slice"], (True, list, np.array(3)))
FUNCTIONS = [each for name in gpu_cubes.__all__ if inspect.isfunction(each := getattr(gpu_cubes, name))]


@pytest.mark.parametrize(
    "function", [each for each in FUNCTIONS if WRONG.keys() & inspect.signature(each).parameters]
)
def test_an_argument_of_the_wrong_type_is_refused_by_name_before_any_work(function, monkeypatch):
    batch(2, out="run.db")
    Path("list.txt").write_text("3 = 1^3 + 1^3 + 1^3\n")
    monkeypatch.setattr(Control, "set_up", lambda *_: pytest.fail("work began"))
    parameters = inspect.signature(function).parameters
    needed = [NEEDED.get(name, "run.db") for name, each in parameters.items() if each.default is each.empty]
    for name in WRONG.keys() & parameters.keys():
        for value in WRONG[name]:
            with pytest.raises(InputError, match=f"^{name.replace('_', '.')}\\b"):
                function(*needed, **{name: value})
    assert sorted(map(str, Path().iterdir())) == ["list.txt", "run.db"]


def test_arrays_in_the_wrong_place_are_refused_by_name():
    with pytest.raises(InputError, match=r"^second must be a model"):
        stats.mean_ratio(stats.Exponential(1), np.arange(9))
    with pytest.raises(InputError, match=r"^y must be a number or an array"):
        gpu_cubes.energy(2, 1, [[1], [1, 2]])


@pytest.mark.parametrize("samples", [5, None, np.array(5), iter([[1, 2], [3, 4]])])
def test_samples_that_are_no_list_are_refused_by_name(samples):
    with pytest.raises(InputError, match=r"^samples must be a list"):
        stats.growth_exponent([10, 100], samples=samples)


ODD_ARRAYS = [np.array(3), np.array("sa"), np.ones((2, 2), int), np.empty((2, 0)), np.array([])]
ODD_ARRAYS += [np.array([np.nan, 1j]), np.array([True, False]), np.zeros(2, "i4,i4"), np.ma.masked_all(2)]
ODD_ARRAYS += [np.array([3, 4], "m8[s]"), np.array([3, 4], "M8[D]"), np.array([None, [1]], object)]


@pytest.mark.parametrize("array", ODD_ARRAYS, ids=lambda array: f"{array.dtype}{array.shape}")
def test_an_odd_array_for_a_list_is_refused_by_name(array, monkeypatch):
    monkeypatch.setattr(Control, "set_up", lambda *_: pytest.fail("work began"))
    for name in ("k", "algorithm", "range", "max_evaluations"):
        with pytest.raises(InputError, match=f"^{name.replace('_', '.')}\\b"):
            gpu_cubes.compare(**{"k": 2, name: array})
    for name in ("radius", "cooling_offset"):
        with pytest.raises(InputError, match=f"^{name.replace('_', '.')}\\b"):
            gpu_cubes.compare(2, parameters={name: array})
    with pytest.raises(InputError, match=r"^parameters must map.*\Z"):
        gpu_cubes.compare(2, parameters=array)
    with pytest.raises(InputError, match=r"^ranges must be"):
        gpu_cubes.reproduce(array)


@pytest.mark.parametrize("off", [False, 0, None, np.False_])
def test_what_is_false_turns_an_argument_off(off):
    result = batch(2, progress=off, stop=off, keep=off)
    assert result.ert == 2747.05
    with pytest.raises(InputError, match="not kept"):
        _ = result.run
    assert len(solve(3, 10, first=off, primitive=off, on_solution=off, progress=off).solutions) == 2


def test_any_callable_and_any_event_will_do():
    class Collector(list):
        __call__ = list.append

    seen, found = Collector(), []
    assert batch(2, progress=seen, stop=multiprocessing.Event()).complete and seen[-1].done == 100
    for on in (1, np.True_):
        result = solve(3, 10, first=on, on_solution=found.append)
        assert result.first is True and result.solutions == [found.pop()] and not found


# A heuristic that is stuck


def notices(caplog):
    return [
        text for *source, text in caplog.record_tuples if source == ["gpu_cubes", WARNING] and "stuck" in text
    ]


@pytest.mark.parametrize("function", [partial(trials, trials=50), partial(search, chains=8)])
def test_stuck_chains_are_named_once_and_carry_on(function, caplog):
    random_cost = 1001**2 / 11
    late = stop_when(lambda at: (at.evaluations_per_second or 0) * at.seconds > 1300 * random_cost)
    result = function(2, algorithm=Greedy, range="R3", seed=1, **late)
    (notice,) = notices(caplog)
    assert all(words in notice for words in ("Greedy seem stuck", "--max-evaluations", "restart_if"))
    assert result.status == "interrupted"
    assert result.max_evaluations == 1000 * 1001**2 // getattr(result, "chains", 1)


def test_a_few_lucky_starts_do_not_hide_that_the_rest_are_stuck(caplog):
    assert batch(2, 200, algorithm=Greedy, max_evaluations=10**6).solved
    assert len(notices(caplog)) == 1


@pytest.mark.parametrize("algorithm", ["sa", "rsa", "pso", "random"])
def test_healthy_chains_are_not_called_stuck(algorithm, caplog):
    assert batch(2, 3000, algorithm=algorithm).complete
    assert batch(1, 1, algorithm=algorithm, range=30_000, seed=2).solved  # a cube is easy only for sampling
    assert not batch(30, 10, algorithm=algorithm, range=10, max_evaluations=10**5).solved  # an empty box
    assert search(2, algorithm=algorithm, range="R3", seed=1, count=3).status == "complete"
    assert not notices(caplog)
