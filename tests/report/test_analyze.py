"""`analyze`, from files to numbers and sentences."""

import math
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpu_cubes
from gpu_cubes.api.analyze import statistics
from gpu_cubes.chains.storage.stream import RunStream
from gpu_cubes.report.commands import trials_command
from gpu_cubes.report.document import Analysis
from gpu_cubes.report.sources import from_stream
from tests.support import columns


def from_run(path, run, metric):
    in_flight = np.column_stack([-1 - np.arange(len(run.in_flight)), run.in_flight])
    return from_stream(
        path, RunStream(run.kind, run.job, run.requested, run.sittings, [columns(run)], in_flight), metric
    )


def headlines(analysis):
    return " ".join(finding.headline for finding in analysis.findings)


def test_json_holds_the_papers_estimators(cli, timings):
    costs = np.random.default_rng(0).lognormal(1, 0.8, 500)
    code, result, _ = cli("analyze", timings("a.txt", costs), "--within", 2, "--json")
    (run,) = result["runs"]
    alpha, beta = np.log(costs).mean(), np.log(costs).std()
    assert code == 0
    assert (run["exponential"]["rate"], run["exponential"]["mean"]) == pytest.approx(
        (1 / costs.mean(), costs.mean())
    )
    expected = [alpha, beta, math.exp(alpha + beta**2 / 2)]
    assert [run["lognormal"][key] for key in ("alpha", "beta", "mean")] == pytest.approx(expected)
    assert run["probability"]["observed"] == pytest.approx(np.mean(costs <= 2))
    assert (run["best_model"], run["trials"], run["censored"]) == ("lognormal", 500, 0)


def test_a_run_file_and_its_export_agree(cli, runs, tmp_path):
    (tmp_path / "run.csv").write_text(cli("export", runs["rsa", 10])[1])
    for metric in ("evaluations", "seconds"):
        first, second = gpu_cubes.analyze([runs["rsa", 10], "run.csv"], metric=metric).runs
        assert first.ert == pytest.approx(second.ert)
        assert (first.lognormal.beta, first.k) == pytest.approx((second.lognormal.beta, second.k))


def test_only_runs_on_one_problem_are_compared_and_random_is_exact(runs):
    analysis = gpu_cubes.analyze(runs.values())
    assert [(pair.first.name, pair.second.name) for pair in analysis.comparisons] == [("rSA R1", "Random R1")]
    cubes = {z**3 for z in range(-50, 50)}
    count = sum(2 - x**3 - y**3 in cubes for x in range(-10, 1) for y in range(11))
    assert analysis.groups[0].random_cost == 121 / count
    control = analysis.runs[1]
    assert control.versus_random.value == pytest.approx(
        gpu_cubes.export(control.path).evaluations.mean() * count / 121
    )
    (growth,) = analysis.growth
    assert growth.exponent.value == pytest.approx(math.log(analysis.runs[2].ert.value / control.ert.value, 3))


def test_exports_for_different_k_are_not_compared(timings):
    rows = {
        name: [f"{cost},{triple}" for cost in range(1, 9)]
        for name, triple in (("a", "0,1,1"), ("b", "1,1,1"))
    }
    files = [timings(name, ["evaluations,x,y,z", *lines]) for name, lines in rows.items()]
    assert not gpu_cubes.analyze(files).comparisons


def test_trials_in_flight_are_censored_and_the_run_is_called_unfinished(runs):
    whole = gpu_cubes.export(runs["random", 30])
    done = whole.evaluations <= 150  # as if every trial had started together and been stopped there
    columns = {
        name: getattr(whole, name)[done] for name in ("trial", "solved", "evaluations", "steps", *"xyz")
    }
    part = replace(whole, in_flight=np.full((~done).sum(), 150), **columns)
    analysis = Analysis(**vars(statistics([from_run(Path("part.db"), part, "evaluations")])))
    (run,) = analysis.runs
    assert (run.sample.trials, run.sample.successes) == (400, done.sum())
    assert run.versus_random.low < 1 < run.versus_random.high
    assert analysis.findings[0].headline.startswith("Unfinished")
    assert "on average" not in headlines(analysis) and "(unfinished)" in analysis.format_tables()
    assert analysis.as_dict()["runs"][0]["complete"] is False


@pytest.mark.parametrize(
    ("scale", "verdict"), [(0.5, "rSA beats random"), (1, "nothing here"), (2, "sampling beats rSA")]
)
def test_the_verdict_on_random_sampling_follows_the_data(runs, scale, verdict):
    run = gpu_cubes.export(runs["rsa", 10])
    costs = np.rint(run.evaluations * scale * (121 / 3) / run.evaluations.mean()).astype(np.int64)
    source = from_run(Path("run.db"), replace(run, evaluations=costs), "evaluations")
    assert verdict in headlines(Analysis(**vars(statistics([source]))))
    unfinished = from_run(Path("run.db"), replace(run, evaluations=costs, requested=500), "evaluations")
    assert "random" not in headlines(Analysis(**vars(statistics([unfinished]))))


def test_a_winner_is_named_only_when_the_interval_supports_it(timings):
    costs = np.random.default_rng(1).exponential(1, 400)
    slow, fast, close = timings("slow", 2 * costs), timings("fast", costs), timings("close", 1.02 * costs)
    for files in ([slow, fast], [fast, slow]):
        finding = gpu_cubes.analyze(files).findings[0]
        assert finding.headline == "fast is the fastest."
        assert "slow takes 2.00 times as long (1.7" in finding.detail
    assert "fast and close are too close to rank" in headlines(gpu_cubes.analyze([fast, close]))


@pytest.mark.parametrize(
    ("lines", "code", "message"),
    [
        (["3.5"], 0, "too few solved trials (1 of 1)"),
        (["0.1"] * 60, 0, "all solved trials cost the same"),
        (["0"] * 60, 0, "every cost is zero"),
        (["seconds,solved", *["9,0"] * 60], 1, "too few solved trials (0 of 60)"),
        (["0"] * 55 + ["0.01", "0.02"], 0, "55 of 57 costs are zero"),
        (["1e-30", "1e30"] * 30, 0, "log-normal"),
    ],
)
def test_degenerate_samples_get_a_message_and_valid_output(cli, timings, lines, code, message):
    files = timings("a", lines), timings("b", lines)
    outcome, text, _ = cli("analyze", *files, "--within", 1)
    assert outcome == code and message in " ".join(text.split())
    assert "nan" not in text.lower()
    assert cli("analyze", files[0], "--json", "--report", "a.html")[0] == code
    assert "<h2>Findings" in Path("a.html").read_text(encoding="utf-8")


def test_the_reports_command_makes_the_same_trials(cli):
    options = {"x": "-9:3", "y": "0:8", "max_evaluations": 40, "backend": "reference"}
    gpu_cubes.trials(2, 30, algorithm=gpu_cubes.RSA(radius=3), out="first.db", seed=9, **options)
    words = shlex.split(trials_command(gpu_cubes.analyze("first.db").runs[0].provenance, "second one.db"))
    assert cli(*words[1:], "--backend", "reference")[0] == 0
    assert (
        gpu_cubes.export("second one.db").evaluations.tolist()
        == gpu_cubes.export("first.db").evaluations.tolist()
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.csv"], "no such file"),
        (["."], "is a folder"),
        (["data.html", "--metric", "steps"], "metric must be"),
        (["data.html", "--decimal", "dot"], "decimal must be"),
        (["data.html", "--within", "-1"], "within must be"),
        (["data.html", "--column", "seconds", "--metric", "evaluations"], "contradicts"),
        (["data.html", "--json", "--format", "csv"], "not both"),
        (["data.html"] * 33, "between 1 and 32"),
        (["run.html", "--column", "steps"], "no column 'steps'"),
        (["data.html", "--report", "data.html"], "one of the inputs"),
        (["data.html", "--report", "run.html"], "holds a run file"),
        (["data.html", "--report", "notes.csv"], "must end in .html"),
        (["data.html", "--figures", "data.html/figures"], "not a folder"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(cli, timings, runs, tmp_path, words, message):
    timings("data.html", range(1, 9))
    shutil.copy(runs["rsa", 10], "run.html")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, out, err = cli("analyze", *words)
    assert (code, out, err.count("\n")) == (2, "", 1) and message in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_search_is_not_taken_for_a_sample(cli):
    gpu_cubes.search(2, range=10, out="search.db", backend="reference", seed=1)
    assert "holds a search" in cli("analyze", "search.db")[2]


def test_a_verdict_on_a_file_with_no_box_says_what_it_assumes(tmp_path):
    run_file, table = tmp_path / "run.db", tmp_path / "bare.csv"
    gpu_cubes.trials(2, 50, range="R2", seed=1, out=run_file)
    table.write_text("evaluations\n3\n5\n4\n8\n6\n2\n9\n")
    assert "ran in that box" not in gpu_cubes.analyze([run_file]).findings[0][0]
    assert gpu_cubes.analyze([run_file, table]).findings[0][0].endswith(", if bare.csv ran in that box.")
