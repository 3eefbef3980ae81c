"""The energy against mpmath, and the CPU's shortcuts against the one general rule."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from cpu_fallback.chains.energy import MIDDLE_REACH, SHORT_REACH, SMALL_K, energies
from gpu_cubes import InputError, energy

LIMIT = 10**9
KS = [0, 2, -7, 27, SMALL_K, -SMALL_K - 1, 2**24 + 1, 999_999_999_999, -(10**12)]


def true_energy(k, x, y):
    n = abs(k - x**3 - y**3)
    with mpmath.workprec(200):
        root = mpmath.cbrt(n)
        return 0.0 if int(mpmath.nint(root)) ** 3 == n else float(abs(root - mpmath.nint(root)))


def assert_accurate(k, x, y):
    x, y = np.asarray(x), np.asarray(y)
    expected = np.array([true_energy(k, *point) for point in zip(x.tolist(), y.tolist(), strict=True)])
    error = np.abs(energy(k, x, y) - expected)
    assert (error <= np.minimum(2e-6, 1e-3 * expected)).all()  # so it is 0 at solutions, and only there


def awkward_points(k, reach, count, generator):
    """Anywhere, the corners, the diagonal, the valleys by the axes, and where x³ + y³ cancels k."""
    anywhere, other = generator.integers(-reach, reach + 1, (2, count))
    small, edge = (
        generator.integers(-30, 31, count),
        reach - generator.integers(0, min(reach, 3000), (2, count)),
    )
    near = generator.integers(-10_000, 10_001, count)
    cancelling = np.rint(np.cbrt(k - near.astype(float) ** 3)).astype(int)
    x = np.concatenate([anywhere, edge[0], -edge[0], anywhere, small, near])
    y = np.concatenate([other, edge[1], -edge[1], small // 10 - anywhere, other, cancelling])
    return np.clip(x, -reach, reach), np.clip(y, -reach, reach)


@pytest.mark.parametrize("k", KS)
def test_accuracy_at_every_scale(k):
    generator = np.random.default_rng(1)
    for reach in (5, 100, 10**4, 10**5, 10**6, 10**7, LIMIT):
        assert_accurate(k, *awkward_points(k, reach, 60, generator))


@settings(max_examples=300)
@given(st.integers(-(10**12), 10**12), st.integers(-LIMIT, LIMIT), st.integers(-LIMIT, LIMIT))
def test_accuracy_anywhere(k, x, y):
    assert_accurate(k, [x], [y])


def test_far_solutions_are_zero_and_their_near_misses_are_not():
    t = np.arange(1, 550)
    families = [(1 + 6 * t**3, 1 - 6 * t**3), (1 + 6 * t**3, -6 * t**2)]
    for x, y in families:
        assert not energy(2, x, y).any()
        assert_accurate(3, x, y)
    assert energy(75, -435203231, 435203083) == 0


@pytest.mark.parametrize("reach", [SHORT_REACH, SHORT_REACH + 1, MIDDLE_REACH, MIDDLE_REACH + 1, LIMIT])
def test_each_kernel_path_gives_the_rules_bits_up_to_its_edge(reach):
    generator = np.random.default_rng(reach)
    for k in KS:
        x, y = awkward_points(k, reach, 10_000, generator)
        np.testing.assert_array_equal(energies(k, x, y).view(np.uint32), energy(k, x, y).view(np.uint32))


def test_arrays_broadcast():
    values = energy(2, np.arange(-7, 1)[:, None], np.arange(8.0))
    assert values.dtype == np.float32
    assert (np.argwhere(values == 0) - [7, 0]).tolist() == [[-6, 7], [-5, 7], [0, 1]]


@pytest.mark.parametrize(
    "x", [0.5, np.nan, np.inf, LIMIT + 1, 10**30, "1", np.iinfo(np.int64).min, [1, 2, 3]]
)
def test_bad_coordinates_are_refused(x):
    with pytest.raises(InputError):
        energy(2, x, [1, 2])
