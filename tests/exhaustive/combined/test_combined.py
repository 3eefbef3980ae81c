"""Both methods together against the divisor method alone, wherever the crossing is put."""

import itertools
import json
import math
from fractions import Fraction
from functools import partial

import pytest
from hypothesis import Phase, assume, given, settings, strategies as st

from gpu_cubes import InputError, RunFileError, Solution, estimate_solve, resume, solve
from gpu_cubes.exhaustive.arithmetic import floor_cbrt
from gpu_cubes.exhaustive.combined import crossing, plan
from gpu_cubes.exhaustive.combined.large_d import LargeD, least_crossing
from gpu_cubes.exhaustive.combined.scanner import CombinedScanner
from gpu_cubes.exhaustive.divisors import scanner
from gpu_cubes.exhaustive.divisors.equation import MAX_D, Region, canonical, largest_d
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan
from gpu_cubes.exhaustive.lattice import strips
from gpu_cubes.exhaustive.lattice.sublattice import Sublattice, sublattice_of
from gpu_cubes.exhaustive.records import RECORDS
from gpu_cubes.machine.placement import Placement
from tests.exhaustive.divisors.test_solve import FIFTY_SEVEN, is_claimed
from tests.support import edit, query, stop_when

ONE_CORE = {"threads": 1, "backend": "cpu"}


@pytest.fixture
def cross_at(monkeypatch):
    """Force the crossing, in every stage that has larger d."""

    def cross_at(d):
        def forced(model, z, share=1.0):
            return min(max(d, least_crossing(model._k)), largest_d(model._k, z[1]))

        monkeypatch.setattr(crossing.CostModel, "best_crossing", forced)

    monkeypatch.setattr(scanner, "is_small", lambda *_: False)
    monkeypatch.setattr(plan, "WIDEST_SLICE", 0.3)
    return cross_at


def test_every_small_k_at_several_crossings(cross_at):
    by_lattice = 0
    for k in (k for k in range(-200, 201) if k % 9 not in (4, 5)):
        cross_at(d := (2002, 3000, 4000 + 97 * k % 3000)[k % 7 % 3])
        expected = solve(k, 40_000, method="divisors", **ONE_CORE).solutions
        assert solve(k, 40_000, **ONE_CORE).solutions == expected, (k, d)
        by_lattice += sum(abs(x + y) > d for x, y, _ in expected)
    assert by_lattice > 30


def test_a_solution_at_the_seam_or_the_bound_is_found_once(cross_at):
    for x, y, z in FIFTY_SEVEN[-4:]:
        for d in (abs(x + y) - 1, abs(x + y)):
            cross_at(d)
            assert solve(57, abs(z)).solutions[-1:] == [(x, y, z)]
            assert solve(57, abs(z)).solutions.count((x, y, z)) == 1
            assert (x, y, z) not in solve(57, abs(z) - 1).solutions


def test_large_k_cubes_and_k_with_cube_factors(cross_at):
    @settings(max_examples=8, phases=[Phase.generate])
    @given(st.integers(40_000, 50_000), st.floats(0.15, 0.2), st.sampled_from([1, 1, 2, 3]), st.booleans())
    def agree(x, gap, factor, is_cube):
        x //= factor
        y = -int(x * (1 - gap))
        planted = Solution(*(factor * each for each in (x, y, -round(math.cbrt(x**3 + y**3)))))
        k = (x % 300 + 1) ** 3 if is_cube else planted.k
        assume(abs(k) <= 10**12 and k % 9 not in (4, 5))
        cross_at(0)
        found = solve(k, 40_000, threads=1).solutions
        assert found == solve(k, 40_000, method="divisors", threads=1).solutions
        assert is_cube or canonical(*planted) in found

    agree()


@given(st.integers(10**4, 10**19), st.floats(1e-5, 0.2), st.integers(0, 1), st.floats(0.5, 1))
def test_a_cell_holds_any_point_of_its_side(c, gap, slack, share):
    """In exact integers, for whatever k a point near the curve has."""
    b = c - max(1, int(gap * c))
    a = floor_cbrt(c**3 - b**3) + slack
    k, d = a**3 + b**3 - c**3, c - b
    assume(a <= b and least_crossing(k) < d)
    side = LargeD(k, max(least_crossing(k), int((d - 1) * Fraction(share))), (a, a))
    assert side.least_ratio() <= Fraction(a, c)
    assert side.cell(Fraction(a, c), Fraction(a, c) * (1 + Fraction(1, 10**30))).holds(Solution(-c, b, a))


def test_a_lattice_that_is_too_small_loses_solutions(cross_at, monkeypatch):
    def too_small(chosen):
        first, second, third = sublattice_of(chosen)
        return Sublattice(first, second, (0, 0, 3 * third[2]))

    cross_at(0)
    assert solve(57, 10**6).solutions == FIFTY_SEVEN
    monkeypatch.setattr(strips, "sublattice_of", too_small)
    assert set(solve(57, 10**6).solutions) < set(FIFTY_SEVEN)


def has_moved(shares, progress):
    shares.add(progress.done)
    return len(shares) > 1


def test_a_run_keeps_its_seam_when_it_moves_and_claims_only_what_is_so(cross_at, tmp_path):
    out = tmp_path / "run.db"
    cross_at(3000)
    for sittings in itertools.count(1):  # noqa: B007
        shares = set()
        result = solve(57, 10**6, out=out, threads=1, **stop_when(partial(has_moved, shares)))
        state = json.loads(query(out, "SELECT state FROM run")[0][0])
        assert {each for each in FIFTY_SEVEN if is_claimed(result, each)} <= set(result.solutions)
        if result.status == "complete":
            break
        assert state["crossing"] == 3000
        cross_at(100_000)
    assert sittings > 5 and result.solutions == FIFTY_SEVEN
    cross_at(20_000)
    assert solve(57, 10**7, out=out).solutions == solve(57, 10**7, method="divisors").solutions


def test_the_smallest_and_the_primitive(cross_at):
    cross_at(0)
    assert solve(75).solutions == [(-435203231, 435203083, 4381159)]
    assert solve(87).solutions == solve(87, method="divisors").solutions
    assert (
        solve(110 * 8, 10**6, primitive=True).solutions
        == solve(880, 10**6, primitive=True, method="divisors").solutions
    )


def test_a_file_keeps_its_method(tmp_path):
    solve(57, 1000, out=tmp_path / "both.db")
    with pytest.raises(RunFileError, match="method = auto, not divisors"):
        solve(57, 1000, method="divisors", out=tmp_path / "both.db")
    solve(57, 1000, method="divisors", out=tmp_path / "old.db")
    assert resume(tmp_path / "old.db").method == "divisors"
    edit(
        tmp_path / "old.db", "UPDATE run SET settings = json_remove(settings, '$.method')"
    )  # as in a release
    extended = solve(57, 10**6, out=tmp_path / "old.db")
    assert (extended.method, extended.solutions) == ("divisors", FIFTY_SEVEN)


def test_a_seam_that_was_tampered_with_is_refused(cross_at, tmp_path):
    cross_at(3000)
    solve(57, 10**6, out=tmp_path / "run.db", threads=1, **stop_when(lambda at: at.done))
    edit(tmp_path / "run.db", "UPDATE run SET state = json_set(state, '$.ratio', '1/2')")
    with pytest.raises(RunFileError, match="outside its search"):
        resume(tmp_path / "run.db")


@pytest.mark.parametrize("k", [3, 47, 114, 10**12])
def test_a_bound_of_ten_to_the_19_keeps_within_the_limits(k):
    combined = plan.CombinedPlan(DivisorPlan(k, Region(10**19)))
    parts = list(combined.parts())
    assert max(part.d[1] for part in parts if not isinstance(part, plan.Slice)) <= MAX_D
    assert max(part.side.z[1] / part.ratios[0] for part in parts if isinstance(part, plan.Slice)) <= 10**21


def test_the_plan_reaches_a_record_on_the_lattices_side():
    x, y, z = record = RECORDS[74]
    side, ratio = LargeD(74, abs(x + y) - 1, (0, abs(z))), Fraction(abs(z), abs(x))
    piece = plan.Slice(side, (side.least_ratio(), ratio + Fraction(1, 10**11)), 1.0, True)
    assert piece.ratios[0] <= ratio < piece.ratios[0] * Fraction("1.01")
    narrow = piece._replace(ratios=(ratio, piece.ratios[1]))
    assert CombinedScanner(scanner.DivisorScanner(74)).scan(narrow, Placement("cpu"), lambda: False) == [
        record
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"bound": 10**19 + 1}, r"above 10\^19"),
        ({"bound": 10**18, "method": "divisors"}, "divisor method alone"),
        ({"bound": 9, "method": "lattice"}, "auto or divisors"),
    ],
)
def test_bad_input(arguments, cause):
    for function in (solve, estimate_solve):
        with pytest.raises(InputError, match=cause):
            function(3, **arguments)
