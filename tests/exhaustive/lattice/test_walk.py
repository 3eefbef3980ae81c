"""The CPU walk's own bounds, and its steps, against exact arithmetic."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numba import float32, float64, njit

from cpu_fallback.lattice import steps
from cpu_fallback.lattice.lines import LINE_ERROR, WIDEST, _axis, may_hold_solutions
from cpu_fallback.lattice.rows import EXACT_ROWS, INVERSE, MATRIX, MOST_WALKS, ROUGH_ROWS, new_rows
from cpu_fallback.lattice.vectors import LANES, WALKS, rough_root
from cpu_fallback.simd import full, load, store, where
from gpu_cubes.exhaustive.lattice.strips import STRIP

SHEAR = np.array([[1, -1, 4], [0, 1, -8], [0, 0, 1]], dtype=object)


@njit
def roots_of(squares):
    roots = np.empty_like(squares)
    for row in range(len(squares)):
        root, factor = rough_root(load(WALKS, squares, row, float32))
        store(roots, row, root * factor)
    return roots


def test_a_rough_root_still_rounds_to_the_solution():
    """Over every float32 from 1 to 4, which is every mantissa with an odd or an even exponent."""
    squares = np.arange(*np.float32([1, 4]).view(np.uint32), dtype=np.uint32).view(np.float32)
    error = max(
        np.abs(roots_of(part.reshape(-1, LANES)).ravel() / np.sqrt(part, dtype=np.float64) - 1).max()
        for part in np.split(squares, 16)
    )
    assert (2 * WIDEST) ** 0.5 + error * (WIDEST / LINE_ERROR + WIDEST) ** 0.5 < 0.499


@njit
def ranges_of(duals):
    ends = np.empty((2, LANES), np.float32)
    zero = full(WALKS, 0.0, float32)
    normal = load(WALKS, duals, 0, float32), load(WALKS, duals, 1, float32), load(WALKS, duals, 2, float32)
    axis = _axis(normal, zero, zero, zero + 1.0, 0.0, zero + 2.0**-12)
    store(ends, 0, axis.low)
    store(ends, 1, axis.high)
    return ends


def test_a_coefficients_range_holds_the_piece_of_cone_and_little_more():
    dice, t = np.random.default_rng(1), np.linspace(-1, 1, 2001)
    for _ in range(400):
        duals = np.float32(dice.uniform(-30, 30, (3, LANES)) * dice.choice([0, 0.1, 1, 1], (3, LANES)))
        values = duals.T.astype(np.float64) @ np.array([np.full_like(t, 2), t, 2 * t * t - 1])
        low, high = ranges_of(duals)
        for end, most in (high, values.max(axis=1).clip(0)), (-low, (-values).max(axis=1).clip(0)):
            assert (np.floor(most) <= end).all() and (end <= most + 0.15).all()


@njit
def stepped(bases, inverses, matrices):
    """Each walk's next basis, and whether it was sound. Any `matrices` replace those that were chosen."""
    exact, rough = new_rows(EXACT_ROWS, float64), new_rows(ROUGH_ROWS, float32)
    for at in range(9 * MOST_WALKS):
        exact[at] = bases[at]
    for walk in range(MOST_WALKS):
        rough[INVERSE * MOST_WALKS + walk] = inverses[walk]
    steps.narrow(exact, rough, MOST_WALKS)
    steps.choose_step(rough, MOST_WALKS)
    for at in range(len(matrices)):
        rough[MATRIX * MOST_WALKS + at] = matrices[at]
    for walk in range(0, MOST_WALKS, LANES):
        steps.check_step(rough, walk)
    steps.take_step(exact, rough, MOST_WALKS)
    for at in range(9 * MOST_WALKS):
        bases[at] = exact[at]
    for walk in range(MOST_WALKS):
        inverses[walk] = rough[INVERSE * MOST_WALKS + walk]


def by_row(matrices):
    return np.array(matrices, np.float64).transpose(1, 2, 0).flatten()


def in_units(bases):
    return [
        np.vectorize(lambda x: Fraction(x) / Fraction(steps.GRID), [object])(basis)
        for basis in bases.reshape(3, 3, -1).transpose(2, 0, 1)
    ]


def cofactors(m):
    return np.array([np.cross(m[1], m[2]), np.cross(m[2], m[0]), np.cross(m[0], m[1])])


def random_walks(skew=1.0):
    bases = np.random.default_rng(2).normal(size=(MOST_WALKS, 3, 3)) * [[skew], [1], [1 / skew]]
    bases /= np.cbrt(np.abs(np.linalg.det(bases)) * 9)[:, None, None]
    bases = np.rint(bases / steps.GRID) * steps.GRID
    return by_row(bases), 1 / np.linalg.det(bases)


@pytest.mark.parametrize("skew", [1, 4, 12])
def test_a_sound_walk_has_exactly_the_sheared_lattice(skew):
    bases, inverses = random_walks(skew)
    expected = in_units(bases)
    for _ in range(65):
        stepped(bases, inverses, np.empty(0))
        expected = [basis @ SHEAR for basis in expected]
    assert np.count_nonzero(inverses) > MOST_WALKS / 4
    for walked, basis, inverse in zip(in_units(bases), expected, inverses, strict=True):
        if inverse:
            change = walked @ cofactors(basis).T / (basis[0] @ cofactors(basis)[0])
            assert all(entry.denominator == 1 for entry in change.flat)
            assert change[0] @ cofactors(change)[0] == 1


@pytest.mark.parametrize(
    ("matrix", "sound_steps"),
    [
        ([[2, 0, 0], [0, 1, 0], [0, 0, 1]], 1),
        ([[1, 0, 0], [1, 0, 0], [0, 0, 1]], 1),
        ([[1, 0, 0], [0, 1, 0], [10**4, 0, 1]], 0),
        ([[1, 0, 0], [0, np.nan, 0], [0, 0, 1]], 0),
    ],
)
def test_a_wrong_or_inexact_step_ends_a_walk(matrix, sound_steps):
    bases, inverses = random_walks()
    stepped(bases, inverses, by_row([matrix] * MOST_WALKS))
    assert inverses.any() == bool(sound_steps)
    stepped(bases, inverses, np.empty(0))
    assert not inverses.any()


@settings(max_examples=200)
@given(st.integers(0, 63), st.floats(0.01, 1), st.floats(2**-10, 0.25), st.integers(0, 2**32))
def test_rounding_moves_q_by_the_square_of_a_points_size(tile, w, slack, seed):
    """For every sign of each rounding error, at a point as far outside its piece of cone as it may lie."""
    dice, delta = np.random.default_rng(seed), steps.GRID / 2
    basis, t = dice.normal(size=(3, 3)) / 2, dice.choice([-1, 1, dice.uniform(-1, 1)])
    with mpmath.workdps(60):
        duals = mpmath.matrix(basis.tolist()) ** -1
        u, p = w * t + slack * dice.choice([-1, 1]), w * (2 * t * t - 1) + slack * dice.choice([-1, 1])
        w, u, p = map(mpmath.mpf, (w, u, p))
        point = [2 * w, u + 2 * tile * w, p + 8 * tile * u + 8 * tile**2 * w]
        move = delta * sum(map(abs, mpmath.matrix([point]) * duals))

        def q(w, u, p):
            return 8 * u * u - w * (2 * p + w)

        signs = 2 * np.array(list(np.ndindex(2, 2, 2))) - 1
        worst = max(abs(q(*(point + move * each)) - q(*point)) for each in signs.astype(object))
        growth = sum(
            weight * abs(duals[axis, row]) for axis, weight in enumerate((2, 2, 8)) for row in range(3)
        )
        far = (tile + 2) ** 2
        assert worst <= min(1, w + 4 * slack) ** 2 * delta * growth * far * (17 * far + 4.25)


@njit
def flags_of(strip, rows, inverses, norms):
    def point(row):
        w, u = load(WALKS, rows, row, float64), load(WALKS, rows, row + 1, float64)
        return w, u, load(WALKS, rows, row + 2, float64)

    flags, one = np.empty((1, LANES), np.float32), full(WALKS, 1.0, float32)
    inverse, norm = load(WALKS, inverses, 0, float32), load(WALKS, norms, 0, float64)
    error = full(WALKS, 1e-6, float64)
    may_hold = may_hold_solutions(strip, (point(0), point(3), point(6)), inverse, norm, error, one > 0.0)
    store(flags, 0, where(may_hold, one, 0.0))
    return flags[0] > 0


def test_the_released_filter_takes_three_points_and_flags_a_planted_solution():
    strip, dice = np.zeros(1, STRIP), np.random.default_rng(3)
    strip["lowest_w"], strip["slack"] = 0.1, 0.01
    bases = 0.5 * np.eye(3) + dice.uniform(-0.1, 0.1, (LANES, 3, 3))
    is_planted = np.arange(LANES) % 2 == 0
    on_cone = np.array([2, 0.3, 2 * 0.3**2 - 1]) / 2
    bases[is_planted, 0] = (on_cone + bases[is_planted, 2]) / 2
    inverses, norms = np.float32([1 / np.linalg.det(bases)]), np.array([(bases**2).sum(axis=(1, 2))])
    assert (flags_of(strip[0], by_row(bases).reshape(9, LANES), inverses, norms) == is_planted).all()
