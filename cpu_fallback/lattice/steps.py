"""From one tile to the next: shear each walk's basis, and shorten it.

Float32 chooses a matrix of whole numbers that does the shortening, and float64 applies it, exactly. The
choice may be poor, or even wrong: `check_step` proves each basis, and that each step to it was exact.

Within a walk, most operations wait for the one before. So each stage runs through several vectors of walks.
"""

from typing import Any, TypeAlias

from numba import float32

from cpu_fallback.jit import inline
from cpu_fallback.lattice.rows import (
    FIRST,
    INVERSE,
    MATRIX,
    OPPOSITES,
    SECOND,
    SQUARES,
    THIRD,
    load_point,
    load_row,
    store_rows,
)
from cpu_fallback.lattice.vectors import (
    HALF,
    LANES,
    PAIR,
    WALKS,
    doubled,
    minus_product,
    nearest,
    plus_product,
    rough_reciprocal,
)
from cpu_fallback.simd import absolute, convert, full, maximum, where
from cpu_fallback.vector import Floats, Mask

Doubles: TypeAlias = Any  # float64
Points: TypeAlias = tuple[Any, Any, Any]

GRID = 2.0**-45
LARGEST_SUM = 255.0
"""Float64 is exact on the grid up to 256."""
LONGEST = 127.0
"""The bounds on float64's error in q assume that a basis is shorter than 128."""
PIVOTS = 6
"""Two sweeps of the basis."""


@inline
def _dot(p: Points, q: Points) -> Any:
    return plus_product(plus_product(p[0] * q[0], p[1], q[1]), p[2], q[2])


@inline
def cross(p: Points, q: Points) -> Points:
    return (
        minus_product(p[1] * q[2], p[2], q[1]),
        minus_product(p[2] * q[0], p[0], q[2]),
        minus_product(p[0] * q[1], p[1], q[0]),
    )


@inline
def polar(p: Points, other: Points) -> Doubles:
    """q(p + other) = q(p) + 2·polar + q(other). As a sum of squares, q = 8U² + P² - (W + P)²."""
    return minus_product(
        plus_product(8.0 * p[1] * other[1], p[2], other[2]), p[0] + p[2], other[0] + other[2]
    )


@inline
def combined(times: Points, first: Points, second: Points, third: Points) -> Points:
    """The point of float64 that has these coefficients of float32."""
    a, b, c = doubled(times[0]), doubled(times[1]), doubled(times[2])
    return (
        plus_product(plus_product(a * first[0], b, second[0]), c, third[0]),
        plus_product(plus_product(a * first[1], b, second[1]), c, third[1]),
        plus_product(plus_product(a * first[2], b, second[2]), c, third[2]),
    )


@inline
def _narrowed(p: Points) -> Points:
    return convert(p[0], float32), convert(p[1], float32), convert(p[2], float32)


@inline
def _absolute(p: Points) -> Points:
    return absolute(p[0]), absolute(p[1]), absolute(p[2])


@inline
def _size(p: Points) -> Floats:
    return maximum(maximum(absolute(p[0]), absolute(p[1])), absolute(p[2]))


@inline
def _sheared(p: Points) -> Points:
    u = p[1] - p[0]
    return p[0], u, minus_product(p[2], 4.0, p[1] + u)


@inline
def _less(p: Points, times: Floats, pivot: Points) -> Points:
    return (
        minus_product(p[0], times, pivot[0]),
        minus_product(p[1], times, pivot[1]),
        minus_product(p[2], times, pivot[2]),
    )


@inline
def narrow(exact: Any, rough: Any, walks: int) -> None:
    """Copy each basis to float32, with each vector's q and the polar form of the other two."""
    for walk in range(0, walks, LANES // 2):
        a, b = load_point(HALF, exact, FIRST, walk), load_point(HALF, exact, SECOND, walk)
        c = load_point(HALF, exact, THIRD, walk)
        store_rows(rough, FIRST, walk, _narrowed(a) + _narrowed(b) + _narrowed(c))
        store_rows(rough, SQUARES, walk, _narrowed((polar(a, a), polar(b, b), polar(c, c))))
        store_rows(rough, OPPOSITES, walk, _narrowed((polar(b, c), polar(c, a), polar(a, b))))


@inline
def choose_step(rough: Any, walks: int) -> None:
    """Store the matrix. Each sheared vector in turn shortens the other two, which needs only their dots."""
    zero, one = full(PAIR, 0.0, float32), full(PAIR, 1.0, float32)
    for walk in range(0, walks, 2 * LANES):
        a, b = _sheared(load_point(PAIR, rough, FIRST, walk)), _sheared(load_point(PAIR, rough, SECOND, walk))
        c = _sheared(load_point(PAIR, rough, THIRD, walk))
        aa, bb, cc, ab, bc, ca = _dot(a, a), _dot(b, b), _dot(c, c), _dot(a, b), _dot(b, c), _dot(c, a)
        first, second, third = (one, zero, zero), (zero, one, zero), (zero, zero, one)
        for _ in range(PIVOTS):
            over_norm = rough_reciprocal(aa)
            from_b, from_c = nearest(ab * over_norm), nearest(ca * over_norm)
            new_ab, new_ca = minus_product(ab, from_b, aa), minus_product(ca, from_c, aa)
            bb, cc = minus_product(bb, from_b, ab + new_ab), minus_product(cc, from_c, ca + new_ca)
            bc = minus_product(minus_product(bc, from_b, ca), from_c, new_ab)
            first, second, third = _less(second, from_b, first), _less(third, from_c, first), first
            aa, bb, cc, ab, bc, ca = bb, cc, aa, bc, new_ca, new_ab
        store_rows(rough, MATRIX, walk, first + second + third)


@inline
def check_step(rough: Any, walk: int) -> tuple[Floats, Floats, Mask]:
    """1 over the determinant, at least the sum of the basis's squares, and whether the walk is still sound.

    Its vectors are points of its lattice, so their determinant is a whole multiple of the leg's first.
    """
    a, b = load_point(WALKS, rough, FIRST, walk), load_point(WALKS, rough, SECOND, walk)
    c = load_point(WALKS, rough, THIRD, walk)
    sizes = _size(a), _size(b), _size(c)
    inverse, norms = load_row(WALKS, rough, INVERSE, walk), 3.0 * _dot(sizes, sizes)
    is_basis = absolute(_dot(a, cross(b, c)) * inverse - 1.0) < 0.5
    is_short = sizes[0] * sizes[1] * sizes[2] * absolute(inverse) < 2.0**14  # so that is out by under 0.1
    is_sound = is_basis & is_short & (norms < LONGEST**2)
    for row in range(MATRIX, MATRIX + 9, 3):
        is_sound &= _dot(_absolute(load_point(WALKS, rough, row, walk)), sizes) < LARGEST_SUM
    store_rows(rough, INVERSE, walk, (where(is_sound, inverse, 0.0),))  # which fails the rest of the leg
    return inverse, norms, is_sound


@inline
def take_step(exact: Any, rough: Any, walks: int) -> None:
    """The matrix goes before the shear, where the vectors are shorter. The result is the same."""
    for walk in range(0, walks, LANES // 2):
        a, b = load_point(HALF, exact, FIRST, walk), load_point(HALF, exact, SECOND, walk)
        c = load_point(HALF, exact, THIRD, walk)
        for row in range(0, 9, 3):
            times = load_point(HALF, rough, MATRIX + row, walk)
            store_rows(exact, row, walk, _sheared(combined(times, a, b, c)))
