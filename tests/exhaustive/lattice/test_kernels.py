"""The walk against a search of every tile, that against Python integers, and the bounds against mpmath."""

from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes import Cell, Solution
from gpu_cubes.exhaustive.lattice import reference
from gpu_cubes.exhaustive.lattice.known import RECORDS
from gpu_cubes.exhaustive.lattice.scan import on_cpu, scan_tiles
from gpu_cubes.exhaustive.lattice.strip_result import StripResult
from gpu_cubes.exhaustive.lattice.strips import RATIO_BITS, strips
from gpu_cubes.machine.control import never_stop
from tests.exhaustive.lattice.oracles import TALL, cell_around

LARGE = [known.solution for known in RECORDS] + TALL


def every_tile(strip, stopped):
    return on_cpu(strip._replace(tolerances=None))


def dense_cell(height, ratio, tiles, span=10):
    """With so many k that about one tile in a thousand holds a solution."""
    low, most_k = Fraction(ratio), min(10**12, round(height * float(ratio) ** (1 / 3) / 2000))
    width = Fraction(round(7 * tiles / float(low) ** (1 / 3)), height)
    return Cell((-most_k, most_k), (height // span, height), (low, low + width))


@settings(max_examples=150)
@given(st.sampled_from(LARGE), st.integers(1, 3000), st.floats(0, 1), st.floats(1, 20))
def test_a_walk_finds_a_solution_anywhere_in_a_leg_and_a_band(solution, tiles, along, top):
    assert scan_tiles(cell_around(solution, tiles, along, top), on_cpu) == [solution]


@settings(max_examples=60)
@given(st.integers(30, 5 * 10**6), st.floats(0, 1), st.floats(1, 20), st.booleans())
def test_a_walk_finds_the_families_that_lie_nearest_to_ratio_0(t, along, top, is_lehmers):
    s = max(30, t // 100)
    solution = Solution(1 + 6 * t**3, 1 - 6 * t**3, -6 * t**2)
    if is_lehmers:
        solution = Solution(-9 * s**4 - 3 * s, 9 * s**4, 9 * s**3 + 1)
    assert solution in scan_tiles(cell_around(solution, 1000, along, top), on_cpu)


@pytest.mark.parametrize(
    ("height", "ratio"),
    [(10**7, "0.3"), (10**9, "0.003"), (10**12, "0.5"), (10**15, "0.7937"), (10**15, "1e-4")],
)
def test_a_walk_flags_few_tiles_and_loses_nothing(height, ratio):
    cell = dense_cell(height, ratio, 40_000)
    expected = scan_tiles(cell, every_tile)
    assert len(expected) > 10
    assert scan_tiles(cell, on_cpu) == expected
    (strip,) = strips(cell)
    assert on_cpu(strip).searched < strip.tiles / 10


@pytest.mark.parametrize("name", ["k_tolerance", "slack"])
def test_too_tight_a_tolerance_loses_solutions(name):
    def too_tight(strip, stopped):
        wrong = {"k_tolerance": strip.tolerances.k_tolerance / 2, "slack": -0.05}[name]
        return on_cpu(strip._replace(tolerances=strip.tolerances._replace(**{name: wrong})))

    cell = dense_cell(10**12, "0.5", 40_000)
    assert set(scan_tiles(cell, too_tight)) < set(scan_tiles(cell, on_cpu))


@settings(max_examples=25)
@given(st.integers(5, 21), st.floats(0, 0.79), st.integers(0, 3), st.integers(0, 5), st.booleans())
def test_the_kernel_searches_a_tile_as_python_integers_do(digits, ratio, thickness, thinness, is_narrow):
    """From boxes of a few points to boxes of long lines."""
    height = 10**digits
    most_k = min(10**12, height * 10**thickness)
    k = most_k - most_k // 1000 if is_narrow else -most_k, most_k
    cell = Cell(k, (height - height // 10**thinness // 2, height), (Fraction(ratio), Fraction(1)))
    for strip in strips(cell._replace(slice=(cell.slice[0], cell.slice[0] + Fraction(20, height)))):
        ours, exact = every_tile(strip, never_stop), reference.search_strip(strip)
        assert not ours.given_up
        part = cell._replace(slice=(cell.slice[0], cell.slice[0] + Fraction(20, height)))
        assert part.solutions_among(ours.triples) == part.solutions_among(exact.triples)


def test_tiles_that_a_kernel_gives_up_go_to_the_reference():
    known = RECORDS[-1]
    assert known.passes_on(lambda strip, _: StripResult([], list(range(strip.tiles)), 0), tiles=10)


@settings(max_examples=200)
@given(
    st.integers(6, 21),
    st.floats(0.02, 0.78),
    st.floats(0, 1),
    st.floats(-1, 1),
    st.floats(0, 1),
    st.booleans(),
    st.sampled_from([None, 2, 9, 3, 30]),
)
def test_any_real_solution_is_within_the_tolerances(digits, ratio, w, within, tile, is_above, residue):
    """In 100 digits, from the definitions, with the derivatives found numerically."""
    cell = dense_cell(10**digits, ratio, 400)
    if residue:  # one k, on a lattice of index 2, 3, 27 or 54
        cell = cell._replace(k=(max(0, cell.most_k // 54 - 1) * 54 + residue,) * 2)
    (strip,) = strips(cell)
    if not (limits := strip.tolerances):
        return
    with mpmath.workdps(100):
        top, h = mpmath.mpf(strip.cell.height[1]), mpmath.ldexp(strip.step, -RATIO_BITS)
        tile = int(tile * (min(limits.leg, strip.tiles) - 1))
        centre = mpmath.ldexp(strip.centre, -RATIO_BITS)
        y0, slope, second, third = mpmath.taylor(lambda x: mpmath.cbrt(1 - x**3), centre, 3)
        c = strip.cell.height[0] + w * (top - strip.cell.height[0])
        a = c * (centre + h * (tile + mpmath.mpf(within) / 2))
        b = mpmath.cbrt(c**3 - a**3 + strip.cell.most_k * (1 if is_above else -1))
        s = a - centre * c
        e = y0 * c + slope * s - b
        w, u, v = c / top, (s - third / (2 * second**2) * e) / (h * top), e / (-second * h**2 * top)
        u, v = u - tile * w, v - 2 * tile * u + tile**2 * w
        assert abs(32 * (u * u - v * w)) <= limits.curve_tolerance + limits.k_tolerance / (2 * w)
        t = max(-1, min(1, 2 * u / w))
        assert max(abs(2 * u - w * t), abs(8 * v - w - w * (2 * t * t - 1))) <= limits.slack
