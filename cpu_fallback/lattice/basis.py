"""A short basis of the lattice for a tile. Floats choose each step, and the integers take it exactly.

Nothing here has to be right for the search to be complete: whoever uses a basis checks that it is one.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpu_fallback.jit import inline, outline
from cpu_fallback.lattice.frame import Basis, Frame, Place, Triple, measure, plus_multiple
from cpu_fallback.lattice.wide import wide

Point: TypeAlias = tuple[float, float, float]

ZOOM = 256.0
"""How much the tile's shape changes between reductions, on the way from the lattice's own basis."""
SHARP = 2.0**-30
"""A row whose error passes this share of its length is measured again."""
MOST_ROUNDS, MOST_STEPS = 12, 64


class Row(NamedTuple):
    """A triple and its place, in units in which the tile is about a cube."""

    triple: Triple
    point: Point
    error: float


@inline
def dot(p: Point, q: Point) -> float:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2]


@inline
def cross(p: Point, q: Point) -> Point:
    return p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]


@inline
def scaled(p: Point, factor: float) -> Point:
    return p[0] * factor, p[1] * factor, p[2] * factor


@inline
def size(p: Point) -> float:
    return abs(p[0]) + abs(p[1]) + abs(p[2])


@inline
def _norm(row: Row) -> float:
    return dot(row.point, row.point)


@inline
def _row(triple: Triple, place: Place, scales: Point) -> Row:
    point = place.c * scales[0], place.s * scales[1], place.e * scales[2]
    return Row(triple, point, 2.0**-48 * size(point) + place.e_error * scales[2])


@outline
def _less(row: Row, other: Row, times: float) -> Row:
    """The row less the nearest whole multiple of the other."""
    times = np.rint(times)
    if abs(times) < 2.0**62:
        multiple = wide(int(times))
    elif abs(times) < 2.0**72:  # a float this large is a multiple of 2^10
        multiple = wide(int(times * 2.0**-10)) << 10
    else:
        return row
    p, q = row.point, other.point
    point = p[0] - times * q[0], p[1] - times * q[1], p[2] - times * q[2]
    error = row.error + abs(times) * other.error + 2.0**-50 * (size(p) + abs(times) * size(q))
    return Row(plus_multiple(row.triple, other.triple, wide(0) - multiple), point, error)


@inline
def _is_sharp(row: Row) -> bool:
    return row.error < SHARP * size(row.point)


@outline
def reduced(basis: Basis, frame: Frame, scales: Point) -> tuple[Row, Row, Row]:
    """By Semaev's greedy method, shortest first."""
    for _ in range(MOST_ROUNDS):
        places = measure(basis, frame)
        first = _row(basis[0], places[0], scales)
        second = _row(basis[1], places[1], scales)
        third = _row(basis[2], places[2], scales)
        for _ in range(MOST_STEPS):
            if _norm(third) < _norm(second):
                second, third = third, second
            if _norm(second) < _norm(first):
                first, second = second, first
            second = _less(second, first, dot(second.point, first.point) / _norm(first))
            done = False
            if _norm(second) > 0.98 * _norm(first):
                normal = cross(cross(first.point, second.point), first.point)
                third = _less(third, second, dot(third.point, normal) / dot(second.point, normal))
                third = _less(third, first, dot(third.point, first.point) / _norm(first))
                done = _norm(third) > 0.98 * _norm(second)
            if not (_is_sharp(first) and _is_sharp(second) and _is_sharp(third)):
                break
            if done:
                return first, second, third
        basis = first.triple, second.triple, third.triple
    return first, second, third


@inline
def triples(rows: tuple[Row, Row, Row]) -> Basis:
    return rows[0].triple, rows[1].triple, rows[2].triple


@inline
def own_basis(strip: Any) -> Basis:
    """That which defines the strip's lattice."""
    zero = wide(0)
    first = wide(strip.first_a), wide(strip.first_b), wide(strip.first_c)
    return first, (zero, wide(strip.second_b), wide(strip.second_c)), (zero, zero, wide(strip.third_c))


@inline
def seeded(frame: Frame, scales: Point) -> Basis:
    """Of Z³."""
    zero, one = wide(0), wide(1)
    return seeded_from(((one, zero, zero), (zero, one, zero), (zero, zero, one)), frame, scales)


@outline
def seeded_from(basis: Basis, frame: Frame, scales: Point) -> Basis:
    """Start with a low, thick tile, and make it taller and thinner by stages."""
    zoom = 1.0
    while scales[2] > ZOOM * zoom * scales[1]:
        zoom *= ZOOM
    while zoom >= 1.0:
        basis = triples(reduced(basis, frame, (scales[0] * zoom, scales[1], scales[2] / zoom)))
        zoom /= ZOOM
    return basis


@inline
def dual(first: Point, second: Point, third: Point, covolume: float) -> tuple[Point, Point, Point, float]:
    """The rows that give a point's coefficients, and the determinant, which is 0 unless all is well.

    That of three lattice points is a whole multiple of the covolume, so one this near it proves a basis.
    """
    normal = cross(second, third)
    determinant = dot(first, normal)
    is_basis = 0.75 * covolume < abs(determinant) < 1.25 * covolume
    is_short = size(first) * size(second) * size(third) < 2.0**16 * covolume  # so that little cancels
    factor = 1.0 / determinant
    rows = scaled(normal, factor), scaled(cross(third, first), factor), scaled(cross(first, second), factor)
    return rows[0], rows[1], rows[2], determinant if is_basis and is_short else 0.0
