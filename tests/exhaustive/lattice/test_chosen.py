"""Chosen k, and the smallest lattice that holds their solutions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes import Cell, InputError, resume, survey
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.lattice.strips import strips
from gpu_cubes.exhaustive.lattice.sublattice import sublattice_of
from tests.exhaustive.lattice.oracles import brute_force
from tests.support import stop_when

SEVEN = {114, 390, 627, 633, 732, 921, 975}
TRIPLES = np.array(list(itertools.product(range(54), repeat=3)))
FORMS = (TRIPLES**3) @ [1, 1, -1] % 54


def lattice_of(ks):
    return sublattice_of(ChosenK.of((k, k) for k in ks))


def index_of_span(points):
    """Of the lattice that they and 54·Z³ generate, by Euclid's algorithm on one column after another."""
    rows, index = np.vstack([points, 54 * np.eye(3, dtype=int)]), 1
    for column in range(3):
        while len(live := np.flatnonzero(rows[:, column])) > 1:
            pivot = rows[live[np.abs(rows[live, column]).argmin()]].copy()
            rows = np.vstack([rows - np.outer(rows[:, column] // pivot[column], pivot), pivot])
        index *= abs(rows[live[0], column])
        rows = np.delete(rows, live[0], axis=0)
    return index


def assert_is_smallest(ks):
    lattice, points = lattice_of(ks), TRIPLES[np.isin(FORMS, [sign * k % 54 for k in ks for sign in (1, -1)])]
    coefficients = points @ np.linalg.inv(np.array(lattice))
    assert np.allclose(coefficients, coefficients.round()) and lattice.index == index_of_span(points)


def test_the_lattice_of_each_residue_and_of_the_seven():
    for k in range(1, 55):
        if k % 9 not in (4, 5):
            assert_is_smallest([k])
    assert_is_smallest(SEVEN)
    assert [lattice_of(ks).index for ks in ([47], [2], [9], [18], SEVEN, [3], [30])] == [
        1,
        2,
        3,
        6,
        9,
        27,
        54,
    ]


@settings(max_examples=40)
@given(st.sets(st.integers(-60, 60).map(lambda n: 3 * n or 2), min_size=2, max_size=3))
def test_the_lattice_of_several(ks):
    assert_is_smallest(ks)


@settings(max_examples=25)
@given(st.sets(st.integers(-2000, 2000), min_size=1, max_size=6), st.sampled_from([1, 3, 6]), st.booleans())
def test_chosen_k_equal_brute_force(ks, factor, has_range):
    ks = {k - k % factor for k in ks if abs(k) < 1990} | {30}
    result = survey(ks | {(-12, 7)} if has_range else ks, 5000)
    ks |= set(range(-12, 8)) if has_range else set()
    expected = [each for each in brute_force(2000, 5000) if each.k in ks]
    assert result.solutions == expected
    cubes, solved = {c**3 for c in range(-13, 14)}, {each.k for each in expected}
    assert result.unsolved.tolist() == sorted(k for k in ks - solved - cubes if k % 9 not in (4, 5))


def test_k_that_lie_far_apart_are_walked_apart():
    ks = {57, 60, -999_999_999_993, 10**9 + 2}
    cell = Cell(ChosenK.of((k, k) for k in ks), (10**9, 10**10), (Fraction("0.4"), Fraction("0.5")))
    assert [set(strip.cell.chosen) for strip in strips(cell)] == [{57, 60}, {10**9 + 2}, {-999_999_999_993}]
    assert survey(ks, 10**6).solutions == [each for k in sorted(ks) for each in survey(k, 10**6).solutions]


@pytest.mark.parametrize(
    ("words", "k"),
    [
        ("114 390 627", [[114, 114], [390, 390], [627, 627]]),
        ("114,390,627,", [[114, 114], [390, 390], [627, 627]]),
        ("-3 1:2,7 8", [[-3, -3], [1, 2], [7, 8]]),
        ("2,3", [2, 3]),
        ("1:1,000", [1, 1000]),
        ("114,390", [114390, 114390]),
    ],
)
def test_the_command(cli, caplog, words, k):
    _, printed, _ = cli("survey", *words.split(), "--height", 9, "--json")
    assert printed["k"] == printed["searched"][0]["k"] == k
    assert ("end it with a comma: 114,390," in caplog.text) == (words == "114,390")


def test_a_list_of_two_is_a_range_with_a_hint(caplog):
    assert survey((1, 9), 5).k == (1, 9) and "give a set" not in caplog.text
    assert survey([1, 9], 5).k == (1, 9) and "Taking [1, 9] as a range of k" in caplog.text


def test_python_takes_a_set_and_a_pair_is_a_range():
    assert (survey((1, 9), 5).k, survey(range(1, 10), 5).k, list(survey({1, 9}, 5).k)) == (
        (1, 9),
        (1, 9),
        [1, 9],
    )
    for bad, cause in [
        (set(), "from 1 to"),
        ("1,000,", "ambiguous"),
        (range(0, 10**9, 2), "10,000"),
        ({1.5}, "whole"),
    ]:
        with pytest.raises(InputError, match=cause):
            survey(bad, 5)


def test_the_file_and_the_report_cover_just_those_k(tmp_path):
    ks, out = {8, 57, 114, 1000}, tmp_path / "run.db"
    assert survey(ks, 10**7, out=out, threads=1, **stop_when(lambda at: at.done)).status == "interrupted"
    assert resume(out).solutions == [each for each in survey((8, 1000), 10**7).solutions if each.k in ks]
    result = survey(ks, 10**7, out=out, report=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert list(result.trivial_families) == [2, 10] and page.count("<tr><th>") == 4
    assert "<tr><th>114</th><td>0</td>" in page and "survey 8 57 114 1000 --height" in page
