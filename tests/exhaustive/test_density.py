"""Heath-Brown's density against published values and counts modulo primes, and the report that shows it."""

import base64
import gzip
import hashlib
import re

import numpy as np
import pytest

from gpu_cubes import InputError, density, survey
from gpu_cubes.exhaustive.density import _at_each_residue, rough_densities
from gpu_cubes.report.survey.counts import count_solutions
from tests.exhaustive.lattice.oracles import brute_force, inside


@pytest.mark.parametrize(
    ("k", "published"), [(3, 0.061052), (114, 0.058459), (-390, 0.032935), (627, 0.129565)]
)
def test_it_gives_booker_and_sutherlands_values(k, published):
    assert density(k) == pytest.approx(published, rel=5e-4)
    assert rough_densities(k - 7, k + 1)[7] == pytest.approx(published, rel=0.03)


@pytest.mark.parametrize(("p", "power"), [(2, 8), (3, 81), (5, 125), (7, 343), (13, 2197), (19, 6859)])
def test_each_factor_is_a_count_modulo_a_power(p, power):
    cubes = np.bincount(np.arange(power) ** 3 % power, minlength=power)
    counts = np.rint(np.fft.ifft(np.fft.fft(cubes) ** 3).real)
    factors = _at_each_residue(p)
    cube_free = np.flatnonzero(np.arange(power) % p**3)
    np.testing.assert_allclose(factors[cube_free % len(factors)], counts[cube_free] / power**2)


def test_it_is_0_or_refused_where_it_must_be():
    assert density(4) == 0
    for k in (0, 1, -1, 16, 9973**3, 10**12 + 1):
        with pytest.raises(InputError):
            density(k)


def test_the_prediction_is_near_the_count():
    result = survey((1, 2000), 5000, backend="cpu")
    counts = count_solutions(result.cell, 5000, result.solutions)
    assert [decade.height[1] for decade in counts.decades] == [10, 100, 1000, 5000]
    for decade in counts.decades:
        assert decade.found == len(inside(brute_force(2000, 5000), (1, 2000), decade.height))
    for decade in counts.decades[1:]:
        assert decade.compared == pytest.approx(decade.predicted, rel=0.1)


def test_the_report_holds_the_smallest_solution_of_every_k(tmp_path):
    survey((-5, 2000), 5000, backend="cpu", keep=False, report=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    lines = (
        gzip.decompress(base64.b64decode(re.search(r'id="packed".*?>(.*?)<', page)[1])).decode().split("\n")
    )
    table = dict(zip(range(-5, 2001), (line.split(",", 2)[2] for line in lines), strict=True))
    smallest = {each.k: each for each in reversed(brute_force(2000, 5000)) if each.k >= -5}
    assert all(table[k] == "{},{},{}".format(*solution) for k, solution in smallest.items())
    assert (table[-4], table[0], table[33]) == ("impossible", "trivial only", "open")
    script = re.search(r"<script>(.*)</script>", page, re.DOTALL)[1]
    assert f"sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}" in page
    assert page.count("<img") == 2


@pytest.mark.parametrize("arguments", [{"k": 8}, {"k": "4:5"}, {"k": 30}, {"k": "1:99", "first": True}])
def test_a_report_with_little_to_show_still_renders(arguments, tmp_path):
    result = survey(height=50, **arguments, report=tmp_path / "page.html")
    assert f"<strong>{result.count} solution" in (tmp_path / "page.html").read_text(encoding="utf-8")
