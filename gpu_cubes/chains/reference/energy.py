"""The distance from cbrt(k - x³ - y³) to the nearest integer.

Guess the root in float32, take the exact residual r = n - z³ of the integer z nearest to it, and divide:
root - z = r / (root² + root·z + z²). The result is 0 exactly where r is.
"""

import numpy as np
from numpy import float32, int32, int64

from gpu_cubes.chains.reference.arithmetic import fma, rint

SMALL_K = 2**20
"""Up to here k cannot cancel against x³ + y³ unless both are exact in float32."""


def cube_root(n: np.ndarray) -> np.ndarray:
    """Within 3e-7, by way of n^(-1/3) after Moroz et al. (2021), with constants fitted by minimax."""
    bits = n.view(int32)
    # A float's bits are nearly its logarithm, so a third of them nearly takes a cube root.
    guess = rint(fma((bits & 0x7FFFFFFF).astype(float32), -1 / 3, 0x548E0000))
    inverse = (guess | bits & -0x80000000).view(float32)
    error = (n * inverse) * (inverse * inverse)
    inverse = inverse * fma(fma(error, 0.47207943, -1.1977482), error, 1.733381)
    root = (n * inverse) * inverse
    return fma(fma(root, inverse, -1.0), root * float32(-2 / 3), root)


def unwrap(estimate: np.ndarray, low: np.ndarray) -> np.ndarray:
    """The number nearest to `estimate` that is `low` modulo 2^32."""
    rounder = float32(1.5 * 2.0**55)  # floats of this size are 2^32 apart
    return (((estimate - low) + rounder) - rounder) + low


def split(value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(high, low) with value = high·2^32 + low, both signed 32-bit numbers."""
    return (value + 2**31) >> 32, (value << 32) >> 32


def offset(high: np.ndarray, low: np.ndarray, root: np.ndarray, z: np.ndarray) -> np.ndarray:
    """cbrt(n) - z, from n = high·2^32 + low. Sums stay below (2e9 + 1.3e9)·2^31 < 2^63."""
    square_high, square_low = split(z * z)
    carry, low = split(low - z * square_low)
    residual = fma((high - z * square_high + carry).astype(float32), 2.0**32, low.astype(float32))
    float_z = z.astype(float32)
    square = fma(float_z, float_z, 2.0**-30)  # never zero, so n = 0 divides safely
    return residual / fma(root, root + float_z, square)


def energy(k: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = x.astype(int64), y.astype(int64)
    form_high, form_low = split(x * (x - y) + y * y)
    high, low = -(x + y) * form_high, k - (x + y) * form_low

    # x³ + y³ = (x + y)((x + y)² + 3(x - y)²) / 4, in which nothing cancels.
    total, difference = (x + y).astype(float32), (x - y).astype(float32)
    n = fma(total * float32(-0.25), fma(total, total, (difference * float32(3)) * difference), k)
    if abs(k) > SMALL_K:
        n = unwrap(n, low.astype(int32).astype(float32))
    root = cube_root(n)
    z = rint(root).astype(int64)
    miss = offset(high, low, root, z)
    if (far := np.abs(miss) > 0.75).any():  # a large float32 root may be hundreds out
        miss = offset(high, low, root, np.where(far, z + rint(miss), z))
    return np.minimum(np.abs(miss), 1 - np.abs(miss))
