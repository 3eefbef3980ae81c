"""`solve` with no bound."""

import json
import math
import threading

import pytest

from gpu_cubes import RunFileError, export, resume, solve
from gpu_cubes.cli import run
from gpu_cubes.exhaustive.divisors import plan
from tests.exhaustive.divisors.oracles import brute_force

# The smallest, from the list of Elsenhans and Jahnel (2007).
FIFTY_ONE = (-796, 659, 602)


def test_it_is_the_least_of_brute_force():
    for k, solutions in brute_force(120, 30).items():
        if k > 0 or k == -57:
            least = min(abs(z) for _, _, z in solutions)
            result = solve(k, threads=1, backend="cpu")
            assert set(result.solutions) == {each for each in solutions if abs(each[2]) == least}, k
            assert (result.status, result.bound, result.searched) == ("complete", None, ((least, None),))


def test_a_smaller_solution_with_a_larger_d_wins(tmp_path):
    everything = solve(1079, 1000).solutions
    early, announced = min(everything, key=lambda s: abs(s.x + s.y)), []
    assert abs(everything[0].z) > 100 and early != everything[0]
    assert solve(1079, first=True).solutions == [early]
    assert solve(1079, out=tmp_path / "run.db", on_solution=announced.append).solutions == announced
    assert announced == resume(tmp_path / "run.db").solutions == everything[:1]
    written = export(tmp_path / "run.db", out=tmp_path / "run.csv")
    assert (written.rows, written.warning) == (1, None)


def test_windows_primitives_and_cubes():
    assert solve(57, d="200:9000").searched == ((5377, (200, 9000)),)
    assert solve(57, d="442:442").solutions == [(-11048, 10606, 5377)]
    assert math.gcd(*solve(16, primitive=True).solutions[0]) == 1 < math.gcd(*solve(16).solutions[0])
    assert solve(1).solutions == [(9, -8, -6)]
    assert (solve(0).status, solve(0).solutions) == ("complete", [])


def test_a_run_stopped_again_and_again_claims_no_more_than_it_did(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "PIECE_COST", 1e3)
    out, notes, claims = tmp_path / "run.db", set(), set()
    for turn in range(200):
        stop, reports = threading.Event(), iter([0])

        def progress(report, stop=stop, reports=reports):
            notes.add(report.note)
            assert 0 <= report.done <= report.total
            if next(reports, None) is None:
                stop.set()

        result = solve(51, out=out, backend="cpu", progress=progress, stop=stop)
        claims.add(result.searched)
        covered = any(bound >= 602 and (not d or d[1] >= 137) for bound, d in result.searched)
        assert result.solutions == [FIFTY_ONE] * covered
        if result.status != "interrupted":
            break
        assert export(out, out=tmp_path / f"{turn}.csv").warning
    assert (result.status, result.searched) == ("complete", ((602, None),)) and len(claims) > 2
    assert {"of |z| ≤ 1,000; none up to 100", "of checking that |z| = 602 is the smallest"} <= notes


def test_a_file_with_a_bound_and_one_without_are_not_mixed(tmp_path):
    for made, asked in [(None, 100), (100, None)]:
        solve(3, made, out=tmp_path / f"{made}.db")
        with pytest.raises(RunFileError, match="with bound = "):
            solve(3, asked, out=tmp_path / f"{made}.db")


def test_the_command(capsys):
    assert run(["solve", "78"]) == 0
    assert capsys.readouterr().out.splitlines()[:2] == [
        "(-55)³ + 53³ + 26³ = 78",
        "That is the smallest solution: there is no other with min(|x|, |y|, |z|) ≤ 26.",
    ]
    assert run(["solve", "78", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["bound"], printed["searched"]) == (None, [{"bound": 26, "d": None}])
    assert run(["solve", "114", "--time-limit", "1"]) == 1
    assert "\nThere is no solution with min(|x|, |y|, |z|) ≤ 1" in capsys.readouterr().out
