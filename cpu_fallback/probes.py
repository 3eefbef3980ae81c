"""Single vector operations on arrays, so that `doctor` and the tests can see what they compile to."""

from typing import Any

import numpy as np
from numba import from_dtype

from cpu_fallback.jit import kernel
from cpu_fallback.simd import NARROW, fma, load, store

_LANES = NARROW.lanes


@kernel
def _fmas(dtype: Any, a: np.ndarray, b: np.ndarray, c: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(out) // _LANES):
        factor, other = load(NARROW, a, row, dtype), load(NARROW, b, row, dtype)
        store(out, row, fma(factor, other, load(NARROW, c, row, dtype)))


def fmas(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """a·b + c as the kernels compute it, from flat arrays of one type: float32 or float64."""
    padded = [np.pad(values, (0, -len(a) % _LANES)) for values in (a, b, c)]
    out = np.empty_like(padded[0])
    _fmas(from_dtype(out.dtype), *padded, out)
    return out[: len(a)]
