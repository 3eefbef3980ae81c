"""Everything in examples/, against the paper's samples, an exact mean, and the other back ends."""

import importlib
import re
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from bench.cuda_cost import build
from gpu_cubes import export, resume, trials
from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.chains.backends.cpu import CpuBackend
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.cuda.variants import variant_of
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.batch import run_trials
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import ENERGY, X, Y
from gpu_cubes.chains.reference.heuristics import tick
from gpu_cubes.chains.reference.lanes import take
from gpu_cubes.cuda.source import OPTIONS
from gpu_cubes.errors import RunFileError
from gpu_cubes.heuristics.probe import Probe
from gpu_cubes.heuristics.program import STATE
from gpu_cubes.problem import Box, Problem
from tests.chains.test_distributions import LEVEL, PAPER, ks_pvalue
from tests.cuda.test_compile import INEXACT
from tests.cuda.toolchain import require_tools
from tests.support import KILL, columns, edit, spawn, wait_until

pytestmark = pytest.mark.usefixtures("one_shape")

FOLDER = Path(__file__).parents[2] / "examples"
ANNEALING, LATE_ACCEPTANCE, SCALE_FREE = (
    f"{FOLDER / name}"
    for name in ("annealing.py:Annealing", "late_acceptance.py:LateAcceptance", "scale_free.py:ScaleFree")
)
TABU, RESIDUES = f"{FOLDER / 'tabu.py:Tabu'}", f"{FOLDER / 'residues.py:Residues'}"
EACH = pytest.mark.parametrize(
    "example", [ANNEALING, LATE_ACCEPTANCE, SCALE_FREE, TABU, RESIDUES], ids=lambda name: name.split(":")[-1]
)


def mixed_job(example):
    """Some of its trials solve, and some spend their budget."""
    return Job(
        Problem(2, Box.from_range(60)), make_algorithm(example), 3, 60 if example == SCALE_FREE else 300
    )


@EACH
def test_the_cpu_gives_the_references_trials(example):
    job = mixed_job(example)
    expected = run_trials(ReferenceBackend(), job, range(200))
    assert 0 < (expected[:, 1] == 0).sum() < 200
    assert_array_equal(run_trials(CpuBackend(2), job, range(200), ticks=37), expected)


@EACH
def test_the_card_gives_the_references_trials(card, example):
    job = mixed_job(example)
    found = run_trials(BareCard(card), job, range(100), capacity=40, ticks=37)
    assert_array_equal(found, run_trials(ReferenceBackend(), job, range(100)))


@EACH
def test_the_cards_code_is_exact_and_stays_in_registers(example):
    require_tools()
    built = build(variant_of(mixed_job(example)).source, 89, OPTIONS)
    assert "warning" not in built.log
    assert (INEXACT.findall(built.ptx), built.local_bytes) == ([], 0)


def test_released_heuristics_keep_their_definitions():
    """Or their run files would no longer resume."""
    found = [make_algorithm(each).definition for each in (ANNEALING, LATE_ACCEPTANCE, SCALE_FREE, Probe)]
    assert found == ["3ab0647db1b78d97", "466aa0fe91177b91", "5c315fdd3cc6672c", "fa91f3f3878881f3"]


def chains_in_flight(path):
    try:
        run = export(path)
    except RunFileError:
        return 0
    return len(run.in_flight) if len(run) else 0


@pytest.mark.parametrize("example", [LATE_ACCEPTANCE, SCALE_FREE], ids=["LateAcceptance", "ScaleFree"])
def test_a_killed_run_resumes_on_another_back_end(example, tmp_path):
    out, batch = tmp_path / "run.db", {"range": 100, "seed": 1, "max_evaluations": 200}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in batch.items()]
    process = spawn("trials", 2, "-a", example, *flags, "--trials=1e9", "--backend=reference", "--out", out)
    try:
        wait_until(lambda: process.poll() is not None or chains_in_flight(out))
    finally:
        process.send_signal(KILL)
    assert process.communicate(timeout=60) == ("", "")
    count = len(export(out)) + 20_000  # past every trial that it had started
    edit(out, f"UPDATE run SET settings = json_set(settings, '$.trials', {count})")
    resumed = resume(out, algorithm=example, backend="cpu")
    assert resumed.backend == "reference + cpu"
    assert_array_equal(columns(resumed.run), columns(trials(2, count, algorithm=example, **batch).run))


def test_annealing_matches_the_papers_c():
    result = trials(2, 2000, algorithm=ANNEALING, range="R3", seed=1)
    assert result.solved == 2000
    assert ks_pvalue(result.run.evaluations, PAPER["sa-R3"]) > LEVEL


def chance_of(n, low, high, scale):
    """That `log_uniform` gives n."""

    def squeeze(value):
        return np.sign(value) * np.log1p(np.abs(value) / scale)

    return (squeeze(n + 0.5) - squeeze(n - 0.5)) / (squeeze(high + 0.5) - squeeze(low - 0.5))


@pytest.mark.parametrize(
    ("k", "box", "x_scale", "sum_scale"),
    [
        (2, Box.from_range("R3"), 1, 1),
        (29, Box((-200, 150), (-90, 300)), 20, 0.5),
        (2, Box((-900, -40), (40, 900)), 1, 1),
    ],
)
def test_scale_free_has_its_exact_law(k, box, x_scale, sum_scale):
    x, y = np.mgrid[box.x[0] : box.x[1] + 1, box.y[0] : box.y[1] + 1]
    rest = k - x**3 - y**3
    solves = np.rint(np.cbrt(rest)).astype(np.int64) ** 3 == rest
    x, y = x[solves], y[solves]
    chances = chance_of(x, *box.x, x_scale) * chance_of(x + y, x + box.y[0], x + box.y[1], sum_scale)

    heuristic = make_algorithm(SCALE_FREE, x_scale=x_scale, sum_scale=sum_scale)
    result = trials(k, 20_000, algorithm=heuristic, x=box.x, y=box.y, seed=1)
    assert result.mean_evaluations == pytest.approx(1 / chances.sum(), abs=3.3 * result.standard_error)
    found = {solution[:2]: count for solution, count in result.solutions.items()}
    counts = [found.get(point, 0) for point in zip(x.tolist(), y.tolist(), strict=True)]
    assert stats.chisquare(counts, 20_000 * chances / chances.sum()).pvalue > LEVEL


@pytest.mark.parametrize("k", [9, 1, 2, 3, 6, 7, 8, -3])
def test_residues_draws_evenly_every_point_that_k_allows_and_no_other(k):
    job = Job(Problem(k, Box((-7, 1), (5, 10))), make_algorithm(RESIDUES), 1, 10)
    tick(job, lanes := take(job, np.arange(5000)))
    points = lanes.words[[X, Y]].view("i4").T
    counts, cubes = Counter(map(tuple, points.tolist())), {z**3 % 9 for z in range(9)}
    assert {*counts} == {(x, y) for x in range(-7, 2) for y in range(5, 11) if (k - x**3 - y**3) % 9 in cubes}
    assert stats.chisquare([*counts.values()]).pvalue > LEVEL


def test_residues_is_nine_times_cheaper_than_random_where_one_pair_is_allowed():
    x, y = np.mgrid[-150:150, -150:150]
    rest = 6 - x**3 - y**3
    random_cost = rest.size / (np.rint(np.cbrt(rest)).astype(np.int64) ** 3 == rest).sum()
    result = trials(6, 2000, algorithm=RESIDUES, x=(-150, 149), y=(-150, 149), seed=1)
    assert result.mean_evaluations == pytest.approx(random_cost / 9, abs=3.3 * result.standard_error)


def test_tabu_moves_to_the_best_neighbour_that_is_not_recent():
    problem, neighbours = Problem(114, Box((-500, 450), (-400, 510))), 5
    job = Job(problem, make_algorithm(TABU, radius=1, neighbours=neighbours), 1, 10**6)
    lanes = take(job, np.arange(1))
    tick(job, lanes)
    path = [tuple(lanes.words[STATE : STATE + 2, 0].view("i4").tolist())] * 8
    lanes, forbidden = take(job, np.arange(1)), 0
    for _ in range(60):
        seen = []
        for _ in range(neighbours):
            tick(job, lanes)
            seen.append((lanes.words[ENERGY, 0], tuple(lanes.words[[X, Y], 0].view("i4").tolist())))
        assert all(np.abs(np.subtract(point, path[-1])).max() <= 1 for _, point in seen)
        allowed = [each for each in seen if each[1] not in path[-8:]]
        forbidden += neighbours - len(allowed)
        path.append(min(allowed, key=lambda each: each[0])[1] if allowed else path[-1])
        assert tuple(lanes.words[STATE : STATE + 2, 0].view("i4").tolist()) == path[-1]
    assert forbidden > 30


def test_late_acceptance_is_short_and_is_what_the_docs_show():
    text = (FOLDER / "late_acceptance.py").read_text(encoding="utf-8")
    assert len(text.splitlines()) < 40
    assert text[text.index("from gpu_cubes") :] in (FOLDER.parent / "docs/guides/heuristics.md").read_text(
        encoding="utf-8"
    )


class Study:
    """As much of Optuna as tune.py uses. It tries each range's high end, and then its low end."""

    def optimize(self, objective, n_trials):
        scores = {
            end: objective(SimpleNamespace(suggest_float=lambda _, *ends, log, end=end: ends[end]))
            for end in (1, 0)[:n_trials]
        }
        assert scores[0] < scores[1] / 10, "sampling that is nearly uniform should cost far more"
        self.best_params = {"x_scale": 5.0, "sum_scale": 2.0}


def test_tune_scores_on_other_k_than_it_tuned_on(monkeypatch, capsys):
    samplers = SimpleNamespace(TPESampler=lambda seed: None)
    monkeypatch.setitem(
        sys.modules, "optuna", SimpleNamespace(create_study=lambda sampler: Study(), samplers=samplers)
    )
    monkeypatch.syspath_prepend(FOLDER)
    tune = importlib.import_module("tune")
    assert not {*tune.TUNE_ON} & {*tune.SCORE_ON}
    tune.main(rounds=2, trials=4)
    default, tuned = capsys.readouterr().out.splitlines()
    assert tuned.startswith("ScaleFree(x_scale=5.0, sum_scale=2.0) is ")
    assert float(re.search(r"is ([\d,.]+) times", default)[1].replace(",", "")) > 10
