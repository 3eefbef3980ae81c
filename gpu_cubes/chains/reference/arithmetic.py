"""The float32 operations of the rules that NumPy lacks."""

import numpy as np
from numpy import float32, float64, int32, int64


def fma(a: np.ndarray, b: np.ndarray | float, c: np.ndarray | float) -> np.ndarray:
    """a·b + c in float32, rounded once."""
    product, addend = np.multiply(a, float32(b), dtype=float64), float32(c)  # 48 bits: exact
    total = product + addend
    # Rounding twice only goes wrong when the first lands exactly between two float32 numbers.
    halfway = total.view(int64) & 0x1FFFFFFF == 0x10000000
    if halfway.any():
        taken = total - product
        lost = (product - (total - taken)) + (addend - taken)  # Knuth's two-sum
        total = np.where(halfway & (lost != 0), np.nextafter(total, np.copysign(np.inf, lost)), total)
    return total.astype(float32)


def rint(value: np.ndarray) -> np.ndarray:
    """The nearest int32, ties to even."""
    return np.rint(value).astype(int32)
