"""`compare` from end to end, against brute force and against its own run files."""

import csv
import shlex
import shutil
import threading
from html import unescape
from pathlib import Path

import numpy as np
import pytest

import gpu_cubes
from gpu_cubes.chains.grid import runner as batches
from gpu_cubes.report import figures
from gpu_cubes.report.compare import page
from gpu_cubes.report.compare.scores import MULTIPLES

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = ["--range", 10, "--trials", 40, "--backend", "cpu"]


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(page, "plots", lambda summary: [])


def solutions(k, reach):
    cubes = {z**3 for z in range(-2 * reach, 2 * reach)}
    return sum(k - x**3 - y**3 in cubes for x in range(-reach, 1) for y in range(reach + 1))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.db")}


def test_a_grid_and_its_report(cli):
    words = ["2:12", "-a", "sa", "-a", "random", "--radius", "1,10", "--range", "6,10", "--trials", 40]
    code, grid, err = cli(
        "compare", *words, "--max-evaluations", 300, "--seed", 1, "--backend", "cpu", "--json"
    )
    counts = {(k, reach): solutions(k, reach) for reach in (6, 10) for k in range(2, 13)}
    assert code == 0 and f"{3 * sum(map(bool, counts.values()))} runs: an estimated" in err
    assert {skip["k"] for skip in grid["skipped"]} == {k for (k, _), count in counts.items() if not count}
    assert {"k": 4, "box": None} in grid["skipped"] and {"k": 12, "box": "x=-6:0, y=0:6"} in grid["skipped"]

    logs = {}
    for score in grid["scores"]:
        run, reach = gpu_cubes.export(score["out"]), score["box"]["y"][1]
        ratio = run.evaluations.sum() / run.solved.sum() * counts[score["k"], reach] / (reach + 1) ** 2
        assert score["ratio"] == pytest.approx(ratio) and run.complete
        logs.setdefault(score["contender"], {}).setdefault(score["k"], []).append(np.log(ratio))
    standings = {one["contender"]: one for one in grid["ranking"]["standings"]}
    for name, by_k in logs.items():
        mean = np.exp(np.mean([np.mean(values) for values in by_k.values()]))
        assert standings[name]["versus_random"]["value"] == pytest.approx(mean)
    assert standings["Random"]["noise"][0] < 1 < standings["Random"]["noise"][1]
    assert list(standings)[-1] == "SA radius=1" and "SA radius=1" in standings["Random"]["ahead_of"]

    with Path("grid/runs.csv").open() as file:
        assert [float(row["ratio"]) for row in csv.DictReader(file)] == [
            one["ratio"] for one in grid["scores"]
        ]
    html = Path("grid/report.html").read_text(encoding="utf-8")
    assert html.count("<td style=") == len(grid["scores"]) and html.count("<img") == 2
    assert "Skipped k = 4, 5, as" in Path("grid/tables.md").read_text(encoding="utf-8")


def test_the_reports_command_repeats_it(cli, no_figures):
    options = {"range": 10, "x": "-9:-1", "y": "1:9", "max_evaluations": [100, 200], "backend": "cpu"}
    first = gpu_cubes.compare([2, 100], 9, algorithm="rsa", parameters={"radius": [3, 100]}, **options)
    line = unescape(first.report.read_text(encoding="utf-8")).split("gpu-cubes compare")[1].split("<")[0]
    again = cli("compare", *shlex.split(line), "--out", "again", "--json")[1]
    assert [(Path(one["out"]).name, one["ert"]) for one in again["scores"]] == [
        (score.out.name, score.ert) for score in first.scores
    ]


def test_a_grid_is_stopped_resumed_and_grown(cli, no_figures):
    stop, reports = threading.Event(), []
    options = {"algorithm": "sa", "range": 10, "backend": "cpu"}
    stopped = gpu_cubes.compare(2, 40, **options, on_forecast=lambda _: stop.set(), stop=stop)
    assert (stopped.status, stopped.scores, stopped.report) == ("interrupted", (), None)
    first = gpu_cubes.compare(2, 40, **options, progress=reports.append)
    assert (reports[-1].done, reports[-1].total, reports[-1].unit) == (40, 40, "trials")
    before = contents("grid")

    code, out, err = cli("compare", "2,3", "-a", "sa", "--radius", "10,4", *SMALL)
    assert code == 0 and "3 of 4 runs left" in err and f"Seed {first.seed}: 160 trials" in out
    assert contents("grid").items() > before.items()
    grown = gpu_cubes.compare(2, 60, **options)
    fresh = gpu_cubes.compare(2, 60, **options, seed=first.seed, out="fresh")
    assert grown.scores[0].ert == fresh.scores[0].ert != first.scores[0].ert
    costs = fresh.batches[0].run.evaluations * solutions(2, 10) / 121
    np.testing.assert_allclose(fresh.scores[0].shares, (costs[:, np.newaxis] <= MULTIPLES).mean(axis=0))

    before = contents("grid")
    assert "trials = 60, not 40" in cli("compare", "6,2", "-a", "sa", *SMALL)[2]
    assert f"seed {first.seed}, not" in cli("compare", 7, *SMALL, "--seed", first.seed + 1)[2]
    assert contents("grid") == before


def test_a_users_heuristic_takes_lists_and_may_not_change(cli, no_figures, monkeypatch):
    monkeypatch.setattr(figures, "plots", lambda *_: [])
    mine = Path(shutil.copy(EXAMPLES / "scale_free.py", "mine.py"))
    words = ["compare", 2, "-a", "mine.py:ScaleFree,random", "--set", "x_scale=1,2.5", "--range", 10]
    words += ["--trials", 5, "--backend", "reference", "--json"]
    scores = cli(*words)[1]["scores"]
    assert [one["contender"] for one in scores] == [
        "ScaleFree x_scale=1.0",
        "ScaleFree x_scale=2.5",
        "Random",
    ]
    assert scores[1]["parameters"]["x_scale"] == 2.5
    assert cli("analyze", scores[1]["out"], "--report", "one.html")[0] == 0
    assert "-a FILE.py:ScaleFree --set=sum_scale=1.0 --set=x_scale=2.5" in Path("one.html").read_text("utf-8")
    mine.write_text(mine.read_text(encoding="utf-8").replace("total - x", "total - x + 1"), encoding="utf-8")
    code, _, err = cli(*words)
    assert code == 2 and "definition" in err


def test_runs_that_solve_nothing_are_bounds_and_win_nothing(cli):
    code, grid, _ = cli(
        "compare", 3, "-a", "sa", "--range", "R3", "--max-evaluations", 1, "--trials", 9, "--json"
    )
    assert (code, grid["scores"][0]["ratio"], grid["ranking"]["standings"][0]["is_bound"]) == (1, None, True)
    assert "beats" not in " ".join(grid["findings"]) and "solved nothing" in grid["notes"][0]


def test_a_box_that_cannot_be_counted_is_still_ranked(cli, monkeypatch):
    monkeypatch.setattr(batches, "count_solutions", lambda problem: None)
    code, out, _ = cli("compare", "2,3", "-a", "sa,rsa", *SMALL)
    assert code == 0 and "Mean rank" in out and "Geometric" not in out and "unknown for 2 problems" in out


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["1,000"], 2, "ambiguous"),
        ([2, "--max-evaluations", "100,000"], 2, "ambiguous"),
        ([2, "--set", "radius=5,100"], 2, "ambiguous"),
        ([2, "-a", "pso", "--radius", 5], 2, "none of these algorithms has a parameter 'radius'"),
        ([2, "--radius", "5,0"], 2, "radius must be at least 1"),
        ([2, "-a", "sa,x"], 2, "algorithm must be one of"),
        ([2, "--range", 9, "--max-evaluations", 10], 2, "at least 50"),
        (["1:5000"], 2, "the limit is 10,000"),
        (["-5:-4,33", "--range", 9], 1, "nothing to run"),
    ],
)
def test_nothing_is_made_of_a_grid_that_cannot_run(cli, words, code, message):
    ending, out, err = cli("compare", *words)
    assert ending == code and message in out + err and err.count("\n") <= 1 and not list(Path().iterdir())
