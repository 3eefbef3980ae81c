"""Where an integer triple (a, b, c) lies against the curve's tangent at a tile's centre (X, Y).

    c   its height
    s   = a - X·c, how far along the tile it is
    e   = Y·c + Y'·s - b, how far below the tangent

e is about 1/c for the triples that matter, far below what floating point could subtract. But it follows from
the exact integer a³ + b³ - c³, so no constant of the curve is needed beyond float64, at any height.
"""

import math
from typing import Any, NamedTuple, TypeAlias

from cpu_fallback.jit import inline, outline
from cpu_fallback.lattice.wide import Wide, from_words, to_float, wide, widen

Triple: TypeAlias = tuple[Wide, Wide, Wide]
Basis: TypeAlias = tuple[Triple, Triple, Triple]

RATIO_BITS = 88
"""A tile's centre is a whole number of 2^-88."""
LONGEST = 2.0**79
"""With coordinates below this, a float sum of cubes is within 2^189, so it shows whether 192 bits wrapped."""


class Frame(NamedTuple):
    centre: Wide
    x: float
    y: float
    slope: float
    over_y_cubed: float


class Place(NamedTuple):
    c: float
    s: float
    e: float
    e_error: float
    """c and s are always within 2^-50, relatively."""


@inline
def frame_at(strip: Any, tile: int) -> Frame:
    centre = (
        from_words(strip.centre_low, strip.centre_high) + from_words(strip.step_low, strip.step_high) * tile
    )
    x = to_float(centre) * 2.0**-RATIO_BITS
    cube = x * x * x
    target = 1.0 - cube
    y = 1.0 - cube * (1 / 3 + cube * (1 / 6))  # within 1 % for |X| < 0.85, and each step triples the digits
    for _ in range(2):
        y_cubed = y * y * y
        y += y * (target - y_cubed) / (2.0 * y_cubed + target)
    over_y_cubed = 1.0 / target
    return Frame(centre, x, y, -x * x * y * over_y_cubed, over_y_cubed)


@inline
def cubic_form(triple: Triple) -> Wide:
    a, b, c = widen(triple[0]), widen(triple[1]), widen(triple[2])
    return a * a * a + b * b * b - c * c * c


@inline
def plus_multiple(triple: Triple, other: Triple, times: Any) -> Triple:
    return triple[0] + other[0] * times, triple[1] + other[1] * times, triple[2] + other[2] * times


@outline
def place_of(triple: Triple, frame: Frame) -> Place:
    a, b, c = to_float(triple[0]), to_float(triple[1]), to_float(triple[2])
    s = to_float((widen(triple[0]) << RATIO_BITS) - widen(frame.centre) * widen(triple[2])) * 2.0**-RATIO_BITS
    if max(abs(a), abs(b), abs(c)) > LONGEST:
        return Place(c, s, 0.0, math.inf)
    tangent = frame.y * c + frame.slope * s
    plain_error = 2.0**-46 * (abs(c) + abs(frame.slope * s) + abs(b))
    if 32.0 * plain_error < abs(b) and abs(a * a * a + b * b * b - c * c * c) < 2.0**189:
        # The form at (a, tangent, c), less the form at (a, b, c), is tangent³ - b³.
        bend = 3.0 * c * s * s * frame.x * frame.over_y_cubed
        twist = s * s * s * (1.0 + frame.slope * frame.slope * frame.slope)
        form = to_float(cubic_form(triple))
        factor = 1.0 / (b * b + b * tangent + tangent * tangent)
        e = (bend + twist - form) * factor
        error = 2.0**-44 * (abs(bend) + abs(s * s * s) + abs(form)) * factor + 8.0 * plain_error * abs(e / b)
        if error < plain_error:
            return Place(c, s, e, error)
    return Place(c, s, tangent - b, plain_error)


@inline
def _sharpened(triple: Triple, place: Place, tall: Triple, tall_place: Place, frame: Frame) -> Place:
    """A low triple's e is better found as the difference of two tall ones'."""
    if abs(place.c) < 2.0**-10 * abs(tall_place.c):
        total = place_of(plus_multiple(triple, tall, wide(1)), frame)
        error = total.e_error + tall_place.e_error
        if error < place.e_error:
            return Place(place.c, place.s, total.e - tall_place.e, error)
    return place


@inline
def measure(basis: Basis, frame: Frame) -> tuple[Place, Place, Place]:
    first, second, third = place_of(basis[0], frame), place_of(basis[1], frame), place_of(basis[2], frame)
    tall, tall_place = basis[0], first
    if abs(second.c) > abs(tall_place.c):
        tall, tall_place = basis[1], second
    if abs(third.c) > abs(tall_place.c):
        tall, tall_place = basis[2], third
    return (
        _sharpened(basis[0], first, tall, tall_place, frame),
        _sharpened(basis[1], second, tall, tall_place, frame),
        _sharpened(basis[2], third, tall, tall_place, frame),
    )
