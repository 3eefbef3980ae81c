"""The plan, its odds and its witnesses, against `survey`, published figures and exact integers."""

import copy
import itertools
import math
import pickle
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes import (
    BackendFaultError,
    InputError,
    RunFileError,
    audit,
    density,
    export,
    hunt,
    resume,
    survey,
)
from gpu_cubes.api.estimate_hunt import tiles_to
from gpu_cubes.exhaustive.hunt import counts, reported, scanner, witnesses
from gpu_cubes.exhaustive.hunt.ledger import merged
from gpu_cubes.exhaustive.hunt.odds import Odds, tiles_in
from gpu_cubes.exhaustive.hunt.plan import HuntPlan
from gpu_cubes.exhaustive.lattice import cpu
from gpu_cubes.exhaustive.lattice.cell import MAX_HEIGHT
from gpu_cubes.inputs.hunt_request import checked_request
from tests.support import edit, query, stop_when

CPU = {"backend": "cpu"}


def request(k=None, beyond=None, part=None):
    return checked_request(k, beyond, False, part)


def after(expected):
    """Stop once so many solutions are expected. It is a place in the plan, and not a time."""
    return stop_when(lambda progress: progress.done >= -math.expm1(-expected))


def test_it_finds_the_solution_for_30_and_stores_it_before_it_says_so(tmp_path):
    out, stored = tmp_path / "hunt.db", []
    result = hunt(
        30,
        beyond=222_042_293,
        out=out,
        on_solution=lambda _: stored.extend(query(out, "SELECT * FROM solutions")),
        **CPU,
    )
    assert (result.status, result.solutions) == ("first", [(2220422932, -2218888517, -283059965)])
    assert stored == [("2220422932", "-2218888517", "-283059965")]
    again = resume(out)
    assert (again.status, again.solutions, again.searched) == ("first", result.solutions, result.searched)
    assert export(out, out=tmp_path / "hunt.csv").rows == 1 and audit(out).solutions == result.solutions


def test_an_audit_says_when_a_hunt_was_too_low_for_witnesses(tmp_path):
    result = hunt(57, beyond=1000, out=tmp_path / "hunt.db", **CPU)
    assert result.witnesses == 0 and audit(result.out).hunts[0].unwitnessed == 1


def test_what_it_finds_is_what_survey_does_and_as_much_as_is_expected():
    ks = {k for k in range(3, 1000) if k % 9 not in (4, 5) and round((k / 2) ** (1 / 3)) ** 3 * 2 != k}
    stop = stop_when(lambda progress: len(found) >= 800)
    result = hunt(ks, beyond=10**6, keep_going=True, on_solution=(found := []).append, **stop, **CPU)
    every = survey(set(result.k), (10**6, max(cell.height[1] for cell in result.searched)), **CPU).solutions
    assert sorted(result.solutions) == sorted(
        each for each in every if any(c.holds(each) for c in result.searched)
    )
    assert abs(len(found) - result.expected_solutions) < 3.5 * math.sqrt(result.expected_solutions)


def test_primitive_solutions_and_their_density():
    assert density(375, primitive=True) == pytest.approx(0.0586, abs=1e-4)
    assert density(114, primitive=True) == pytest.approx(0.058459, rel=1e-3)  # Booker and Sutherland
    assert Odds(request()).density == pytest.approx(0.447, rel=0.01)
    ks = {k for k in range(1, 3000) if k % 8 == 0 or k % 27 == 0}
    stop = stop_when(lambda progress: len(found) >= 300)
    result = hunt(
        ks, beyond=10**6, primitive=True, keep_going=True, on_solution=(found := []).append, **stop, **CPU
    )
    assert all(math.gcd(*each) == 1 for each in found)
    assert abs(len(found) - result.expected_solutions) < 3.5 * math.sqrt(result.expected_solutions)
    with pytest.raises(InputError, match="not cubes"):
        density(8, primitive=True)


def test_the_seven_begin_where_the_reported_region_ends_and_the_odds_only_fall():
    asked = request()
    odds, firsts = Odds(asked), {}
    for step in asked.steps:
        firsts.setdefault(step.slice, step.height[0])
    for (_, high), lowest in firsts.items():
        x = min(float(high), 0.794)
        covered = min(reported.BOUND / x, reported.MOST_D / (1 - (1 - x**3) ** (1 / 3)))
        assert 0.98 * covered < lowest <= covered * (1 + 1e-9)
    assert asked.steps[0].slice[0] > 0.78 and asked.steps[0].height[0] == pytest.approx(9e17, rel=0.02)
    rates = [odds.expected_in([step]) / tiles_in(step, asked) for step in asked.steps[:600]]
    assert all(later < 1.02 * earlier for earlier, later in itertools.pairwise(rates))


def test_the_work_for_each_chance_is_near_that_of_the_best_possible_plan():
    """That searches no ratio twice, and was worked out separately by the calculus of variations."""
    tiles = tiles_to([0.01, 0.1, 0.5, 1 - 1 / math.e, 0.999], HuntPlan(request()), Odds(request()))
    *reached, never = tiles
    assert never is None
    assert all(
        0.9 < ours / best < 1.6 for ours, best in zip(reached, [3.1e15, 3.9e16, 1.1e18, 3.0e18], strict=True)
    )


@settings(max_examples=4)
@given(st.integers(2, 7), st.sampled_from([None, 10**19]))
def test_parts_are_disjoint_cover_the_plan_and_have_equal_odds(count, beyond):
    whole, parts = request(beyond=beyond), [request(beyond=beyond, part=(n + 1, count)) for n in range(count)]
    for step, *shares in zip(whole.steps, *(part.steps for part in parts), strict=True):
        ends = sorted(share.slice for share in shares)
        assert {share.height for share in shares} == {step.height}
        assert [step.slice[0], *(high for _, high in ends)] == [*(low for low, _ in ends), step.slice[1]]
    expected = [Odds(whole).expected_in(part.steps[:200]) for part in parts]
    assert max(expected) < 1.001 * min(expected)
    assert not beyond or merged(whole.steps) == [(whole.chosen, (beyond + 1, MAX_HEIGHT), (0, 1))]


def test_a_month_of_a_card_fits_in_100_megabytes():
    plan, frontier, total = HuntPlan(request()), HuntPlan(request()).start, 0.0
    while plan.tiles_before(frontier) < 3e16:
        piece, after_it = next(plan.pieces(frontier, size=1e12))
        total, frontier = (
            total + witnesses.expected_witnesses(piece.cell, piece.reach, plan.request.lattice),
            after_it,
        )
    assert 5e5 < total < 1.2e6  # a row takes under 80 bytes


def test_witnesses_are_the_primitive_points_of_the_lattice(plentiful, tmp_path):
    out = tmp_path / "hunt.db"
    result = hunt(beyond=10**14, out=out, **after(1e-7), **CPU)
    expected = []
    for lowest, highest, low, high, reach in query(
        out, "SELECT lowest, highest, low, high, reach FROM ranges"
    ):
        near = (
            survey((1, reach), (lowest, highest), slice=(low, high), primitive=True, **CPU).solutions
            if reach
            else []
        )
        expected += [each for each in near if each.x % 3 == each.y % 3 == each.z % 3]
    stored = [tuple(map(int, row)) for row in query(out, "SELECT x, y, z FROM witnesses")]
    assert sorted(stored) == sorted(expected) and result.witnesses == len(stored) > 300
    assert abs(result.witnesses - result.expected_witnesses) < 4 * math.sqrt(result.expected_witnesses)


def test_a_back_end_that_drops_tiles_is_stopped_and_its_work_is_given_back(plentiful, tmp_path, monkeypatch):
    out, honest = tmp_path / "hunt.db", cpu.search_strip
    sound = hunt(beyond=10**14, out=out, **after(5e-8), **CPU)
    with monkeypatch.context() as patch:
        patch.setattr(cpu, "search_strip", lambda strip: honest(strip.part(0, max(9000, strip.tiles // 2))))
        with pytest.raises(BackendFaultError, match=r"witnesses where .* were due"):
            hunt(beyond=10**14, out=out, time_limit=60, **CPU)
    later = hunt(beyond=10**14, out=out, **after(1e-7), **CPU)
    assert later.expected_solutions > sound.expected_solutions and audit(out).status == "passed"


def test_the_known_answer_is_checked_at_the_start_and_now_and_then(monkeypatch):
    honest = cpu.search_strip
    monkeypatch.setattr(scanner, "SELF_TEST_SECONDS", 0)
    for sound_calls in (0, 6):
        calls = itertools.count()
        monkeypatch.setattr(
            cpu,
            "search_strip",
            lambda strip, n=sound_calls, calls=calls: honest(strip if next(calls) < n else strip.part(0, 1)),
        )
        with pytest.raises(BackendFaultError, match="missed a known solution"):
            hunt(30, beyond=10**6, time_limit=60, **CPU)


def test_false_alarms_are_as_rare_as_stated():
    for expected in (32, 2048, 10**5):
        fewest = next(n for n in range(expected) if counts.chance_of_count(n, expected) >= counts.ALARM)
        assert mpmath.gammainc(fewest, expected, regularized=True) < counts.ALARM  # P(count < fewest)
    assert counts.least_loss(131_072, counts.ALARM) == pytest.approx(0.027, abs=0.002)


def test_a_file_is_tied_to_its_request_and_its_plan(tmp_path):
    out = tmp_path / "hunt.db"
    hunt(part="3/100", out=out, **stop_when(lambda progress: progress.done), **CPU)
    with pytest.raises(RunFileError, match="part = 3/100, not 4/100"):
        hunt(part=(4, 100), out=out)
    edit(out, "UPDATE ranges SET low = '0.1'")
    with pytest.raises(RunFileError, match="do not follow its plan"):
        resume(out)


def test_results_pickle_and_wrong_types_are_refused_by_name(tmp_path):
    result = hunt(57, beyond=1000, out=tmp_path / "hunt.db", **CPU)
    for each in (result, audit(result.out)):
        assert pickle.loads(pickle.dumps(each)).as_dict() == copy.deepcopy(each).as_dict() == each.as_dict()
    for name in ("progress", "stop", "on_solution", "keep_going", "primitive", "part", "beyond"):
        with pytest.raises(InputError, match=f"^{name}"):
            hunt(**{name: "yes"})


def test_the_command(cli, monkeypatch):
    code, out, _ = cli("hunt", 57, "--beyond", "1e6", "--out", "hunt.db")
    assert code == 0 and "FOUND a solution for k = 57" in out and "--keep-going" in out
    code, printed, _ = cli("hunt", "--time-limit", 0.5, "--json")
    assert (code, printed["status"], printed["k"]) == (1, "time_limit", list(reported.OPEN_K))
    assert printed["solutions"] == [] and 0 < printed["expected_solutions"] < 1e-8
    assert Fraction(printed["searched"][0]["slice"][0]) > 0.78
    monkeypatch.setattr("gpu_cubes.api.estimate_hunt.SAMPLE_SECONDS", 0.5)
    code, out, _ = cli("hunt", "--estimate")
    assert (
        code == 0 and "50 % chance" in out and "years" in out and "Heath-Brown" in out and "reported" in out
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("30", "no search is on record for k = 30"),
        ("30 --beyond 10", "at least 1,000"),
        ("31 --beyond 1e9", "has no solution"),
        ("8 --beyond 1e9", "is a cube"),
        ("1:1e6 --beyond 1e9", "at most 10,000"),
        ("--part 0/3", "at least 1"),
        ("--part 4/3", "at most 3"),
        ("--part 3", "I/N"),
        ("--estimate --out x.db", "no --out"),
    ],
)
def test_bad_input(cli, words, cause):
    code, _, err = cli("hunt", *words.split())
    assert code == 2 and cause in err
