import math
import subprocess
import sys

import pytest
from hypothesis import assume, given, settings, strategies as st

from gpu_cubes.exhaustive.divisors import box as methods, solutions_in_box
from gpu_cubes.problem import MAX_COORDINATE, MAX_K, Box, Problem


def brute_force(k, box):
    points = ((x, y) for x in range(box.x[0], box.x[1] + 1) for y in range(box.y[0], box.y[1] + 1))
    triples = ((x, y, round(math.cbrt(k - x**3 - y**3))) for x, y in points)
    return [(x, y, z) for x, y, z in triples if x**3 + y**3 + z**3 == k]


def nontrivial(problem, triples):
    return {(x, y, z) for x, y, z in triples if problem.is_solution(x, y, z) and (x + y) * (y + z) * (x + z)}


def check_every_method(k, box):
    problem, expected = Problem(k, box), brute_force(k, box)
    assert solutions_in_box(problem) == expected
    results = [methods.by_points(k, box)]
    if box.points > 1:
        results.append(methods.by_sums(k, box, math.inf))
    if box.reach < 10**5:
        results.append(methods.by_rows(k, box.x))
    for triples in results:
        assert nontrivial(problem, triples) == nontrivial(problem, expected)


def test_small_k_matches_brute_force():
    for k in range(-66, 67):
        if k % 9 not in (4, 5):
            check_every_method(k, Box((-17, 12), (-9, 20)))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.tuples(*[st.integers(-6900, 6900)] * 3), st.tuples(*[st.integers(0, 9)] * 4))
def test_a_box_around_a_planted_solution(triple, margins):
    x, y, z = triple
    k = x**3 + y**3 + z**3
    assume(abs(k) <= MAX_K)
    check_every_method(k, Box((x - margins[0], x + margins[1]), (y - margins[2], y + margins[3])))


@pytest.mark.parametrize("t", [1, 50, 550])
def test_far_boxes_in_every_position(t):
    a, b, c = 1 + 6 * t**3, 1 - 6 * t**3, -6 * t**2
    for x, y in [(a, b), (b, c), (c, a)]:
        check_every_method(2, Box((x - 3, x + 4), (y - 5, y + 2)))


def test_the_corners_of_the_domain():
    top = (MAX_COORDINATE - 5, MAX_COORDINATE)
    for k in (1, -MAX_K):
        check_every_method(k, Box(top, top))
        check_every_method(k, Box(top, (-top[1], -top[0])))


def test_the_papers_ranges():
    r3, r4, r5 = (solutions_in_box(Problem(2, Box.from_range(name))) for name in ("R3", "R4", "R5"))
    assert (len(r3), len(r4)) == (11, 23)
    assert [s for s in r5 if Box.from_range("R4").contains(s.x, s.y)] == r4
    assert {(1 - 6 * t**3, 1 + 6 * t**3, -6 * t**2) for t in range(1, 26)} <= set(r5)


def test_a_small_box_far_out():
    box = Box((-435203331, -435203131), (435202983, 435203183))
    assert solutions_in_box(Problem(75, box)) == [(-435203231, 435203083, 4381159)]


def test_thin_boxes_of_any_length():
    thin, long = (-1, 0), (1, MAX_COORDINATE)
    taxicab = [(0, 1, 12), (0, 9, 10), (0, 10, 9), (0, 12, 1)]
    assert solutions_in_box(Problem(1729, Box(thin, long))) == taxicab
    assert solutions_in_box(Problem(1729, Box(long, thin))) == [(y, x, z) for x, y, z in taxicab]


@pytest.mark.parametrize(
    ("k", "box"), [(2, Box.from_range("R8")), (0, Box.from_range("R6")), (8, Box((2, 2), (0, 10**9)))]
)
def test_slow_or_huge_answers_are_declined(k, box):
    assert solutions_in_box(Problem(k, box)) is None


def test_nothing_is_compiled():
    script = (
        "import sys; from gpu_cubes.exhaustive.divisors import solutions_in_box;"
        "from gpu_cubes.problem import *;"
        "solutions_in_box(Problem(2, Box.from_range('R3'))); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
