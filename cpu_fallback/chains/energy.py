"""The distance from cbrt(k - x³ - y³) to the nearest integer.

Guess the root in float32, take the exact residual r = n - z³ of the integer z nearest to it, and divide:
root - z = r / (root² + root·z + z²). The box's reach decides how cheaply r can be had, never its value.
"""

import numpy as np
from numpy import float32, float64, int32, int64

from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import (
    FEATURES,
    NARROW,
    absolute,
    convert,
    fma,
    load,
    minimum,
    rint,
    store,
    view,
    where,
)
from cpu_fallback.vector import Floats, Ints, Longs, Mask

SHORT_REACH = 27_000
"""Up to here |z| < 35,000, so |r| < 1.55·z² fits 32 bits."""
MIDDLE_REACH = 2**17
"""Up to here |n| < 4.6e15, so four float32 roundings leave r known to within 2^31."""
SMALL_K = 2**20
"""Up to here k cannot cancel against x³ + y³ unless both are exact in float32."""

_CONVERTS_LONGS = "avx512dq" in FEATURES


def near_reach(reach: int) -> int | None:
    """None for a far box. numba compiles that case apart, which keeps the near one's loop small."""
    return reach if reach <= MIDDLE_REACH else None


@inline
def cube_root(n: Floats) -> Floats:
    """Within 3e-7, by way of n^(-1/3) after Moroz et al. (2021), with constants fitted by minimax."""
    bits = view(n, int32)
    # A float's bits are nearly its logarithm, so a third of them nearly takes a cube root.
    guess = rint(fma(convert(bits & 0x7FFFFFFF, float32), -1 / 3, 0x548E0000))
    inverse = view(guess | bits & -0x80000000, float32)
    error = (n * inverse) * (inverse * inverse)
    inverse = inverse * fma(fma(error, 0.47207943, -1.1977482), error, 1.733381)
    root = (n * inverse) * inverse
    return fma(fma(root, inverse, -1.0), root * (-2 / 3), root)


@inline
def unwrap(estimate: Floats, low: Floats) -> Floats:
    """The number nearest to `estimate` that is `low` modulo 2^32."""
    rounder = 1.5 * 2.0**55  # floats of this size are 2^32 apart
    return (((estimate - low) + rounder) - rounder) + low


@inline
def square(z: Floats) -> Floats:
    return fma(z, z, 2.0**-30)  # never zero, so n = 0 divides safely


@inline
def offset(residual: Floats, root: Floats, z: Floats) -> Floats:
    """cbrt(n) - z."""
    return residual / fma(root, root + z, square(z))


@inline
def split(value: Longs) -> tuple[Longs, Longs]:
    """(high, low) with value = high·2^32 + low, both signed 32-bit numbers."""
    return (value + 2**31) >> 32, (value << 32) >> 32


@inline
def long_residual(high: Longs, low: Longs, z: Ints) -> Floats:
    """n - z³, from n = high·2^32 + low. Sums stay below (2e9 + 1.3e9)·2^31 < 2^63."""
    long_z = convert(z, int64)
    square_high, square_low = split(long_z * long_z)
    carry, low = split(low - long_z * square_low)
    high = high - long_z * square_high + carry
    if _CONVERTS_LONGS:
        wraps = convert(high, float32)
    else:  # |high| < 2^41 drops exactly into the mantissa of 1.5·2^52
        wraps = convert(view(high + 0x4338000000000000, float64) - 1.5 * 2.0**52, float32)
    return fma(wraps, 2.0**32, convert(convert(low, int32), float32))


@inline
def long_n(k: int, x: Ints, y: Ints) -> tuple[Longs, Longs]:
    """k - x³ - y³ as high·2^32 + low."""
    total, long_y = convert(x + y, int64), convert(y, int64)
    form_high, form_low = split(convert(x, int64) * convert(x - y, int64) + long_y * long_y)
    return 0 - total * form_high, k - total * form_low


@inline
def long_offset(high: Longs, low: Longs, root: Floats, z: Ints) -> Floats:
    return offset(long_residual(high, low, z), root, convert(z, float32))


@inline
def corrected(high: Longs, low: Longs, root: Floats) -> Ints:
    """An integer within 0.75 of cbrt(n), where the float32 root may be hundreds out."""
    z = rint(root)
    miss = long_offset(high, low, root, z)
    return where(absolute(miss) > 0.75, z + rint(miss), z)


@inline
def estimate(k: int, x: Ints, y: Ints) -> tuple[Floats, Ints, Floats]:
    """n in float32, n modulo 2^32, and the root."""
    # x³ + y³ = (x + y)((x + y)² + 3(x - y)²) / 4, in which nothing cancels.
    total, difference = convert(x + y, float32), convert(x - y, float32)
    n = fma(total * -0.25, fma(total, total, (difference * 3.0) * difference), k)
    wrapped_n = k - x * x * x - y * y * y
    if abs(k) > SMALL_K:
        n = unwrap(n, convert(wrapped_n, float32))
    return n, wrapped_n, cube_root(n)


@inline
def energy(k: int, reach: int | None, x: Ints, y: Ints) -> Floats:
    """`reach` is what `near_reach` gives for a box that holds the points."""
    n, wrapped_n, root = estimate(k, x, y)
    if reach is None:
        high, low = long_n(k, x, y)
        distance = absolute(long_offset(high, low, root, corrected(high, low, root)))
    else:
        z = rint(root)
        float_z = convert(z, float32)
        residual = convert(wrapped_n - z * z * z, float32)
        if reach > SHORT_REACH:
            residual = unwrap(fma(square(float_z), float_z * -1.0, n), residual)
        distance = absolute(offset(residual, root, float_z))
    return minimum(distance, 1.0 - distance)


@inline
def may_solve(k: int, reach: int | None, x: Ints, y: Ints) -> Mask:
    """Whether the residual is 0 modulo 2^32: true at every solution, and at few other points."""
    _, wrapped_n, root = estimate(k, x, y)
    z = rint(root)
    if reach is None:  # only a solution's z has to be right, and for that float64 is enough
        fine_x, fine_y, fine_z = convert(x, float64), convert(y, float64), convert(z, float64)
        minus_n = fma(fine_x + fine_y, fma(fine_x, fine_x - fine_y, fine_y * fine_y), -k)
        z -= rint(offset(convert(fma(fine_z * fine_z, fine_z, minus_n), float32), root, convert(z, float32)))
    return wrapped_n == z * z * z


@kernel
def _energies(k: int, reach: int | None, x: np.ndarray, y: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(x)):
        store(out, row, energy(k, reach, load(NARROW, x, row, int32), load(NARROW, y, row, int32)))


def energies(k: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The energy at each point of two flat arrays, by the quickest path that their reach allows."""
    points = np.zeros((2, -(-len(x) // NARROW.lanes) * NARROW.lanes), int32)
    points[:, : len(x)] = x, y
    rows = points.reshape(2, -1, NARROW.lanes)
    out = np.empty(rows.shape[1:], float32)
    _energies(k, near_reach(int(np.abs(points).max())), *rows, out)
    return out.ravel()[: len(x)]
