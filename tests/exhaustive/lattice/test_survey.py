"""`survey` against brute force and `solve`, and what it makes of its arguments."""

import json
import math
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes import BackendFaultError, Cell, InputError, Solution, solve, survey
from gpu_cubes.exhaustive.lattice import bands, plan, scanner
from gpu_cubes.exhaustive.lattice.known import RECORDS
from gpu_cubes.exhaustive.lattice.volume import expected_solutions
from tests.exhaustive.lattice.oracles import brute_force, inside
from tests.support import invoke

ratios = st.lists(st.fractions(0, 1, max_denominator=50), min_size=2, max_size=2, unique=True).map(sorted)


def only_by_ratio(patch):
    """Tiles from the least height that allows them, and never divisors."""
    patch.setattr(bands, "LOWEST_TILED", 0)
    patch.setattr(bands, "_EACH_K_COST", math.inf)


def test_it_equals_brute_force_for_every_small_k():
    result = survey((-2000, 2000), 5000, backend="cpu")
    assert result.solutions == brute_force(2000, 5000)
    assert (result.status, result.count, result.searched) == (
        "complete",
        len(result.solutions),
        (result.cell,),
    )
    for edge in [(1, 1, 1), (-1, -1, -1), (12, 1, 0), (10, 9, -1), (7, -6, -5), (14, -12, -10), (-12, 10, 9)]:
        assert edge in result.solutions


@pytest.mark.parametrize(("backend", "most_k", "height"), [("cpu", 10**5, 400), ("reference", 300, 250)])
def test_tiles_hold_where_k_bends_the_surface_most(backend, most_k, height, monkeypatch):
    only_by_ratio(monkeypatch)
    assert survey((-most_k, most_k), height, backend=backend).solutions == brute_force(most_k, height)


@settings(max_examples=40)
@given(st.lists(st.integers(-2000, 2000), min_size=2, max_size=2).map(sorted), st.data(), ratios)
def test_any_cell_is_that_part_of_brute_force(k, data, ends):
    height = sorted(data.draw(st.lists(st.integers(1, 5000), min_size=2, max_size=2)))
    found = survey(k, height, slice=ends, backend="cpu").solutions
    assert found == inside(brute_force(2000, 5000), k, height, ends)


@pytest.mark.parametrize("by_ratio", [True, False])
@settings(max_examples=12)
@given(st.integers(100, 10**4), st.integers(1, 3 * 10**4), st.integers(-2, 200), st.data())
def test_large_k_equal_solve(by_ratio, reach, c, d, data):
    """Each k is built round a solution, which the band and the slice hold."""
    c += 2 * reach
    a = round(math.cbrt(c**3 - (c - d) ** 3 + data.draw(st.integers(-(reach**3), reach**3))))
    planted = Solution(c, d - c, -a)
    k = planted.k
    if not (d > 0 and abs(a) < c - d and 0 < abs(k) <= 10**12):
        return
    height = c - data.draw(st.integers(0, c // 8)), c + data.draw(st.integers(0, c // 8))
    ratio, margins = Fraction(abs(a), c), st.fractions(0, Fraction(1, 500))
    ends = max(0, ratio - data.draw(margins)), min(1, ratio + data.draw(margins) + Fraction(1, 10**9))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bands, "_EACH_K_COST", math.inf if by_ratio else -1e18)
        patch.setattr(bands, "cost_by_divisors", lambda cell: math.inf if by_ratio else 1.0)
        found = survey(k, height, slice=ends, backend="cpu").solutions
    assert planted in found
    assert sorted(found) == sorted(inside(solve(k, height[1]).solutions, (k, k), height, ends))


@pytest.mark.parametrize("k", [2, 8, -57, 1729])
def test_a_walk_equals_solve(k, monkeypatch):
    only_by_ratio(monkeypatch)
    expected = inside(solve(k, 3 * 10**6).solutions, (k, k), (1, 3 * 10**6))
    assert len(expected) > 5
    assert sorted(survey(k, 3 * 10**6, backend="cpu").solutions) == sorted(expected)


def test_adjacent_slices_and_bands_share_nothing_and_lose_nothing():
    whole = survey((1, 99), 10**5, backend="cpu").solutions
    tall = next(each for each in whole if abs(each.x) > 30_000 and each.k == 57)
    cuts = sorted([Fraction(0), Fraction(abs(tall.z), abs(tall.x)), Fraction(4, 5), Fraction(1)])
    parts = [
        survey((1, 99), (low + 1, high), slice=ends, backend="cpu").solutions
        for low, high in pairwise([0, 5, abs(tall.x) - 1, abs(tall.x), 10**5])
        for ends in pairwise(cuts)
    ]
    assert sorted(each for part in parts for each in part) == sorted(whole)
    assert [tall] in parts


@pytest.mark.parametrize("backend", ["cpu", "reference"])
@pytest.mark.parametrize("known", RECORDS, ids=lambda known: known.name)
def test_a_slice_finds_each_record(known, backend):
    cell = known.cell(10)
    assert survey((1, 999), cell.height, slice=cell.slice, backend=backend).solutions == [known.solution]


def test_first_does_not_depend_on_how_the_band_is_cut(monkeypatch):
    arguments = {"k": "1:1e12", "height": "1e16:1e17", "slice": "0.5:0.6", "first": True, "backend": "cpu"}
    result = survey(**arguments)
    (solution,) = result.solutions
    assert result.status == "first" and result.cell.holds(solution) and not result.searched
    monkeypatch.setattr(plan, "PIECE_COST", 1e6)
    assert survey(**arguments).solutions == [solution]


@pytest.mark.parametrize("heights", [(1, 10**6), (5000, 9000), (20_000, 10**6)])
def test_a_piece_stays_small_where_nearly_every_triple_is_a_solution(heights):
    survey_plan = plan.SurveyPlan(Cell((-(10**12), 10**12), heights, (Fraction(0), Fraction(1))))
    piece, _ = next(survey_plan.pieces(survey_plan.start))
    low, high = piece.cell.height
    with_z_zero = sum(c - math.ceil(math.cbrt(max(0, c**3 - 10**12))) for c in range(low, high + 1))
    assert 1000 < with_z_zero < 50_000


def test_primitive_keeps_those_with_no_common_factor():
    everything = inside(brute_force(2000, 5000), (1, 500), (1, 3000))
    kept = survey((1, 500), 3000, primitive=True, backend="cpu").solutions
    assert kept == [each for each in everything if math.gcd(*each) == 1] != everything


def test_unsolved_leaves_out_cubes_and_impossible_k():
    result = survey((-1, 45), 100, backend="reference")
    assert result.unsolved.tolist() == [30, 33, 39, 42]
    assert result.trivial_families == range(-1, 4)
    assert survey((4, 5), 10**20).status == survey(0, 10**20).status == "complete"


@pytest.mark.parametrize(
    ("k", "height", "ends"),
    [((1, 10**5), (1, 400), (0, 1)), ((-(10**5), -(10**4)), (20, 60), (Fraction(1, 2), 1))],
)
def test_the_estimate_is_near_the_count(k, height, ends):
    """Where height² is near k, the volume holds the trivial solutions too."""
    trivial = [Solution(t, -t, c) for c in range(-46, 47) for t in range(max(1, abs(c)), 401)]
    count = len(inside(brute_force(10**5, 400) + trivial, k, height, ends))
    assert expected_solutions(Cell(k, height, ends)) == pytest.approx(count, rel=0.05)


@pytest.mark.parametrize("false", [(1, 1, 2), (2, -2, 1), (100, 1, 1), (7, -6, -5)])
def test_a_false_or_misplaced_solution_stops_the_run(false, monkeypatch):
    monkeypatch.setattr(scanner.SurveyScanner, "scan", lambda *_: [Solution(*false)])
    with pytest.raises(BackendFaultError):
        survey((1, 50), 5, backend="reference")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"k": 4}, "mod 9"),
        ({"k": "9:1"}, "reversed"),
        ({"k": "1:2:3"}, "LO:HI"),
        ({"k": (1, 10**12 + 1)}, r"at most 10\^12"),
        ({"height": "1e22"}, r"at most 10\^21"),
        ({"height": 0}, "at least 1"),
        ({"height": "2.5"}, "whole number"),
        ({"slice": "0.5"}, "A:B"),
        ({"slice": "0.6:0.5"}, "A below B"),
        ({"slice": "0.5:0.5"}, "A below B"),
        ({"slice": "0.5:1.1"}, "from 0 to 1"),
        ({"slice": "half:1"}, "decimal"),
        ({"slice": "1/0:1"}, "decimal"),
        ({"slice": (math.nan, 1)}, "decimal"),
        ({"slice": "1e-9999:1"}, "places"),
        ({"k": "1:1e12", "height": 1e9}, r"about 7\.4·10\^12 solutions"),
        ({"report": "page.txt"}, r"\.html"),
        ({"k": "1:1e7", "report": "page.html"}, "at most 4,000,000"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        survey(**{"k": "1:9", "height": 10} | arguments)


def test_a_slice_is_read_as_exact_decimals():
    """0.8 as a float is above 4/5, the ratio of (-5, 4, 4)."""
    assert survey(3, 9, slice=(0.8, 0.9), backend="reference").solutions == [(-5, 4, 4)]
    assert survey(3, 9, slice="0.7:0.8", backend="reference").solutions == []
    assert survey(3, 9, slice="0.80000000000000000000000001:1", backend="reference").solutions == [(1, 1, 1)]


def test_the_command_prints_equations_and_a_summary(capsys):
    code, out, _ = invoke(capsys, "survey", "27:33", "--height", 20, "--backend", "reference")
    assert code == 0
    assert "(-18)³ + 16³ + 12³" not in out and "4³ + (-3)³ + (-2)³ = 29\n" in out
    assert "t³ + (-t)³ + 3³ = 27 for every integer t.\n" in out
    assert "2 eligible k have none: 30, 33.\n" in out
    assert invoke(capsys, "survey", "-33:-30", "--height", 20, "--backend", "reference")[0] == 1
    code, out, error = invoke(capsys, "survey", "1:9", "--height", "ten")
    assert (code, out, error.count("\n")) == (2, "", 1)


def test_the_command_prints_json(capsys):
    _, out, _ = invoke(capsys, "survey", "2:3", "--height", "2:9", "--slice", ".5:1", "--json")
    facts = json.loads(out)
    assert facts["solutions"] == [{"k": 2, "x": 7, "y": -6, "z": -5}, {"k": 3, "x": -5, "y": 4, "z": 4}]
    assert facts["searched"] == [{"k": [2, 3], "height": [2, 9], "slice": ["0.5", "1"]}]
    assert facts.keys() == survey("2:3", 9).as_dict().keys()
