import csv
import errno
import json
import subprocess
import sys
from types import SimpleNamespace

import pytest

import gpu_cubes
from gpu_cubes.text.wording import duration, rate
from tests.support import invoke, spawn


def test_search_prints_what_verify_reads(capsys):
    code, output, _ = invoke(capsys, "search", -29, "--x", "-20:20", "--y=-20:20")
    assert code == 0 and "seed " in output
    assert invoke(capsys, "verify", output.splitlines()[0])[0] == 0


def test_search_json(capsys):
    code, output, _ = invoke(
        capsys, "search", 2, "--x=-5:-5", "--y=0:10", "-a", "pso", "--swarm-size=7", "--json"
    )
    result = json.loads(output)
    assert (code, result["solutions"], result["parameters"]["swarm_size"]) == (
        0,
        [{"x": -5, "y": 7, "z": -6}],
        7,
    )


def test_export_has_every_trial_in_order(capsys, tmp_path):
    out = tmp_path / "[bold]run.db"
    code, output, _ = invoke(
        capsys, "trials", 2, "--range=100", "--trials=3e2", "--max-evaluations=2000", "--out", out
    )
    assert code == 0 and "Censored" in output and "[bold]run.db" in output
    code, output, errors = invoke(capsys, "export", out)
    assert (code, errors, output.splitlines()[0]) == (0, "", "trial,solved,evaluations,steps,seconds,x,y,z")
    rows = list(csv.DictReader(output.splitlines()))
    assert [int(row["trial"]) for row in rows] == list(range(300))
    assert [float(row["seconds"]) for row in rows] == pytest.approx(gpu_cubes.export(out).seconds)
    assert {row["solved"] for row in rows} == {"0", "1"}
    for row in rows:
        if row["solved"] == "1":
            assert sum(int(row[axis]) ** 3 for axis in "xyz") == 2
        else:
            assert [row[column] for column in ("evaluations", "x", "y", "z")] == ["2000", "", "", ""]


def test_an_unfinished_run_says_so(capsys, tmp_path):
    _, output, _ = invoke(
        capsys, "trials", 2, "--trials=1e6", "--time-limit=0.1", "--out", tmp_path / "run.db"
    )
    assert "unfinished" in output and "Mean" not in output
    assert "unfinished" in invoke(capsys, "export", tmp_path / "run.db")[2]


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("verify 2 -5 7 -6", 0, "(-5)³ + 7³ + (-6)³ = 2"),
        ("verify --json -2 5 -7 6", 0, '"is_solution": true'),
        ("verify -5^3 + 7^3 - 6^3 = 2", 0, "= 2"),
        ("verify 4 1 1 1", 1, "= 3, not 4"),
        ("search 33 --range R3", 1, "holds no solution"),
        ("trials 33 --range R3", 1, "holds no solution"),
        ("search 33 --range R3 --max-evaluations 100", 1, "within the budget"),
        ("trials 33 --range R3 --max-evaluations 100", 1, "No trial found"),
        ("search 33 --range R9 --time-limit 0.05", 1, "time limit"),
    ],
)
def test_exit_codes(capsys, line, code, said):
    result = invoke(capsys, *line.split())
    assert result[0] == code and said in result[1]


BAD_INPUT = {
    "search 13": "mod 9",
    "trials -4": "mod 9",
    "search 1e13": "at most 10^12",
    "search 2.5": "whole number",
    "search 2 --range R10": "solve",
    "search 2 --range 0": "at least 1",
    "search 2 --x=5:1 --y=0:1": "reversed",
    "search 2 --x=0:2e9 --y=0:1": "10^9",
    "search 2 --x=0:1": "both x and y",
    "search 2 --x=0:1 --y=0:1 --range R3": "not both",
    "search 2 --x=5 --y=0:1": "LO:HI",
    "search 2 --chains 0": "chains",
    "search 2 --chains 1e9": "chains",
    "search 2 --count -1": "count",
    "search 2 --seed 2^64": "seed",
    "search 2 --threads 1.5": "threads",
    "search 2 --time-limit nan": "time limit",
    "search 2 --cooling-offset 0": "cooling offset",
    "search 2 -a ga": "sa, rsa, pso, random",
    "search 2 -a sa --swarm-size 9": "swarm size",
    "search 2 -a pso --max-evaluations 49": "at least 50",
    "search 2 --backend tpu": "backend",
    "search 2 --chain 3": "--chains",
    "trials 2 --trials 0": "trials",
    "trials 2 --workers 2 --scheduler x": "only one",
    "trials 2 --scheduler foo://127.0.0.1:1": "unknown address scheme",
    "trials 2 --scheduler 127.0.0.1:port": "cannot reach",
    "trials 2 --out missing/run.db": "does not exist",
    "trials 2 --out .": "folder",
    "export missing.db": "does not exist",
    "resume missing.db": "does not exist",
    "verify 1 2 3": "K X Y Z",
    "bench --repeats 0": "repeats",
    "bench --plot sweep.txt": ".png",
}


@pytest.mark.parametrize("line", BAD_INPUT)
def test_bad_input_gets_one_line(capsys, monkeypatch, tmp_path, line):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(
        sys.modules, "gpu_cubes.chains.backends.cpu", None
    )  # so it is refused before any kernel
    code, output, errors = invoke(capsys, *line.split())
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert BAD_INPUT[line] in errors
    assert not list(tmp_path.iterdir())


def test_help_loads_nothing_heavy():
    script = "import sys; from gpu_cubes.cli import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-X", "utf8", "-c", script], encoding="utf-8").split()
    assert "search" in loaded
    assert not {"numpy", "numba", "scipy", "rich", "matplotlib"} & set(loaded)


def test_a_closed_pipe_ends_export_quietly(tmp_path):
    gpu_cubes.trials(2, 20_000, range=10, out=tmp_path / "run.db")
    with spawn("export", tmp_path / "run.db") as process:
        assert process.stdout.readline().startswith("trial,")
        process.stdout.close()
        assert process.stderr.read() == ""


def test_a_closed_pipe_is_quiet_as_windows_reports_it_too(capsys, monkeypatch):
    def write(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("gpu_cubes.cli.verify.print_json", write)
    monkeypatch.setattr("gpu_cubes.cli.sys", SimpleNamespace(platform="win32"))
    assert invoke(capsys, "verify", "--json", 3, 1, 1, 1) == (1, "", "")


def test_bench_sweeps_from_one_chain_past_saturation(capsys, tmp_path):
    plot = tmp_path / "sweep.png"
    code, output, _ = invoke(
        capsys, "bench", "-a", "pso", "--backend=cpu", "--threads=1", "--repeats=2", "--json", "--plot", plot
    )
    result = json.loads(output)
    points = result["measurements"]
    assert code == 0 and plot.read_bytes().startswith(b"\x89PNG")
    assert list(result["hardware"]) == list(result["compile_seconds"]) == ["cpu"]
    assert points[0]["chains"] == 1 and points[-1]["chains"] == 2 * points[-2]["chains"]
    for point in points:
        assert point["evaluations_per_second"] == pytest.approx(sum(point["repeats"]) / 2)
        assert point["evaluations_per_second_per_chain"] * point["chains"] * point[
            "nanoseconds_per_evaluation"
        ] == pytest.approx(1e9)


def test_quantities_round_into_the_next_unit():
    assert [rate(value) for value in (12, 999_700, 4.12e8)] == ["12", "1 M", "412 M"]
    assert [duration(value) for value in (0.0204, 0.9999, 95, 9000)] == ["20.4 ms", "1 s", "95 s", "2.5 h"]
