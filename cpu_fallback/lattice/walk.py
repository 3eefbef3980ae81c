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
from cpu_fallback.lattice.lines import plan_lines, scan_lines
from cpu_fallback.lattice.rows import (
    DUALS,
    EXACT_ROWS,
    FIRST,
    INVERSE,
    MOST_WALKS,
    QUADRATIC_ERROR,
    QUARTIC_ERROR,
    ROUGH_ROWS,
    load_row,
    new_rows,
    store_rows,
)
from cpu_fallback.lattice.steps import GRID, check_step, choose_step, narrow, take_step
from cpu_fallback.lattice.tiles import search_tile
from cpu_fallback.lattice.vectors import LANES, WALKS, plus_product
from cpu_fallback.lattice.wide import from_words, wide, word
from cpu_fallback.simd import align_stack, any_lane, where

MOST_ERROR = 2.0**-8
"""In q, at a leg's end. A point then drifts by at most a quarter of this, which the strip's slack allows."""
TILES_A_WALK = 1024
"""A short strip takes fewer walks, as each must first make a basis."""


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
def _start_leg(strip: Any, frame: Frame, basis: Basis, exact: Any, rough: Any, lane: int) -> bool:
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
            exact[(FIRST + 3 * row + axis) * MOST_WALKS + lane] = point[axis]
            exact[(DUALS + 3 * row + axis) * MOST_WALKS + lane] = duals[row][axis]
    far = (strip.leg + 1.0) ** 2
    is_sound = determinant != 0.0 and far * (far * quartic + quadratic) < MOST_ERROR
    rough[INVERSE * MOST_WALKS + lane] = 1.0 / determinant if is_sound else 0.0
    rough[QUARTIC_ERROR * MOST_WALKS + lane] = quartic
    rough[QUADRATIC_ERROR * MOST_WALKS + lane] = quadratic
    return is_sound


@outline
def _walk_leg(strip: Any, tiles: int, lanes: int, exact: Any, rough: Any, flags: Any) -> None:
    """Set bit t of a lane's flags if its tile t needs searching, and leave it at the tile after the last."""
    align_stack()
    for tile in range(tiles):
        narrow(exact, rough, lanes)
        choose_step(rough, lanes)
        far = (tile + 2.0) * (tile + 2.0)
        for lane in range(0, lanes, LANES):
            inverse, norms, is_sound = check_step(rough, lane)
            quartic = load_row(WALKS, rough, QUARTIC_ERROR, lane)
            error = plus_product(load_row(WALKS, rough, QUADRATIC_ERROR, lane), quartic, far) * far
            plan_lines(strip, rough, lane, inverse, norms, error, is_sound)
        for lane in range(0, lanes, LANES):
            may_hold = scan_lines(strip, (exact, rough, lane))
            if any_lane(may_hold):
                flagged = load_row(WALKS, flags, 0, lane)
                store_rows(flags, 0, lane, (where(may_hold, flagged | (1 << tile), flagged),))
        take_step(exact, rough, lanes)


@inline
def _lane_point(exact: Any, row: int, lane: int) -> Point:
    at = row * MOST_WALKS + lane
    return exact[at], exact[at + MOST_WALKS], exact[at + 2 * MOST_WALKS]


@inline
def _walked_triple(basis: Basis, tiles: int, exact: Any, row: int, lane: int) -> Triple:
    """The integers that a walked vector stands for: shear it back, and read off its coefficients."""
    w, u, p = _lane_point(exact, FIRST + 3 * row, lane)
    point = w, u + tiles * w, p + tiles * (8.0 * u + 4.0 * tiles * w)
    triple = wide(0), wide(0), wide(0)
    for old in range(3):
        times = np.rint(dot(point, _lane_point(exact, DUALS + 3 * old, lane)))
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
def _store(bases: Any, lane: int, row: int, triple: Triple) -> None:
    for axis in range(3):
        at = 18 * lane + 6 * row + 2 * axis
        bases[at], bases[at + 1] = word(triple[axis], 0), word(triple[axis], 1)


@kernel
def walk(strip: Any, found: Any, given_up: Any, counts: Any) -> int:
    """As `search_every_tile`, but only the flagged tiles are searched. Returns how many those were."""
    lanes = 2 * LANES if strip.tiles < MOST_WALKS * TILES_A_WALK else MOST_WALKS
    exact, rough = new_rows(EXACT_ROWS, float64), new_rows(ROUGH_ROWS, float32)
    flags, bases = new_rows(1, int64), new_rows(18, int64)
    share, searched = -(-strip.tiles // lanes), 0
    for done in range(0, share, strip.leg):
        tiles = min(strip.leg, share - done)
        for lane in range(lanes):
            flags[lane] = 0
            frame = frame_at(strip, min(lane * share + done, strip.tiles))
            if done == 0 or not _start_leg(strip, frame, _stored(bases, lane), exact, rough, lane):
                basis = seeded_from(own_basis(strip), frame, _scales(strip, frame))
                _start_leg(strip, frame, basis, exact, rough, lane)
                for row in range(3):
                    _store(bases, lane, row, basis[row])
        _walk_leg(strip, tiles, lanes, exact, rough, flags)
        for lane in range(lanes):
            basis, first = _stored(bases, lane), lane * share + done
            if flags[lane]:
                near = basis
                for tile in range(first, min(first + tiles, strip.tiles)):
                    if flags[lane] >> (tile - first) & 1:
                        near = search_tile(strip, tile, near, found, given_up, counts)
                        searched += 1
            for row in range(3):
                _store(bases, lane, row, _walked_triple(basis, tiles, exact, row, lane))
    return searched
