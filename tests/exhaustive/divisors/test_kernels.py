import itertools
import math
import os
import platform
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

from cpu_fallback.divisors import (
    buckets,
    factoring,
    masks,
    modular,
    progressions,
    roots as root_kernels,
    squares,
)
from cpu_fallback.divisors.vectors import PADDING
from gpu_cubes.exhaustive.divisors import congruences, scan as scanning, stretch, tables
from gpu_cubes.exhaustive.divisors.costs import Method
from gpu_cubes.exhaustive.divisors.equation import MAX_D
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.scan import cube_roots_modulo_each, scan
from tests.exhaustive.divisors.oracles import by_trial_division, ordered

RECORDS = [
    (30, (2220422932, -2218888517, -283059965)),
    (52, (-61922712865, 60702901317, 23961292454)),
    (74, (-284650292555885, 283450105697727, 66229832190556)),
    (33, (8866128975287528, -8778405442862239, -2736111468807040)),
    (42, (-80538738812075974, 80435758145817515, 12602123297335631)),
    (3, (569936821221962380720, -569936821113563493509, -472715493453327032)),
]
METHODS = [
    Method(0, True),
    Method(0, False, in_masks=True),
    *(Method(0, False, (5, 7, 11, 13, 17, 19)[:n]) for n in range(7)),
]


@pytest.mark.parametrize("largest", [2, 1000, 2**31, 2**50 - 1, 2**50 + 99, 2**53 + 99, 2**56, MAX_D])
def test_powers_match_python(largest):
    rng = random.Random(largest)
    moduli = [largest, *(rng.randint(largest // 2 + 1, largest) for _ in range(500))]
    jobs = [(rng.choice([m - 1, rng.randint(-m, m)]), rng.randrange(m), m) for m in moduli]
    batch = np.full((modular.POWER + 1, len(jobs) + PADDING), -1, np.int64)
    batch[: modular.POWER, : len(jobs)] = np.transpose(jobs)
    modular.powers(batch, len(jobs))
    assert batch[modular.POWER, : len(jobs)].tolist() == [pow(*job) for job in jobs]


def test_powers_of_every_size_side_by_side():
    rng = random.Random(1)
    moduli = [rng.randint(2, rng.choice([9, 2 ** rng.randint(2, 56), MAX_D])) for _ in range(3000)]
    jobs = [(rng.randint(-MAX_D, MAX_D), rng.randrange(2 ** rng.randint(0, 56)), m) for m in moduli]
    jobs.sort(key=lambda job: job[2] > 2**50 or job[0] % 2)  # so that some rows of lanes are all small
    batch = np.zeros((modular.POWER + 1, len(jobs) + PADDING), np.int64)
    batch[: modular.POWER, : len(jobs)] = np.transpose(jobs)
    modular.powers(batch, len(jobs))
    assert batch[modular.POWER, : len(jobs)].tolist() == [pow(*job) for job in jobs]


def listed_roots(k, low, high):
    rows = [row for batch, count in cube_roots_modulo_each(k, low, high) for row in batch[:count].tolist()]
    return sorted((d, z % period, period) for d, z, period in rows)


@pytest.mark.parametrize(
    "k", [1, -1, 2, 3, 8, 10, 17, 27, 52, 57, -54, 216, 7**3 * 2, 3**7, 10**12, 1 - 10**12]
)
@pytest.mark.parametrize("segment_bits", [2, 7, 15])
def test_roots_match_brute_force(k, segment_bits, monkeypatch):
    # With segments of 4, every prime from 5 goes through the buckets, which then overflow.
    monkeypatch.setattr(stretch, "_SEGMENT_BITS", segment_bits)
    monkeypatch.setattr(stretch, "_STRETCH", 1500 if segment_bits > 2 else 23)
    monkeypatch.setattr(tables, "insoluble_classes", lambda k: np.empty((2, 0), int))
    expected = [
        (d, z)
        for d in range(1, 1500)
        if d % 3 or k % 9 in (0, 1, 8)
        for z in np.flatnonzero((np.arange(d) ** 3 - k) % d == 0).tolist()
    ]
    roots = listed_roots(k, 1, 1499)
    assert sorted((d, z) for d, first, period in roots for z in range(first, d, period)) == expected


@pytest.mark.parametrize("size", [10**6, 10**10, 2**50, 2**53, MAX_D - 50])
def test_a_planted_root_is_among_the_roots_of_large_d(size):
    # Every d has the roots 2 and -3 when k is their cube; the rest are checked by cubing them.
    for root in (2, -3):
        roots = listed_roots(root**3, size - 50, size + 50)
        assert all(pow(z, 3, d) == root**3 % d for d, z, _ in roots)
        assert len(set(roots)) == len(roots)
        assert [d for d, z, period in roots if z == root % period] == list(range(size - 50, size + 51))


@pytest.mark.parametrize("k", [30, -42, 52, 78, 2 * 5 * 7 * 11 * 13])
def test_classes_of_d_that_are_skipped_have_no_solution(k):
    classes = tables.insoluble_classes(k).T.tolist()
    assert classes
    for modulus, d in classes:
        each = np.arange(3 * modulus)  # cubes modulo 9 depend only on their roots modulo 3
        for total in (d, -d):
            assert not np.isin((k - each**3 - (total - each) ** 3) % len(each), each**3 % len(each)).any()


@pytest.mark.parametrize("k", [2, 33, -114, 10**12 - 1])
def test_roots_modulo_products_of_large_primes(k):
    primes = [32771, 32779, 32797, 32803, 32833, 32839, 32869, 32887, 32911, 32917, 32941, 32971]
    for p, q in itertools.combinations(primes, 2):
        for powers in [(p * p, q)] + [(p**3,), (p, q, 33013)] * (q == primes[-1]):
            d = math.prod(powers)
            roots = [z for each, z, _ in listed_roots(k, d - 1, d + 1) if each == d]
            # The units modulo an odd prime's power are cyclic, so Euler's criterion counts the roots.
            counts = [
                1 if r % 3 == 2 else 3 * (pow(k, r // 3, r) == 1) for r in [*primes, 33013] if d % r == 0
            ]
            assert len(set(roots)) == len(roots) == math.prod(counts)
            assert all(pow(z, 3, d) == k % d for z in roots)


def test_more_squared_primes_than_the_first_list_holds(monkeypatch):
    expected = listed_roots(2, 10**6, 1_200_000)
    monkeypatch.setattr(stretch, "_SEGMENT_BITS", 6)
    assert len(stretch._Buckets(2, 10**6, 1_200_000).squared) > 64
    assert listed_roots(2, 10**6, 1_200_000) == expected


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.integers(-(10**12), 10**12), st.integers(-MAX_D, MAX_D), st.integers(0, 2**48), st.integers(0, 3000)
)
def test_masks_keep_exactly_the_steps_that_each_prime_allows(k, total, first, span):
    offset, primes = total * 5 // 7, [p for group in masks.MASK_PRIMES for p in group]
    batch = np.zeros((progressions.ROWS, 1 + PADDING), np.int64)
    batch[:4, 0] = total, offset, first, first + 50 * span
    scratch = np.zeros((progressions.ROWS, masks.BLOCK), np.int64), np.zeros(6 * masks.BLOCK, np.int64)
    found = np.zeros((4, 9000), np.int64)
    count = masks.thin_with_masks(
        batch, 1, *congruences.masks(k), *scratch, congruences.checks(k, 0)[:0], found
    )
    sums = {p: {(x**3 + (total - x) ** 3) % p for x in range(p)} for p in primes}
    steps = range(first, first + 50 * span + 1, 18)
    expected = [j for j in steps if all((k + (offset + j * total) ** 3) % p in sums[p] for p in primes)]
    assert found[2, :count].tolist() == expected


def test_a_d_with_the_most_roots():
    d = math.prod([7, 13, 19, 31, 37, 43, 61, 67, 73, 79])
    roots = [z for each, z, _ in listed_roots(1, d - 2, d + 2) if each == d]
    assert len(set(roots)) == 3**10
    assert all(pow(z, 3, d) == 1 for z in roots)


@pytest.mark.parametrize("method", METHODS[:5])
@pytest.mark.parametrize("k", [1, 2, -57, 90, 728, 999])
def test_every_method_matches_trial_division(k, method, monkeypatch):
    monkeypatch.setattr(scanning, "cheapest_method", lambda d, z: method)
    monkeypatch.setattr(scanning, "_BATCH", 100)
    assert set(scan(k, Piece((1, 700), (0, 2000)))) == by_trial_division(k, 2000)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("k", "solution"), RECORDS)
def test_every_method_finds_the_records(k, solution, method, monkeypatch):
    monkeypatch.setattr(scanning, "cheapest_method", lambda d, z: method)
    d, z = abs(solution[0] + solution[1]), abs(solution[2])
    assert scan(k, Piece((d, d), (z - 3 * d, z + 3 * d))) == [solution]
    assert scan(-k, Piece((d, d), (z, z))) == [tuple(-each for each in solution)]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(10**3, 1_290_000_000), st.integers(1, 10), st.integers(0, 10**8), st.integers(0, 10**8))
def test_parametric_solutions_up_to_the_largest_bound(t, scale, below, above):
    # z/d reaches 5·10^18 here, and 5·10^20 in the test below: more than a register holds.
    solution = ordered(scale * (1 + 6 * t**3), scale * (1 - 6 * t**3), -scale * 6 * t**2)
    d, z = 2 * scale, abs(solution[2])
    assert solution in scan(2 * scale**3, Piece((d, d), (max(0, z - below), z + above)))


def test_the_top_of_the_range_and_the_ends_of_a_piece():
    t = 12_909_944_487
    solution, z = (1 + 6 * t**3, 1 - 6 * t**3, -6 * t**2), 6 * t**2
    assert scan(2, Piece((2, 2), (z - 10**9, z))) == scan(2, Piece((2, 2), (z, 10**21))) == [solution]
    assert scan(2, Piece((2, 2), (z + 1, z + 10**9))) == scan(2, Piece((2, 2), (z - 10**9, z - 1))) == []


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(-900, 900), st.integers(-900, 900), st.integers(-3, 3))
def test_planted_solutions_with_large_coordinates(x, y, shift):
    # Scaling a near miss makes k large and far from cube-free.
    z = shift - round(math.cbrt(x**3 + y**3))
    k = x**3 + y**3 + z**3
    assume(k and (x + y) * (y + z) * (x + z))
    scale = math.floor(math.cbrt(10**12 / abs(k)) - 0.01)
    x, y, z = ordered(scale * x, scale * y, scale * z)
    d = abs(x + y)
    assert (x, y, z) in scan(k * scale**3, Piece((max(1, d - 2), d + 2), (0, 2 * abs(z))))


def test_more_solutions_than_the_first_buffer_holds():
    expected = [(1 + 6 * t**3, 1 - 6 * t**3, -6 * t**2) for t in range(2, 1291)]
    assert set(expected) <= set(scan(2, Piece((2, 2), (0, 10**7))))


def test_no_kernel_compiles_twice():
    scanning.compile_kernels()
    scan(10**12, Piece((1, 3000), (0, 10**7)))
    scan(-7, Piece((10**12, 10**12), (0, 10**13)))
    modules = buckets, factoring, masks, modular, progressions, root_kernels, squares
    kernels = [f for m in modules for f in vars(m).values() if getattr(f, "targetoptions", {}).get("nogil")]
    assert {len(kernel.signatures) for kernel in kernels} == {1}


def test_a_stop_gives_no_partial_answer():
    assert scan(2, Piece((1, 10**4), (0, 10**6)), lambda: True) is None


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the features are x86's")
@pytest.mark.slow
def test_a_generic_processor_gives_the_same_results():
    pieces = [(57, Piece((1, 50_000), (0, 10**6))), (57, Piece((1_270_000, 1_360_000), (0, 10**7)))]
    pieces.append((3, Piece((108398887211, 108398887211), (0, 10**18))))
    script = (
        "from gpu_cubes.exhaustive.divisors.scan import *; from gpu_cubes.exhaustive.divisors.plan import *;"
        f"print([scan(*each) for each in {pieces}])"
    )
    generic = os.environ | {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": ""}
    printed = subprocess.run([sys.executable, "-c", script], env=generic, capture_output=True, text=True)
    expected = [scan(*each) for each in pieces]
    assert all(expected)
    assert printed.stdout.strip() == str(expected), printed.stderr
