"""`compare` and `bench` show what a heuristic costs in seconds. The clock here is a made-up one."""

import csv
import threading
from pathlib import Path

import numpy as np
import pytest

import gpu_cubes
from gpu_cubes.api import compare as api
from gpu_cubes.chains import benchmark
from gpu_cubes.chains.backends.reference import ReferencePool
from gpu_cubes.chains.grid import timing
from gpu_cubes.cli import bench, compare
from gpu_cubes.heuristics.loading import load
from gpu_cubes.report.compare import page
from tests.cuda.stand_in.machine import Machine
from tests.cuda.toolchain import require_tools

PEEK = """
from gpu_cubes.heuristics import Heuristic, random_point, where

class Peek(Heuristic):
    def propose(self, chain):
        best_x, best_y = random_point()
        for _ in range(4):
            x, y = random_point()
            closer = abs(x + y) < abs(best_x + best_y)
            best_x, best_y = where(closer, x, best_x), where(closer, y, best_y)
        return best_x, best_y
"""
SECONDS = {"Peek": 32e-6, "random": 1e-6, "sa": 2e-6}
SMALL = ["--range", 30, "--trials", 60, "--seed", 1, "--backend", "reference"]
DIFFER = "Evaluations and seconds give different rankings."


@pytest.fixture(autouse=True)
def peek(cli, monkeypatch):
    monkeypatch.setattr(page, "plots", lambda summary: [])
    monkeypatch.setattr(timing, "MOST_ROUNDS", 1)
    Path("peek.py").write_text(PEEK, encoding="utf-8")


@pytest.fixture
def clock(monkeypatch):
    """A step takes SECONDS a lane, busy or not. A pool's first slice compiles; every third is held up."""
    collect = ReferencePool.collect

    def timed(pool):
        pool.slices = getattr(pool, "slices", 0) + 1
        delay = 9 if pool.slices == 1 else 0.5 * (pool.slices % 3 == 0)
        pure = SECONDS[pool._job.algorithm.name] * pool.capacity * pool._ticks
        return collect(pool)._replace(seconds=pure + delay)

    monkeypatch.setattr(ReferencePool, "collect", timed)


def test_work_hidden_in_propose_shows_in_seconds(cli, clock):
    words = ["compare", "2,3", "-a", "peek.py:Peek,random", *SMALL]
    grid = cli(*words, "--json")[1]
    for score in grid["scores"]:
        run, each = gpu_cubes.export(score["out"]), SECONDS[score["algorithm"]]
        seconds = each * run.evaluations.sum() / run.solved.sum()
        assert (score["seconds_per_evaluation"], score["seconds"]) == pytest.approx((each, seconds))
        assert score["seconds_ratio"] == pytest.approx(seconds / (SECONDS["random"] * score["random_cost"]))
    by_evaluations, by_seconds = (grid[key]["standings"] for key in ("ranking", "ranking_in_seconds"))
    assert [one["contender"] for one in by_evaluations + by_seconds] == ["Peek", "Random", "Random", "Peek"]
    ratios = [one["seconds_ratio"] for one in grid["scores"] if one["contender"] == "Peek"]
    assert by_seconds[1]["versus_random"]["value"] == pytest.approx(np.sqrt(np.prod(ratios)))
    assert grid["rankings_differ"] and grid["timed_on"].startswith("reference")

    with Path("grid/runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[-4:] == ["file", "seconds", "seconds_per_evaluation", "seconds_ratio"]
    assert [float(row["seconds"]) for row in rows] == [one["seconds"] for one in grid["scores"]]
    pages = [Path("grid", name).read_text("utf-8") for name in ("report.html", "tables.md")]
    for text in [cli(*words)[1], *pages]:
        assert DIFFER in text and "32 µs" in text and "times cheaper in" in text


def test_random_sampling_is_the_yardstick_even_when_it_is_not_run(clock):
    result = gpu_cubes.compare(2, 60, algorithm="peek.py:Peek", range=30, seed=1, backend="reference")
    assert result.scores[0].seconds_ratio == pytest.approx(32 * result.scores[0].ratio)
    assert result.rankings_differ and "Against random sampling, Peek is" in result._repr_html_()


def test_rankings_that_agree_get_no_remark(cli, clock):
    grid = cli("compare", 2, "-a", "sa,random", "--radius", 1, "--max-evaluations", 200, *SMALL, "--json")[1]
    assert not grid["rankings_differ"] and DIFFER not in " ".join(grid["findings"])


@pytest.mark.parametrize(("ratio", "is_noise"), [(1.2, True), (3, False)])
def test_a_reversal_within_the_luck_of_the_trials_is_called_noise(monkeypatch, clock, ratio, is_noise):
    options = {"algorithm": "peek.py:Peek", "range": 30, "seed": 1, "backend": "reference"}
    in_evaluations = gpu_cubes.compare(2, 60, **options).scores[0].ratio
    monkeypatch.setitem(SECONDS, "Peek", SECONDS["random"] * ratio / in_evaluations)
    findings = dict(gpu_cubes.compare(2, 60, **options).summary.findings)
    assert ("may be noise" in findings[DIFFER]) == is_noise


def test_the_cost_of_starting_short_trials_is_counted(monkeypatch):
    collect = ReferencePool.collect

    def timed(pool):
        piece = collect(pool)
        return piece._replace(seconds=1e-6 * piece.taken + 1e-12)

    monkeypatch.setattr(ReferencePool, "collect", timed)
    monkeypatch.setattr(timing, "MOST_SPARE", 1)
    result = gpu_cubes.compare(2, 5, algorithm="sa", range=30, max_evaluations=1, backend="reference")
    assert result.scores[0].seconds_per_evaluation == pytest.approx(1e-6)


def test_a_stop_during_the_timing_leaves_no_report(monkeypatch):
    stop = threading.Event()
    monkeypatch.setattr(api, "time_runs", lambda *given: stop.set() or timing.time_runs(*given))
    result = gpu_cubes.compare(2, 5, algorithm="sa", range=9, backend="reference", stop=stop)
    assert (result.status, result.ranking_in_seconds, result.batches[0].finished) == ("interrupted", None, 5)


def test_a_grid_on_a_card_is_timed_on_it():
    require_tools()
    options = {"algorithm": "random", "range": 10, "seed": 1}
    gpu_cubes.compare(2, 5, backend="reference", **options)
    with Machine().installed():
        result = gpu_cubes.compare(2, 5, backend="cuda", **options)
    assert result.timed_on.startswith("cuda") and result.scores[0].seconds > 0


def test_bench_takes_a_users_heuristic(cli, monkeypatch):
    def measure(backend, job, chains, *_):
        name = job.algorithm.name
        return benchmark.Measurement(backend.name, name, chains, (min(chains, 8) / SECONDS[name],))

    monkeypatch.setattr("gpu_cubes.api.bench.measure", measure)
    code, out, _ = cli("bench", "-a", "peek.py:Peek,random", "--backend", "reference")
    assert code == 0 and "Peek: 32 times dearer" in out
    for given in (load("peek.py:Peek"), "peek.py:Peek", iter(["peek.py:Peek"])):
        assert gpu_cubes.bench(algorithm=given, backend="reference").measurements[0].algorithm == "Peek"
    Path("other.py").write_text(PEEK.replace("4", "3"), encoding="utf-8")
    assert "two different heuristics" in cli("bench", "-a", "peek.py:Peek", "-a", "other.py:Peek")[2]


@pytest.mark.parametrize("command", [compare.command, bench.command])
def test_every_flag_has_help(command):
    assert [flag.name for flag in command.params if flag.param_type_name == "option" and not flag.help] == []
