"""`energy`: the landscape that the chains see."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_cubes.chains.reference.energy import energy as reference_energy
from gpu_cubes.errors import InputError
from gpu_cubes.problem import MAX_COORDINATE, MAX_K, Whole
from gpu_cubes.text.numerals import integer

BLOCK = 2**14
"""Points at a time, so that NumPy's temporaries stay in cache."""
KERNEL_POINTS = 2**23
"""From here the compiled kernel repays its start-up."""


def _coordinates(values: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be a number or an array, with rows of one length") from None
    whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array == np.rint(array)).all())
    if not whole or (array.size and max(-float(array.min()), float(array.max())) > MAX_COORDINATE):
        raise InputError(f"{name} must hold whole numbers within ±10^9")
    return array.astype(np.int32)


def energy(k: Whole, x: ArrayLike, y: ArrayLike) -> NDArray[np.float32]:
    """The distance from cbrt(k - x³ - y³) to the nearest integer, bit for bit as every back end computes it.

    x and y broadcast. The result is 0 exactly at solutions, and within 2e-6 of the true distance elsewhere.
    """
    k = integer(k, "k", -MAX_K, MAX_K)
    x, y = _coordinates(x, "x"), _coordinates(y, "y")
    try:
        shape = np.broadcast_shapes(x.shape, y.shape)
    except ValueError:
        raise InputError(f"x and y have shapes {x.shape} and {y.shape}, which do not broadcast") from None
    x, y = np.broadcast_to(x, shape).ravel(), np.broadcast_to(y, shape).ravel()
    if x.size >= KERNEL_POINTS:
        from cpu_fallback.chains.energy import energies

        return energies(k, x, y).reshape(shape)
    values = np.empty(x.size, np.float32)
    for first in range(0, x.size, BLOCK):
        block = slice(first, first + BLOCK)
        values[block] = reference_energy(k, x[block], y[block])
    return values.reshape(shape)
