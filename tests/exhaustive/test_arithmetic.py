import math

import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes.exhaustive.arithmetic import cube_roots, floor_cbrt, prime_factors, primes_up_to


def test_primes_match_trial_division_and_known_counts():
    for limit in range(130):
        expected = [n for n in range(2, limit + 1) if all(n % m for m in range(2, n))]
        assert primes_up_to(limit).tolist() == expected
    assert len(primes_up_to(10**7)) == 664_579  # several blocks


def test_prime_factors():
    assert prime_factors(-1) == []
    assert prime_factors(10**12) == [2, 5]
    assert prime_factors(999_983**2) == [999_983]
    assert prime_factors(-6 * 99_999_999_977) == [2, 3, 99_999_999_977]


@settings(derandomize=True, deadline=None)
@given(st.integers(-(10**12), 10**12), st.integers(-1, 1))
def test_floor_cbrt_next_to_cubes(root, offset):
    n = root**3 + offset
    assert floor_cbrt(n) ** 3 <= n < (floor_cbrt(n) + 1) ** 3


@pytest.mark.parametrize("p", [2, 3, 5, 7, 19, 109, 163, 487])
def test_cube_roots_match_brute_force(p):
    for exponent in range(1, int(math.log(2500, p)) + 1):
        power = p**exponent
        expected = {}
        for z in range(power):
            expected.setdefault(z**3 % power, []).append(z)
        for k in range(-power, power):
            period, residues = cube_roots(k, p, power)
            roots = sorted(z for residue in residues for z in range(residue, power, period))
            assert roots == expected.get(k % power, [])


@given(st.integers(-(10**40), 10**40), st.integers(-1, 1))
def test_a_cube_root_of_any_size(root, offset):
    found = floor_cbrt(n := root**3 + offset)
    assert found**3 <= n < (found + 1) ** 3
