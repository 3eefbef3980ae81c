"""The multiply-add for processors that have none, against exact fractions."""

import os
import platform
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from numba import njit

from cpu_fallback import probes, simd

COUNT = 2048


@pytest.fixture(scope="module")
def emulated():
    """`fmas` as it compiles without the instruction, and kept out of the disk cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simd, "HAS_FMA", False)
        patch.setattr(probes, "_fmas", njit(probes._fmas.py_func))
        yield probes.fmas


def operands(dtype, seed):
    """Few set bits make ties and cancellation common, which random numbers almost never meet."""
    rng, precision = np.random.default_rng(seed), np.finfo(dtype).nmant

    def sparse(lowest, highest):
        bits = 2.0 ** -rng.integers(0, precision + 1, (3, COUNT)) * rng.integers(-1, 2, (3, COUNT))
        signs, scales = rng.choice([-1, 1], COUNT), 2.0 ** rng.integers(lowest, highest, COUNT)
        return ((1 + bits.sum(axis=0)) * signs * scales).astype(dtype)

    a, b = sparse(-3, 3), sparse(-3, 3)
    dense = rng.normal(size=(2, COUNT)).astype(dtype)
    yield a, b, sparse(-2 * precision, precision + 8)
    hair = rng.integers(-99, 99, COUNT).astype(dtype) * np.finfo(dtype).eps
    yield 1 + hair, 1 - hair, sparse(precision - 1, precision + 3)  # nearly half a unit of c
    yield a, b, -a * b
    yield *dense, -dense[0] * dense[1]
    yield *dense, sparse(-precision, precision)


def nearest(exact, dtype):
    guess = dtype(exact)
    around = [guess, *np.nextafter(guess, np.array([-np.inf, np.inf], dtype))]
    return min(
        around, key=lambda each: (abs(Fraction(float(each)) - exact), each.view(f"i{each.itemsize}") & 1)
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_it_rounds_once(emulated, dtype):
    for a, b, c in operands(dtype, 1):
        exact = (Fraction(p) * Fraction(q) + Fraction(r) for p, q, r in np.stack([a, b, c], 1).tolist())
        wanted = [nearest(value, dtype) for value in exact]
        np.testing.assert_array_equal(emulated(a, b, c), wanted)
        assert (a * b + c != wanted).any(), "these operands are too easy"


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_zeros_keep_their_sign_and_infinities_stay(emulated, dtype):
    a, b, c = np.array([(-0.0, 1, -0.0), (0, -1, 0), (3, 2, -6), (np.inf, 2, 1), (1, 2, -np.inf)], dtype).T
    assert emulated(a, b, c).tobytes() == (a * b + c).tobytes()


NO_LIBRARY_CALLS = """
import numba, numpy as np
from cpu_fallback.jit import assembly
from cpu_fallback.probes import _fmas
for dtype in ("float32", "float64"):
    code = assembly(_fmas, getattr(numba, dtype), *[np.empty(0, dtype)] * 4)
    print("mulpd" in code, "$fma" in code)
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="other processors all have one")
def test_an_old_processor_gets_it_instead_of_the_c_librarys():
    environment = os.environ | {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": ""}
    output = subprocess.check_output([sys.executable, "-c", NO_LIBRARY_CALLS], env=environment, text=True)
    assert output.split() == ["True", "False"] * 2
