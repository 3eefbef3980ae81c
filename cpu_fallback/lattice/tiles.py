"""Every solution in one tile, whatever its shape: each lattice line through its box is searched in integers.

`found` gets a row of six words for each solution, and `given_up` the tiles whose lattice is too skew for
this arithmetic. `counts` has how many of each there were, even if they did not all fit.
"""

import math
from typing import Any

import numpy as np

from cpu_fallback.jit import inline, kernel, outline
from cpu_fallback.lattice.basis import Point, dual, own_basis, reduced, seeded_from, size, triples
from cpu_fallback.lattice.frame import Basis, Frame, Triple, cubic_form, frame_at, place_of, plus_multiple
from cpu_fallback.lattice.wide import to_float, wide, widen, word

FOUND, GIVEN_UP = 0, 1

REACH = 1.0 + 2.0**-7
"""The box is ±1, and a measured point may be out by DRIFT."""
DRIFT = 2.0**-8
HAIR = 1.0 + 2.0**-40
"""More than the error in a place's c and s."""
STRETCH = 32
"""So many points are tested sooner than ruled out."""


@inline
def box_scales(strip: Any) -> Point:
    return 1.0 / strip.c_half, 1.0 / strip.s_half, 1.0 / strip.e_half


@outline
def _record(strip: Any, frame: Frame, triple: Triple, found: Any, counts: Any) -> None:
    """Keep a triple whose form is in range modulo 2^64, unless it is plainly another tile's or trivial."""
    place = place_of(triple, frame)
    is_inside = strip.lowest / HAIR <= place.c <= strip.height * HAIR
    is_inside = is_inside and abs(place.s) <= 0.5 * HAIR * strip.width * place.c
    is_trivial = to_float(triple[1] - triple[2]) == 0.0
    if is_inside and not is_trivial and abs(to_float(cubic_form(triple))) <= strip.most_k:
        if counts[FOUND] < len(found):
            for axis in range(3):
                found[counts[FOUND], 2 * axis] = word(triple[axis], 0)
                found[counts[FOUND], 2 * axis + 1] = word(triple[axis], 1)
        counts[FOUND] += 1


@inline
def _test(strip: Any, frame: Frame, start: Triple, step: Triple, count: int, found: Any, counts: Any) -> None:
    a, b, c = word(start[0], 0), word(start[1], 0), word(start[2], 0)
    for t in range(count):
        # Unsigned, because signed overflow is undefined.
        x, y, z = np.uint64(a), np.uint64(b), np.uint64(c)
        if strip.least_k <= abs(np.int64(x * x * x + y * y * y - z * z * z)) <= strip.most_k:
            _record(strip, frame, plus_multiple(start, step, t), found, counts)
        a = np.int64(x + np.uint64(word(step[0], 0)))
        b = np.int64(y + np.uint64(word(step[1], 0)))
        c = np.int64(z + np.uint64(word(step[2], 0)))


@outline
def _polar(twice: Triple, once: Triple) -> float:
    """The form's coefficient of m²n at m·twice + n·once."""
    a, b, c = widen(twice[0]), widen(twice[1]), widen(twice[2])
    return 3.0 * to_float(a * a * widen(once[0]) + b * b * widen(once[1]) - c * c * widen(once[2]))


@outline
def _search_long_line(
    strip: Any, frame: Frame, start: Triple, step: Triple, count: int, found: Any, counts: Any
) -> None:
    """The form is a cubic along the line. Stride over the stretches in which it cannot come into range."""
    f0, f3 = _polar(start, start) / 3.0, _polar(step, step) / 3.0
    f1, f2 = _polar(start, step), _polar(step, start)
    rounding = 2.0**-46 * (abs(f0) + count * (abs(f1) + count * (abs(f2) + count * abs(f3))))
    done: Any = np.int64(0)  # numba would compile each callee again for a literal 0
    stride = count
    while done < count:
        stride = min(stride, count - done)
        half = 0.5 * (stride - 1)
        t = done + half
        value = abs(f0 + t * (f1 + t * (f2 + t * f3)))
        slope, curvature = f1 + t * (2.0 * f2 + 3.0 * t * f3), f2 + 3.0 * t * f3
        spread = half * (abs(slope) + half * (abs(curvature) + half * abs(f3))) + rounding
        if value - spread > strip.most_k or value + spread < strip.least_k:
            done += stride
            stride *= 2
        elif stride > STRETCH // 4:
            stride //= 2
        else:
            _test(strip, frame, plus_multiple(start, step, done), step, stride, found, counts)
            done += stride


@inline
def _coefficients(row: Point, centre: Point) -> range:
    middle, reach = row[0] * centre[0] + row[2] * centre[2], REACH * size(row)
    return range(math.ceil(middle - reach), math.floor(middle + reach) + 1)


@inline
def _inverse(value: float) -> float:
    return 1.0 / value if abs(value) > 2.0**-200 else 2.0**200


@outline
def search_tile(strip: Any, tile: int, near: Basis, found: Any, given_up: Any, counts: Any) -> Basis:
    """Search a tile, given the basis of one near it. Returns its own."""
    frame, scales = frame_at(strip, tile), box_scales(strip)
    centre = strip.c_middle * scales[0], 0.0, strip.e_middle * scales[2]
    for is_second_try in (False, True):
        rows = reduced(seeded_from(own_basis(strip), frame, scales) if is_second_try else near, frame, scales)
        line, row, column = rows
        duals = dual(line.point, row.point, column.point, strip.index * scales[0] * scales[1] * scales[2])
        farthest = REACH + max(abs(centre[0]), abs(centre[2]))
        drift = size(duals[0]) * line.error + size(duals[1]) * row.error + size(duals[2]) * column.error
        longest_reach = max(size(duals[0]), size(duals[1]), size(duals[2])) * farthest
        if duals[3] != 0.0 and drift * farthest < DRIFT and longest_reach < 2.0**40:
            break
    else:
        if counts[GIVEN_UP] < len(given_up):
            given_up[counts[GIVEN_UP]] = tile
        counts[GIVEN_UP] += 1
        return near

    steps = _inverse(line.point[0]), _inverse(line.point[1]), _inverse(line.point[2])
    origin = wide(0), wide(0), wide(0)
    for j in _coefficients(duals[2], centre):
        base = plus_multiple(origin, column.triple, j)
        for i in _coefficients(duals[1], centre):
            low, high = -math.inf, math.inf
            for axis in range(3):
                middle = (centre[axis] - i * row.point[axis] - j * column.point[axis]) * steps[axis]
                low = max(low, middle - REACH * abs(steps[axis]))
                high = min(high, middle + REACH * abs(steps[axis]))
            if np.ceil(low) <= high:
                count = math.floor(high) - math.ceil(low) + 1
                start = plus_multiple(plus_multiple(base, row.triple, i), line.triple, math.ceil(low))
                if count <= STRETCH:
                    _test(strip, frame, start, line.triple, count, found, counts)
                else:
                    _search_long_line(strip, frame, start, line.triple, count, found, counts)
    return triples(rows)


@kernel
def search_every_tile(strip: Any, found: Any, given_up: Any, counts: Any) -> None:
    basis = seeded_from(own_basis(strip), frame_at(strip, 0), box_scales(strip))
    for tile in range(strip.tiles):
        basis = search_tile(strip, tile, basis, found, given_up, counts)
