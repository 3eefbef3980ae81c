"""A small search compiles nothing, and a large one compiles everything before its clock starts."""

import subprocess
import sys

import pytest
from hypothesis import given, settings, strategies as st
from numba import typeof
from numba.extending import is_jitted

from cpu_fallback.divisors import buckets, factoring, masks, modular, progressions, roots, squares
from gpu_cubes.exhaustive.divisors.equation import largest_d
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.scan import compile_kernels, scan
from gpu_cubes.exhaustive.divisors.small import is_small, scan_small
from tests.exhaustive.divisors.oracles import brute_force, by_trial_division


def whole(k, bound):
    return Piece((1, largest_d(k, bound)), (0, bound))


def test_numpy_agrees_with_brute_force():
    expected = brute_force(60, 25)
    for k in {*range(-60, 61)} - {0}:
        assert set(scan_small(k, whole(k, 25))) == expected[k], k


@pytest.mark.parametrize("k", [10**12, -(2**39), 999_999_999_989, 3**20 * 7])
def test_numpy_agrees_with_trial_division_for_large_k(k):
    assert set(scan_small(k, whole(k, 300))) == by_trial_division(k, 300)


@settings(max_examples=60)
@given(
    triple=st.tuples(st.integers(1, 400), st.integers(-400, 400), st.integers(-400, 400)),
    d_margins=st.tuples(st.integers(0, 200), st.integers(0, 200)),
    z_margins=st.tuples(st.integers(0, 400), st.integers(0, 20_000)),
)
def test_numpy_gives_the_kernels_solutions_in_their_order(triple, d_margins, z_margins):
    x, y, z = sorted(triple, key=abs, reverse=True)
    k, d = (x**3 + y**3 + z**3) or 1, abs(x + y) or 1
    piece = Piece(
        (max(1, d - d_margins[0]), d + d_margins[1]), (max(0, abs(z) - z_margins[0]), abs(z) + z_margins[1])
    )
    assert scan_small(k, piece) == scan(k, piece)


def test_numpy_reaches_coordinates_whose_cubes_overflow():
    piece = Piece((1_534_000, 1_535_000), (0, 10**9))
    assert is_small(30, piece)
    assert scan_small(30, piece) == [(2220422932, -2218888517, -283059965)]


def test_what_is_small():
    assert all(is_small(k, whole(k, 10**4)) for k in (1, 3, -792, 10**12))
    assert not is_small(3, whole(3, 10**7))
    assert not is_small(3, Piece((1, 1), (0, 10**9)))
    assert not is_small(3, Piece((10**10, 10**10), (0, 10**11)))
    assert not is_small(2**39, Piece((2**30, 2**30), (0, 10**12)))  # each root repeats 2^20 times


def test_a_small_scan_loads_no_compiler():
    script = (
        "from gpu_cubes.exhaustive.divisors.small import *; import sys; scan_small(3, Piece((1, 9), (0, 99)))"
    )
    subprocess.run([sys.executable, "-c", f"{script}; assert 'numba' not in sys.modules"], check=True)


def test_preparing_calls_every_kernel_in_every_form_that_a_piece_needs(monkeypatch):
    calls, kernels = set(), set()

    def watched(name, kernel):
        def call(*arguments):
            calls.add((name, *map(typeof, arguments)))
            return kernel(*arguments)

        return call

    for module in (buckets, factoring, masks, modular, progressions, roots, squares):
        for name, value in vars(module).items():
            if is_jitted(value) and value.targetoptions.get("nogil") and value.__module__ == module.__name__:
                kernels.add((module, name))
    compile_kernels()  # unwatched, as a kernel cannot be compiled while a callee is replaced
    for module, name in kernels:
        monkeypatch.setattr(module, name, watched(name, getattr(module, name)))

    compile_kernels.__wrapped__()
    prepared = set(calls)
    assert {call[0] for call in prepared} == {name for _, name in kernels}
    scan(3, whole(3, 1000))
    scan(-(10**12), whole(10**12, 1000))
    scan(792, Piece((10**12, 10**12 + 100), (0, 10**18)))
    scan(3, Piece((2, 2), (10**20, 10**20 + 10**7)))
    assert calls == prepared


def test_small_searches_load_no_compiler():
    code = """import sys, gpu_cubes
print(len(gpu_cubes.solve(3, 1000).solutions), gpu_cubes.survey("1:9", 100, backend="cpu").count > 0)
print(gpu_cubes.solve(16, primitive=True, backend="cpu").solutions[0].z)
print("numba" in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["2", "True", "-511", "False"], done.stderr
