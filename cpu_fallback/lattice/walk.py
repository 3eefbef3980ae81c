"""Walks along a strip of tiles, a lane each, in legs of up to 64 tiles.

A leg starts from an exact integer basis, measured afresh and rounded to a grid. On that grid, the shear to
the next tile and each step of reduction are exact in float64, so that first rounding is a leg's only error.
"""

from typing import Any

import numpy as np
from numba import float32, float64, int64

from cpu_fallback.jit import inline, kernel, outline
from cpu_fallback.lattice.basis import Point, dot, dual, own_basis, seeded_from, size
from cpu_fallback.lattice.frame import Basis, Frame, Place, Triple, frame_at, measure, plus_multiple
from cpu_fallback.lattice.lines import Doubles, Points, may_hold_solutions
from cpu_fallback.lattice.tiles import search_tile
from cpu_fallback.lattice.vectors import LANES, WALKS, minus_product, plus_product, rough_reciprocal
from cpu_fallback.lattice.wide import from_words, wide, word
from cpu_fallback.simd import FEATURES, align_stack, convert, full, load, store, where

GRID = 2.0**-46
LONGEST = 127.0 if "fma" in FEATURES else 63.0
"""Float64 is exact on the grid up to 128. Unfused, a product of twice a vector's length must be so too."""
MOST_ERROR = 2.0**-8
"""In q, at a leg's end. A point then drifts by at most a quarter of this, which the strip's slack allows."""
ROUNDER = 1.5 * 2**52

# The rows of the walks' state. A basis takes nine.
POINTS, DUALS, DETERMINANT, QUARTIC_ERROR, QUADRATIC_ERROR, ROWS = 0, 9, 18, 19, 20, 21


@inline
def _scales(strip: Any, frame: Frame) -> Point:
    """Of c, s and e: 2/H, 2/(hH) and 8/(gh²H), where g = X/Y⁵ is half the curvature."""
    along = 2.0 / (strip.width * strip.height)
    return 2.0 / strip.height, along, 4.0 * along * frame.y**2 / (strip.width * frame.x * frame.over_y_cubed)


@inline
def _point(place: Place, scales: Point, lean: float) -> tuple[Point, float, float]:
    """On the grid, with the most error in W or U, and in P."""
    w, s, leaning = place.c * scales[0], place.s * scales[1], place.e * lean
    u, p = s + leaning, place.e * scales[2] - 0.5 * w
    error = 0.5 * GRID + 2.0**-49 * max(abs(w), abs(s)) + (2.0**-44 * abs(place.e) + place.e_error) * lean
    p_error = 0.5 * GRID + 2.0**-44 * (abs(p) + abs(w)) + place.e_error * scales[2]
    return (np.rint(w / GRID) * GRID, np.rint(u / GRID) * GRID, np.rint(p / GRID) * GRID), error, p_error


@outline
def _start_leg(strip: Any, frame: Frame, basis: Basis, state: Any, lane: int) -> bool:
    """Set a lane's state, and say whether it can be walked."""
    scales, places = _scales(strip, frame), measure(basis, frame)
    # Leaning the axis of s by this much of e makes the parabola follow the curve to the third order.
    lean = scales[1] * (1.0 + 4.0 * frame.x**3) * frame.y**2 / (6.0 * frame.x**2)
    rows = _point(places[0], scales, lean), _point(places[1], scales, lean), _point(places[2], scales, lean)
    first, second, third, determinant = dual(
        rows[0][0], rows[1][0], rows[2][0], strip.index * scales[0] * scales[1] * scales[2]
    )
    duals, quartic, quadratic = (first, second, third), 0.0, 0.0
    for row in range(3):
        point, error, p_error = rows[row]
        growth = 2.0 * size(duals[row]) + 6.0 * abs(duals[row][2])  # of a coefficient, over tiles squared
        quartic += 17.0 * error * growth
        quadratic += 4.25 * p_error * growth
        for axis in range(3):
            state[POINTS + 3 * row + axis, lane] = point[axis]
            state[DUALS + 3 * row + axis, lane] = duals[row][axis]
    far = (strip.leg + 1.0) ** 2
    is_sound = determinant != 0.0 and far * (far * quartic + quadratic) < MOST_ERROR
    state[DETERMINANT, lane] = determinant if is_sound else 0.0
    state[QUARTIC_ERROR, lane], state[QUADRATIC_ERROR, lane] = quartic, quadratic
    return is_sound


@inline
def _dot(p: Points, q: Points) -> Doubles:
    return plus_product(plus_product(p[0] * q[0], p[1], q[1]), p[2], q[2])


@inline
def _sheared(p: Points) -> Points:
    u = p[1] - p[0]
    return p[0], u, minus_product(p[2], 4.0, p[1] + u)


@inline
def _less(p: Points, pivot: Points, over_norm: Doubles) -> Points:
    times = plus_product(ROUNDER, _dot(p, pivot), over_norm) - ROUNDER
    return (
        minus_product(p[0], times, pivot[0]),
        minus_product(p[1], times, pivot[1]),
        minus_product(p[2], times, pivot[2]),
    )


@inline
def _pivoted(pivot: Points, second: Points, third: Points) -> tuple[Points, Points, Points]:
    """Shorten the others by the pivot, and pass the turn on."""
    over_norm = rough_reciprocal(_dot(pivot, pivot))
    return _less(second, pivot, over_norm), _less(third, pivot, over_norm), pivot


@inline
def _norms(first: Points, second: Points, third: Points) -> Doubles:
    return _dot(first, first) + _dot(second, second) + _dot(third, third)


@inline
def _loaded(state: Any, row: int) -> Points:
    return (
        load(WALKS, state, row, float64),
        load(WALKS, state, row + 1, float64),
        load(WALKS, state, row + 2, float64),
    )


@outline
def _walk_leg(strip: Any, tiles: int, state: Any, flags: Any) -> None:
    """Set bit t of a lane's flags if its tile t needs searching, and leave it at the tile after the last."""
    align_stack()
    first, second, third = _loaded(state, POINTS), _loaded(state, POINTS + 3), _loaded(state, POINTS + 6)
    determinant = load(WALKS, state, DETERMINANT, float64)
    inverse, norms = 1.0 / convert(determinant, float32), _norms(first, second, third)
    is_exact = determinant != 0.0
    flagged = full(WALKS, 0, int64)
    for tile in range(tiles):
        is_exact &= norms < LONGEST**2
        far = (tile + 2.0) ** 2
        error = plus_product(
            load(WALKS, state, QUADRATIC_ERROR, float64), load(WALKS, state, QUARTIC_ERROR, float64), far
        )
        error = plus_product(strip.curve_tolerance, error, far)
        may_hold = may_hold_solutions(strip, (first, second, third), inverse, norms, error, is_exact)
        flagged = where(may_hold, flagged | (1 << tile), flagged)

        first, second, third = _sheared(first), _sheared(second), _sheared(third)
        norms = _norms(first, second, third)
        for _ in range(6):  # two sweeps
            first, second, third = _pivoted(first, second, third)
    store(flags, 0, flagged)
    for row, point in enumerate((first, second, third)):
        for axis in range(3):
            store(state, POINTS + 3 * row + axis, point[axis])


@inline
def _lane_point(state: Any, row: int, lane: int) -> Point:
    return state[row, lane], state[row + 1, lane], state[row + 2, lane]


@inline
def _walked_triple(basis: Basis, tiles: int, state: Any, row: int, lane: int) -> Triple:
    """The integers that a walked vector stands for: shear it back, and read off its coefficients."""
    w, u, p = _lane_point(state, POINTS + 3 * row, lane)
    point = w, u + tiles * w, p + tiles * (8.0 * u + 4.0 * tiles * w)
    triple = wide(0), wide(0), wide(0)
    for old in range(3):
        times = np.rint(dot(point, _lane_point(state, DUALS + 3 * old, lane)))
        triple = plus_multiple(triple, basis[old], int(times) if abs(times) < 2.0**52 else 0)
    return triple


@inline
def _stored_triple(words: Any, at: int) -> Triple:
    return (
        from_words(words[at], words[at + 1]),
        from_words(words[at + 2], words[at + 3]),
        from_words(words[at + 4], words[at + 5]),
    )


@inline
def _stored(bases: Any, lane: int) -> Basis:
    return (
        _stored_triple(bases, 18 * lane),
        _stored_triple(bases, 18 * lane + 6),
        _stored_triple(bases, 18 * lane + 12),
    )


@inline
def _store(bases: Any, lane: int, basis: Basis) -> None:
    for row in range(3):
        for axis in range(3):
            at = 18 * lane + 6 * row + 2 * axis
            bases[at], bases[at + 1] = word(basis[row][axis], 0), word(basis[row][axis], 1)


@kernel
def walk(strip: Any, found: Any, given_up: Any, counts: Any) -> int:
    """As `search_every_tile`, but only the flagged tiles are searched. Returns how many those were."""
    state, flags = np.zeros((ROWS, LANES)), np.zeros((1, LANES), np.int64)
    bases = np.zeros(18 * LANES, np.int64)
    share, searched = -(-strip.tiles // LANES), 0
    for done in range(0, share, strip.leg):
        tiles = min(strip.leg, share - done)
        for lane in range(LANES):
            frame = frame_at(strip, min(lane * share + done, strip.tiles))
            if done == 0 or not _start_leg(strip, frame, _stored(bases, lane), state, lane):
                _store(bases, lane, seeded_from(own_basis(strip), frame, _scales(strip, frame)))
                _start_leg(strip, frame, _stored(bases, lane), state, lane)
        _walk_leg(strip, tiles, state, flags)
        for lane in range(LANES):
            basis, first = _stored(bases, lane), lane * share + done
            if flags[0, lane]:
                near = basis
                for tile in range(first, min(first + tiles, strip.tiles)):
                    if flags[0, lane] >> (tile - first) & 1:
                        near = search_tile(strip, tile, near, found, given_up, counts)
                        searched += 1
            walked = (
                _walked_triple(basis, tiles, state, 0, lane),
                _walked_triple(basis, tiles, state, 1, lane),
                _walked_triple(basis, tiles, state, 2, lane),
            )
            _store(bases, lane, walked)
    return searched
