"""Programs and pickles from before the public API was stated. released.txt has a line for each module."""

import inspect
import pickle
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import gpu_cubes
from tests.support import DATA, columns

RELEASED = Path(__file__).with_name("released.txt").read_text(encoding="utf-8").splitlines()


def in_fresh_python(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_each_released_name_takes_its_arguments():
    pytest.importorskip("distributed")
    for line in RELEASED:
        module = import_module(line.split()[0])
        for name, arguments in re.findall(r"([\w.]+)\((.*?)\)", line):
            value = reduce(getattr, name.split("."), module)
            signature = inspect.signature(getattr(value, "py_func", value))
            signature.bind_partial(**dict.fromkeys(filter(None, arguments.split(","))))


def test_an_old_path_is_the_same_module_and_keeps_its_new_identity():
    from gpu_cubes.divisors import plan
    from gpu_cubes.engine import batch as old

    from gpu_cubes.chains import batch

    assert old is batch and batch.__spec__.name == "gpu_cubes.chains.batch"
    assert plan.Plan is plan.DivisorPlan
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        _ = plan.nothing
    with pytest.raises(ModuleNotFoundError):
        import_module("gpu_cubes.engine.nothing")


def test_old_names_are_attributes_and_come_with_a_star():
    script = """import gpu_cubes
from gpu_cubes.cuda.source import *
print(gpu_cubes.engine.selection.local_backend.__name__, variant_of.__name__, OPTIONS[0])"""
    assert in_fresh_python(script) == ["local_backend", "variant_of", "--std=c++17"]


def test_the_kernels_old_paths_need_no_gpu_cubes():
    script = "import sys, cpu_fallback.rng as rng; print(rng.__name__, 'gpu_cubes' in sys.modules)"
    assert in_fresh_python(script) == ["cpu_fallback.chains.rng", "False"]


def test_todays_names_load_nothing_retired():
    script = """import sys, gpu_cubes
[getattr(gpu_cubes, name) for name in gpu_cubes.__all__]
print(*sorted(name for name in sys.modules if name.startswith("gpu_cubes.old_names.")))"""
    assert in_fresh_python(script) == [f"gpu_cubes.old_names.{name}" for name in ("hook", "modules", "names")]


def test_a_sweep_on_retired_workers():
    from gpu_cubes.divisors.plan import Plan
    from gpu_cubes.divisors.sweep import sweep
    from gpu_cubes.engine.control import Control
    from gpu_cubes.engine.selection import Placement
    from gpu_cubes.engine.workers import open_workers

    plan = Plan(3, gpu_cubes.Region(100))
    with open_workers(Placement(threads=2), Control()) as workers:
        found = [each for some, _ in sweep(plan, plan.start, workers, Control()) for each in some]
    assert sorted(found) == [(-5, 4, 4), (1, 1, 1)]


def test_a_run_file_still_has_its_readers():
    from gpu_cubes.runs.stream import RunStream

    from gpu_cubes.runs.file import RunFile

    run = gpu_cubes.export(DATA / "format-2-rsa.db")
    with RunFile(DATA / "format-2-rsa.db") as file:
        np.testing.assert_array_equal(np.vstack(list(file.rows())), columns(run))
    assert len(RunStream.of(run).gathered()) == len(run)


def test_results_that_a_release_pickled():
    trials, search, solve, survey = pickle.loads((DATA / "results-0.1.0.pickle").read_bytes())
    fresh = gpu_cubes.trials(2, 20, range=10, seed=1, backend="reference")
    np.testing.assert_array_equal(columns(trials.run), columns(fresh.run))
    assert trials.ert == fresh.ert
    assert search.finds == gpu_cubes.search(2, range=10, seed=1, backend="reference").finds
    assert solve.solutions == survey.solutions == [(1, 1, 1), (-5, 4, 4)]
