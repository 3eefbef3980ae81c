import json
import math
import sqlite3
import threading
from contextlib import closing

import pytest
from hypothesis import assume, given, settings, strategies as st

from gpu_cubes import BackendFaultError, InputError, RunFileError, Solution, resume, solve
from gpu_cubes.cli import run
from gpu_cubes.exhaustive.divisors import plan, scanner as sweep
from tests.exhaustive.divisors.oracles import brute_force, by_trial_division

# From the list of Elsenhans and Jahnel (2007): all for k = 57 with |z| ≤ 10^6.
FIFTY_SEVEN = [
    (4, -2, 1),
    (-38, 34, 25),
    (-383, 382, 76),
    (193, -185, -95),
    (835, -833, -161),
    (-575, 568, 190),
    (-998, 982, 361),
    (-11048, 10606, 5377),
    (-41762, 41272, 13633),
    (-46022, 42802, 26713),
    (-303920, 273193, 197320),
    (-573446, 563194, 214969),
    (1256119, -1220489, -547277),
]


@pytest.fixture
def tiny_pieces(monkeypatch):
    """Several stages and some hundred pieces, from a search of a tenth of a second."""
    monkeypatch.setattr(plan, "PIECE_COST", 1e6)


def is_claimed(result, solution):
    x, y, z = solution
    return any(abs(z) <= bound and (not d or d[0] <= abs(x + y) <= d[1]) for bound, d in result.searched)


@pytest.fixture(autouse=True)
def in_kernels(monkeypatch):
    """NumPy would take most of these searches. test_first_runs.py tests that."""
    monkeypatch.setattr(sweep, "is_small", lambda *_: False)


def test_every_small_k_matches_brute_force():
    expected = brute_force(200, 30)
    for k in range(-200, 201):
        if k % 9 not in (4, 5):
            assert sorted(solve(k, 30, threads=1).solutions) == sorted(expected[k]), k


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.integers(-7900, 7900), st.integers(-7900, 7900), st.integers(-20, 20), st.sampled_from([1, 6, 35, 100])
)
def test_large_k_matches_trial_division(x, y, z, scale):
    k = sum((value - value % scale) ** 3 for value in (x, y, z))
    assume(k)
    assert sorted(solve(k, 100, threads=1).solutions) == sorted(by_trial_division(k, 100))


@pytest.mark.parametrize("k", [10**12, -(10**12), 999_953**2, 2 * 7937**3, 3 * 6933**3, 3**25, 2**39])
def test_k_with_repeated_factors(k):
    assert sorted(solve(k, 60, threads=1).solutions) == sorted(by_trial_division(k, 60))


def test_edges():
    assert solve(3, 4).solutions == [(1, 1, 1), (-5, 4, 4)]
    assert solve(3, 3).solutions == [(1, 1, 1)]
    assert solve(1729, 0).solutions == [(10, 9, 0), (12, 1, 0)]
    assert (6933,) * 3 in solve(3 * 6933**3, 6933).solutions
    zero = solve(0, 10**21)
    assert (zero.status, zero.solutions, zero.trivial_family) == ("complete", [], 0)
    assert (solve(-8, 1).trivial_family, solve(9, 1).trivial_family) == (-2, None)


def test_windows_share_out_a_search(tiny_pieces):
    announced = []
    assert solve(57, "1e6", on_solution=announced.append).solutions == FIFTY_SEVEN
    assert sorted(announced) == sorted(FIFTY_SEVEN)
    for low, high in [(1, 441), (442, 442), (443, 10252), (10253, 10**17)]:
        expected = [s for s in FIFTY_SEVEN if low <= abs(s[0] + s[1]) <= high]
        assert solve(57, 10**6, d=f"{low}:{high}").solutions == expected


def test_a_record_is_found_in_its_window():
    record = (-80538738812075974, 80435758145817515, 12602123297335631)
    d = abs(record[0] + record[1])
    assert solve(42, "1e17", d=(d - 1000, d + 1000)).solutions == [record]


def test_primitive_and_first():
    everything = by_trial_division(24, 2000)
    primitive = {s for s in everything if math.gcd(*s) == 1}
    assert set(solve(24, 2000, primitive=True).solutions) == primitive != everything
    result = solve(57, 10**21, first=True)
    assert (result.status, len(result.solutions)) == ("first", 1)
    assert all(s in result.solutions for s in FIFTY_SEVEN if is_claimed(result, s))
    assert solve(33, 1000, first=True).status == "complete"


def test_a_run_stopped_again_and_again_claims_no_more_than_it_did(tiny_pieces, tmp_path):
    out, claims = tmp_path / "run.db", set()
    for _ in range(100):
        stop, reports = threading.Event(), iter(range(12))

        def progress(_, stop=stop, reports=reports):
            if next(reports, None) is None:
                stop.set()

        result = solve(57, 10**6, out=out, threads=2, progress=progress, stop=stop)
        assert all(s in result.solutions for s in FIFTY_SEVEN if is_claimed(result, s))
        claims.add(result.searched)
        if result.status != "interrupted":
            break
    assert len(claims) > 3
    assert (result.status, result.solutions) == ("complete", FIFTY_SEVEN)
    again = resume(out)
    assert (again.solutions, again.sittings) == (FIFTY_SEVEN, resume(out).sittings)
    assert len(again.sittings) == len(result.sittings)


def test_a_file_grows_to_a_larger_bound_and_refuses_other_changes(tmp_path):
    out = tmp_path / "run.db"
    assert solve(57, 190, out=out).solutions == FIFTY_SEVEN[:6]
    assert solve(57, 10**6, out=out).solutions == resume(out).solutions == FIFTY_SEVEN
    for name, value in [("k", 56), ("bound", 5), ("d", (1, 9)), ("primitive", True)]:
        with pytest.raises(RunFileError, match=f"with {name} = "):
            solve(**{"k": 57, "bound": 10**6, name: value}, out=out)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE solutions SET x = '5' WHERE x = '4'",
        """UPDATE run SET state = '{"stage": [999, 999], "d": 1, "z": 999}'""",
        """UPDATE run SET state = '{"d": 1}'""",
    ],
)
def test_a_damaged_file_is_not_believed(damage, tmp_path):
    out = tmp_path / "run.db"
    solve(57, 100, out=out)
    with closing(sqlite3.connect(out)) as database, database:
        database.execute(damage)
    with pytest.raises(RunFileError, match="damaged"):
        resume(out)


def test_a_false_solution_from_a_worker_stops_the_run(monkeypatch):
    monkeypatch.setattr(sweep, "_scan", lambda *_: [Solution(4, -2, 2)])
    with pytest.raises(BackendFaultError):
        solve(57, 100)


def test_a_dask_cluster_finds_the_same():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        result = solve(57, 10**6, scheduler=client)
    assert (result.backend, result.solutions) == ("dask", FIFTY_SEVEN)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"k": 4}, "mod 9"),
        ({"k": 10**12 + 1}, "k must be at most"),
        ({"bound": -1}, "bound must be at least"),
        ({"bound": "2.5"}, "whole number"),
        ({"bound": "1e22", "d": "1:2"}, r"at most 10\^21"),
        ({"bound": "4e17", "method": "divisors"}, "--d"),
        ({"bound": "2e19"}, "--d"),
        ({"d": "0:5"}, "d must be at least 1"),
        ({"d": "9:5"}, "reversed"),
        ({"d": "1:2e17"}, r"at most 10\^17"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(**{"k": 3, "bound": 10} | arguments)


@pytest.mark.parametrize(
    ("arguments", "code", "expected"),
    [
        ("-3 --bound 10", 0, "5³ + (-4)³ + (-4)³ = -3\n"),
        ("33 --bound 1e4", 1, "no solution with min(|x|, |y|, |z|) ≤ 10,000.\n"),
        ("3 --bound 100 --d 3:9", 1, "no solution with min(|x|, |y|, |z|) ≤ 100 and 3 ≤ |x + y| ≤ 9.\n"),
        ("8 --bound 1", 0, "t³ + (-t)³ + 2³ = 8 for every integer t.\n"),
        ("33 --bound 1e15 --time-limit 0.05", 1, "Stopped at the time limit with no solution."),
    ],
)
def test_the_command(arguments, code, expected, capsys):
    assert run(["solve", *arguments.split()]) == code
    assert capsys.readouterr().out.count(expected) == 1


def test_json_and_resume_from_the_command(tmp_path, capsys):
    out = str(tmp_path / "run.db")
    assert run(["solve", "3", "--bound", "10", "--json", "--out", out]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["solutions"] == [{"x": 1, "y": 1, "z": 1}, {"x": -5, "y": 4, "z": 4}]
    assert (printed["status"], printed["searched"]) == ("complete", [{"bound": 10, "d": None}])
    assert run(["resume", out]) == 0
    assert capsys.readouterr().out.startswith("1³ + 1³ + 1³ = 3\n(-5)³ + 4³ + 4³ = 3\n")
