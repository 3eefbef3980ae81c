"""Which of a vector of tiles may hold a solution. A lane is a tile, with its own basis.

In a walk's coordinates (W, U, P), a solution lies within `slack` of the piece of cone w·(2, t, 2t² - 1) with
0 < w ≤ 1 and |t| ≤ 1, on which q = 8U² - W·(2P + W) is 0. The dual basis bounds its coefficients. For each
pair of two of them, float32 solves q = 0 for the third, and float64 looks at the few points that come close.

Planning is one long chain of operations, and scanning is full of branches that cannot be predicted. So
several vectors are planned together, and pass their plans to the scan through the walks' rows.
"""

from typing import Any, NamedTuple

from numba import float32, float64, uint32

from cpu_fallback.jit import inline
from cpu_fallback.lattice.rows import (
    ALONG_I,
    ALONG_J,
    EXACT_ROWS,
    FIRST,
    FORM,
    LEG_ERROR,
    OPPOSITES,
    ROUGH_ROWS,
    SECOND,
    SQUARES,
    SWAPS,
    THIRD,
    TOLERANCE,
    load_point,
    load_row,
    new_rows,
    store_rows,
)
from cpu_fallback.lattice.steps import Doubles, Points, combined, cross, narrow, polar
from cpu_fallback.lattice.vectors import (
    HAS_FRACTION,
    LANES,
    WALKS,
    count_down,
    doubled,
    fraction,
    least_bits,
    minus_product,
    most,
    nearest,
    plus_product,
    rough_reciprocal,
    rough_root,
)
from cpu_fallback.simd import absolute, any_lane, convert, full, maximum, minimum, rint, view, where
from cpu_fallback.vector import Floats, Mask, Words

MOST_REACH = 256.0
"""Of the three coefficients together. A tile with more is flagged."""
GRAM_ERROR = 2.0**-18
"""The most that float64 can lose in q, within that reach."""
LINE_ERROR = 40 * 2.0**-24
"""The most that float32 can lose on a line, over the size of its terms. It makes at most 34 roundings."""
WIDEST = 0.09
"""This tolerance moves a root by under 0.425, and a rough root is within 0.072, so rounding finds it."""
STEEPEST = 160.0
"""Lines run along a basis vector only if that keeps their roots below this, and so float32 within WIDEST."""


class Axis(NamedTuple):
    """One basis vector: its coefficient's range, its q, and the polar form of the other two."""

    low: Floats
    high: Floats
    square: Floats
    opposite: Floats


class Lines(NamedTuple):
    """A row of them. On line j, q is 0 where (t + shift + tilt·j)² = constant + linear·j + quadratic·j²."""

    shift: Floats
    tilt: Floats
    constant: Floats
    linear: Floats
    quadratic: Floats


@inline
def _axis(
    normal: Points, square: Floats, opposite: Floats, inverse: Floats, slack: float, margin: Floats
) -> Axis:
    """`normal` is the cross product of the other two vectors."""
    w, u, v = normal[0] * inverse, absolute(normal[1] * inverse), normal[2] * inverse
    # Over |t| ≤ 1, u·t + v·(2t² - 1) is largest at an end, or else u²/8|v| ≤ u/2 above its value at 0.
    bulge = u * minimum(0.126 * u * rough_reciprocal(absolute(v)), 0.5)
    high = plus_product(maximum(u + v, bulge - v), 2.0, w)
    low = minus_product(maximum(u - v, bulge + v), 2.0, w)
    widening = plus_product(margin - 0.5, absolute(w) + u + absolute(v), slack)
    return Axis(
        0.0 - nearest(maximum(low, 0.0) + widening), nearest(maximum(high, 0.0) + widening), square, opposite
    )


@inline
def _reach(axis: Axis) -> Floats:
    return maximum(axis.high, 0.0 - axis.low)


@inline
def _merit(own: Axis, second: Axis, third: Axis, tolerance: Floats) -> Floats:
    """How good a direction it is for lines: the more points on each, the fewer there are."""
    tilt = plus_product(absolute(third.opposite) * _reach(second), absolute(second.opposite), _reach(third))
    least_square = maximum(tilt * (1 / STEEPEST), tolerance * (3 / WIDEST))
    return where(absolute(own.square) > least_square, own.high - own.low, -1.0)


@inline
def _swapped(swap: Mask, a: Any, b: Any) -> tuple[Any, Any]:
    return where(swap, b, a), where(swap, a, b)


@inline
def _swapped_axes(swap: Mask, a: Axis, b: Axis) -> tuple[Axis, Axis]:
    low, high = _swapped(swap, a.low, b.low), _swapped(swap, a.high, b.high)
    square, opposite = _swapped(swap, a.square, b.square), _swapped(swap, a.opposite, b.opposite)
    return Axis(low[0], high[0], square[0], opposite[0]), Axis(low[1], high[1], square[1], opposite[1])


@inline
def _solved(lines: Lines, j: Floats) -> tuple[Words, tuple[Floats, Floats]]:
    """The bits of the least that is left of the right side at the whole t nearest a root, and both roots."""
    shift = plus_product(lines.shift, lines.tilt, j)
    square = plus_product(lines.constant, plus_product(lines.linear, lines.quadratic, j), j)
    root, factor = rough_root(square)
    one, other = minus_product(shift, root, factor), plus_product(shift, root, factor)  # each is -t
    if HAS_FRACTION:
        at_one = plus_product(fraction(one), root, factor)
        at_other = minus_product(fraction(other), root, factor)
    else:
        at_one, at_other = shift - nearest(one), shift - nearest(other)
    left_one, left_other = minus_product(square, at_one, at_one), minus_product(square, at_other, at_other)
    return least_bits(view(left_one, uint32), view(left_other, uint32)), (0.0 - one, 0.0 - other)


@inline
def _is_close(strip: Any, basis: Any, i: Floats, j: Floats, t: Floats) -> Mask:
    """Whether the point with these coefficients, or its negative, is in the tile and near enough the cone."""
    exact, rough, walk = basis
    swaps, error = load_point(WALKS, rough, SWAPS, walk), load_row(WALKS, rough, LEG_ERROR, walk)
    i, j = _swapped(swaps[2] > 0.0, i, j)
    j, t = _swapped(swaps[1] > 0.0, j, t)
    i, j = _swapped(swaps[0] > 0.0, i, j)
    first, second = load_point(WALKS, exact, FIRST, walk), load_point(WALKS, exact, SECOND, walk)
    point = combined((i, j, t), first, second, load_point(WALKS, exact, THIRD, walk))
    height = absolute(point[0])
    is_inside = (height > strip.lowest_w - strip.slack) & (height < 2.0 + strip.slack)
    is_inside &= absolute(point[1]) < 0.5 * height + 2.0 * strip.slack
    least_height = where(height - strip.slack > strip.lowest_w, height - strip.slack, strip.lowest_w)
    size = 0.5 * height + 4.0 * strip.slack  # the leg's rounding error in q goes as its square
    allowed = plus_product(strip.curve_tolerance, doubled(error), where(size < 1.0, size * size, 1.0))
    return is_inside & ((absolute(polar(point, point)) - allowed) * least_height <= strip.k_tolerance)


@inline
def plan_lines(
    strip: Any, rough: Any, walk: int, inverse: Floats, norms: Floats, error: Floats, is_sound: Mask
) -> None:
    """`inverse` is 1 over the determinant, `norms` at least the sum of the basis's squares, and `error` the
    most that the leg's rounding can add to |q|. A tile that is not sound gets no lines."""
    first, second = load_point(WALKS, rough, FIRST, walk), load_point(WALKS, rough, SECOND, walk)
    third = load_point(WALKS, rough, THIRD, walk)
    squares, opposites = load_point(WALKS, rough, SQUARES, walk), load_point(WALKS, rough, OPPOSITES, walk)
    margin = norms * absolute(inverse) * 2.0**-19  # what float32 can lose in a cofactor
    a = _axis(cross(second, third), squares[0], opposites[0], inverse, strip.slack, margin)
    b = _axis(cross(third, first), squares[1], opposites[1], inverse, strip.slack, margin)
    c = _axis(cross(first, second), squares[2], opposites[2], inverse, strip.slack, margin)
    is_sound &= _reach(a) + _reach(b) + _reach(c) <= MOST_REACH
    tolerance = error + (strip.curve_tolerance + strip.k_tolerance / strip.lowest_w + GRAM_ERROR)

    merit_a, merit_b = _merit(a, b, c, tolerance), _merit(b, c, a, tolerance)
    swap_ab, swap_bc = merit_a > merit_b, maximum(merit_a, merit_b) > _merit(c, a, b, tolerance)
    a, b = _swapped_axes(swap_ab, a, b)
    b, line = _swapped_axes(swap_bc, b, c)
    swap_rows = a.high - a.low > b.high - b.low
    row, column = _swapped_axes(swap_rows, a, b)

    # On the line (i, j), q / line.square = (t + shift)² - (ii·i² + ij·i·j + jj·j²).
    scale = 1.0 / line.square
    shift_i, shift_j = column.opposite * scale, row.opposite * scale
    own_ii, own_ij, own_jj = row.square * scale, line.opposite * scale, column.square * scale
    ii = plus_product(0.0 - own_ii, shift_i, shift_i)
    ij = 2.0 * plus_product(0.0 - own_ij, shift_i, shift_j)
    jj = plus_product(0.0 - own_jj, shift_j, shift_j)

    far_i, far_j = _reach(row), _reach(column)
    far_shift = plus_product(absolute(shift_i) * far_i, absolute(shift_j), far_j)
    terms = plus_product(absolute(own_ii) * far_i, absolute(own_ij), 2.0 * far_j) * far_i
    terms = plus_product(plus_product(terms, absolute(own_jj) * far_j, far_j), far_shift, far_shift)
    tolerance = plus_product(tolerance * absolute(scale) * (1 + 2.0**-10), terms, LINE_ERROR)
    is_sound &= tolerance <= WIDEST

    rows, columns = where(is_sound, row.high - row.low + 1.0, 0.0), column.high - column.low + 1.0
    store_rows(rough, ALONG_I, walk, (shift_i, row.low, rows))
    store_rows(rough, ALONG_J, walk, (shift_j, column.low, columns))
    store_rows(rough, FORM, walk, (ii, ij, jj))
    store_rows(rough, SWAPS, walk, (_as_float(swap_ab), _as_float(swap_bc), _as_float(swap_rows)))
    store_rows(rough, TOLERANCE, walk, (where(is_sound, tolerance, -1e30),))
    store_rows(rough, LEG_ERROR, walk, (error,))


@inline
def _as_float(mask: Mask) -> Floats:
    return where(mask, full(WALKS, 1.0, float32), 0.0)


@inline
def scan_lines(strip: Any, basis: Any) -> Mask:
    """The tiles to flag. `basis` is the walks' exact and rough rows, and the first walk to take."""
    _, rough, walk = basis
    shift_i, i, count_i = load_point(WALKS, rough, ALONG_I, walk)
    shift_j, least_j, count_j = load_point(WALKS, rough, ALONG_J, walk)
    ii, ij, jj = load_point(WALKS, rough, FORM, walk)
    tolerance, rows, columns = load_row(WALKS, rough, TOLERANCE, walk), rint(count_i), rint(count_j)
    flagged = rows <= 0

    # With the tolerance added, what is left after the square lies in [0, 2·tolerance]. As words, floats that
    # are negative or NaN lie above that.
    limit = view(maximum(2.0 * tolerance, 0.0), uint32)
    done, following = 0, most(where(rows > 0, columns, 0))
    while following > 0:
        done += 1
        count, following = following, most(where(rows > done, columns, 0))  # a row ahead, to hide its wait
        lines = Lines(shift_i * i, shift_j, plus_product(tolerance, ii * i, i), ij * i, jj)
        first_j = where(i == 0.0, 1.0, least_j)  # (0, -j) mirrors (0, j), and (0, 0) has only the origin
        j, least, to_do = first_j, full(WALKS, -1, uint32), count
        while to_do > 0:  # two lines at a time; one too many does no harm
            least = least_bits(least, least_bits(_solved(lines, j)[0], _solved(lines, j + 1.0)[0]))
            j, to_do = j + 2.0, count_down(to_do - 1)
        if any_lane(least <= limit):  # in about one row in forty
            j, to_do = first_j, count
            while to_do > 0:
                left, roots = _solved(lines, j)
                if any_lane(left <= limit):
                    for t in roots:
                        flagged |= _is_close(strip, basis, i, j, nearest(t))
                j, to_do = j + 1.0, count_down(to_do)
        i += 1.0
    return flagged


@inline
def may_hold_solutions(
    strip: Any, basis: Any, inverse: Floats, norms: Doubles, error: Doubles, is_sound: Mask
) -> Mask:
    """Both stages, for a `basis` of three points. The walk does not call it, but released programs may."""
    exact, rough = new_rows(EXACT_ROWS, float64), new_rows(ROUGH_ROWS, float32)
    store_rows(exact, FIRST, 0, basis[0] + basis[1] + basis[2])
    narrow(exact, rough, LANES)
    plan_lines(strip, rough, 0, inverse, convert(norms, float32), convert(error, float32), is_sound)
    return scan_lines(strip, (exact, rough, 0))
