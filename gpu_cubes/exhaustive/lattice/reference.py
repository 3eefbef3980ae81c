"""Search a tile in Python integers, with no rounding to bound. It is the `reference` back end, and it also
takes the rare tiles that the kernels give up."""

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction

from gpu_cubes.exhaustive.arithmetic import floor_cbrt
from gpu_cubes.exhaustive.lattice.cell import Triple
from gpu_cubes.exhaustive.lattice.strip_result import StripResult
from gpu_cubes.exhaustive.lattice.strips import RATIO_BITS, Strip
from gpu_cubes.machine.control import never_stop

ONE = 2**256
"""The curve is held to 1/ONE, which is far inside the margin of any box."""

Row = list[int]
"""A triple's place in the box, in units of 1/ONE, and then the triple."""


def _dot(p: Row, q: Row) -> int:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2]


def _cross(p: Row, q: Row) -> Row:
    return [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]]


def _less(row: Row, other: Row, along: Row) -> Row:
    """The row less the multiple of the other that leaves least of it along a direction."""
    times = (2 * _dot(row, along) + _dot(other, along)) // (2 * _dot(other, along))
    return [own - times * others for own, others in zip(row, other, strict=True)]


def _reduced(rows: list[Row]) -> list[Row]:
    while True:
        first, second, third = sorted(rows, key=lambda row: _dot(row, row))
        second = _less(second, first, first)
        third = _less(_less(third, second, _cross(_cross(first, second), first)), first, first)
        rows = [first, second, third]
        if _dot(first, first) <= _dot(second, second) <= _dot(third, third):
            return rows


def _form(a: int, b: int, c: int) -> int:
    return a**3 + b**3 - c**3


def _on_line(start: Row, step: Row, low: int, high: int, least_k: int, most_k: int) -> Iterator[Triple]:
    """The triples start + t·step, low ≤ t ≤ high, whose form is in range. It is a cubic in t."""
    t, half = (low + high) // 2, (high - low + 1) // 2
    a, b, c = (own + t * others for own, others in zip(start[3:], step[3:], strict=True))
    x, y, z = step[3:]
    slope, curvature = 3 * (a * a * x + b * b * y - c * c * z), 3 * (a * x * x + b * y * y - c * z * z)
    value = abs(_form(a, b, c))
    spread = half * (abs(slope) + half * (abs(curvature) + half * abs(_form(x, y, z))))
    if low <= high and value - spread <= most_k and value + spread >= least_k:
        if least_k <= value <= most_k:
            yield a, b, c
        yield from _on_line(start, step, low, t - 1, least_k, most_k)
        yield from _on_line(start, step, t + 1, high, least_k, most_k)


def _between(middle: int, reach: int, scale: int) -> range:
    """The n with |n·scale - middle| ≤ reach."""
    if scale < 0:
        middle, scale = -middle, -scale
    return range(-((reach - middle) // scale), (middle + reach) // scale + 1)


def search_tile(strip: Strip, tile: int, triples: list[Triple]) -> tuple[list[Triple], list[Triple]]:
    """The triples in the tile's box whose form is in range, and a short basis made from any other."""
    box, x = strip.box, (strip.centre + tile * strip.step) * ONE >> RATIO_BITS
    y = floor_cbrt(ONE**3 - x**3)
    slope = -x * x * ONE // (y * y)
    halves = [Fraction(half) for half in (box.c_half, box.s_half, box.e_half)]

    def in_box(c: int | Fraction, s: int | Fraction, e: int | Fraction) -> Row:
        return [math.floor(value / half) for value, half in zip((c, s, e), halves, strict=True)]

    def row_of(a: int, b: int, c: int) -> Row:
        s = a * ONE - x * c
        return [*in_box(c * ONE, s, y * c + slope * s // ONE - b * ONE), a, b, c]

    line, row, column = rows = _reduced([row_of(*triple) for triple in triples])
    centre, reach = in_box(Fraction(box.c_middle) * ONE, 0, Fraction(box.e_middle) * ONE), ONE + ONE // 2**20
    coefficients = (
        _between(_dot(centre, normal), reach * sum(map(abs, normal)), _dot(own, normal))
        for own, normal in ((row, _cross(column, line)), (column, _cross(line, row)))
    )
    found: list[Triple] = []
    for i, j in itertools.product(*coefficients):
        start = [i * own + j * others for own, others in zip(row, column, strict=True)]
        spans = [_between(centre[axis] - start[axis], reach, line[axis]) for axis in range(3) if line[axis]]
        low, high = max(span.start for span in spans), min(span.stop for span in spans) - 1
        if low <= high:
            found += _on_line(start, line, low, high, strip.cell.least_k, strip.cell.most_k)
    return found, [(each[3], each[4], each[5]) for each in rows]


def search_strip(strip: Strip, stopped: Callable[[], bool] = never_stop) -> StripResult:
    found: list[Triple] = []
    basis = list(strip.lattice)
    for tile in range(strip.tiles):
        if stopped():
            break
        triples, basis = search_tile(strip, tile, basis)
        found += triples
    return StripResult(found, [], strip.tiles)
