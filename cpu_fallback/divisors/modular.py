"""Modular arithmetic without an integer division: floating point estimates each quotient."""

import numpy as np
from numba import float64, int64, uint64
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from cpu_fallback.divisors.barrett import raise_lanes
from cpu_fallback.divisors.vectors import QUAD, QUAD_LANES, keep_small
from cpu_fallback.jit import inline, kernel
from cpu_fallback.simd import fma, load, store, view, where
from cpu_fallback.vector import Floats, Longs

Integers = NDArray[np.int64]

MAX_MODULUS = 10**17
"""`multiply` misjudges a quotient by up to 6·2^-53 of it, so its first remainder reaches 67·10^17 < 2^63."""
_MAX_FLOAT_MODULUS = 2**50  # quotients must stay below 2^51 for _ROUNDER, with an error under 1/4

# Adding 1.5·2^52 rounds a float64 below 2^51 to an integer, and leaves that integer in the low bits.
_ROUNDER = 1.5 * 2**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))

# The rows of a batch of powers.
BASE, EXPONENT, MODULUS, POWER = range(4)


@inline
def multiply(a: int, b: int, modulus: int, reciprocal: float) -> int:
    """a·b mod modulus, from 0 up, where the modulus and |a·b|/modulus are at most MAX_MODULUS."""
    quotient = int64(float64(a) * float64(b) * reciprocal)
    rest = int64(uint64(a) * uint64(b) - uint64(quotient) * uint64(modulus))  # the products wrap alike
    if rest >= modulus or rest < -modulus:  # rare unless the quotient nears 2^50
        rest -= (int64(float64(rest) * reciprocal + 128.5) - 128) * modulus  # to the nearest multiple
    return rest + (modulus & (rest >> 63))


@inline
def remainder(value: int, modulus: int, reciprocal: float) -> int:
    return multiply(value, int64(1), modulus, reciprocal)


@inline
def cube(value: int, modulus: int, reciprocal: float) -> int:
    return multiply(multiply(value, value, modulus, reciprocal), value, modulus, reciprocal)


@inline
def exact_quotient(multiple: int, divisor: int) -> int:
    """multiple/divisor. Before Ice Lake, a float divides ten times faster than a 64-bit integer."""
    return int64(float64(multiple) / float64(divisor)) if multiple < 2**53 else multiple // divisor


@inline
def nearest(value: Floats) -> Floats:
    """The nearest integer, below 2^51."""
    return (value + _ROUNDER) - _ROUNDER


@inline
def to_integers(value: Floats) -> Longs:
    return view(value + _ROUNDER, int64) - _ROUNDER_BITS


@inline
def to_floats(value: Longs) -> Floats:
    """Below 2^51. Before AVX-512, a conversion would go lane by lane."""
    return view(value + _ROUNDER_BITS, float64) - _ROUNDER


@inline
def nearest_remainder(value: Floats, modulus: Floats, reciprocal: Floats) -> Floats:
    """Something congruent to the value. Below 2^50, and for an odd modulus, it is the nearest to zero."""
    return fma(_ROUNDER - fma(value, reciprocal, _ROUNDER), modulus, value)


@inline
def multiply_lanes(a: Floats, b: Floats, modulus: Floats, reciprocal: Floats) -> Floats:
    """Something congruent to a·b, exactly, and within ¾ of the modulus of zero."""
    high = a * b
    return nearest_remainder(high, modulus, reciprocal) + fma(a, b, high * -1.0)


@inline
def _digit_of(exponent: Longs, place: int, base: Floats, square: Floats, cube: Floats) -> Floats:
    """The base to the power of two bits of the exponent."""
    is_odd, is_high = (exponent << (63 - place)) < 0, (exponent << (62 - place)) < 0
    return where(is_high, where(is_odd, cube, square), where(is_odd, base, 1.0))


@inline
def _powers_in_floats(batch: Integers, row: int, top_place: int) -> None:
    """Two bits at a time, which takes three products where single bits take four."""
    modulus = to_floats(load(QUAD, batch[MODULUS], row, int64))
    reciprocal, exponent = 1.0 / modulus, load(QUAD, batch[EXPONENT], row, int64)
    base = nearest_remainder(to_floats(load(QUAD, batch[BASE], row, int64)), modulus, reciprocal)
    square = multiply_lanes(base, base, modulus, reciprocal)
    cube = multiply_lanes(square, base, modulus, reciprocal)
    power = _digit_of(exponent, top_place, base, square, cube)
    for place in range(top_place - 2, -1, -2):
        power = multiply_lanes(power, power, modulus, reciprocal)
        power = multiply_lanes(power, power, modulus, reciprocal)
        power = multiply_lanes(power, _digit_of(exponent, place, base, square, cube), modulus, reciprocal)
    store(batch[POWER], row, to_integers(where(power < 0.0, power + modulus, power)))


@kernel
def powers(batch: Integers, count: int) -> None:
    """POWER = BASE^EXPONENT mod MODULUS in the first `count` columns, which PADDING more must follow.

    Everything is at most MAX_MODULUS. BASE may be negative, and may be overwritten.
    """
    keep_small()
    for i in range(count, count + QUAD_LANES):
        batch[BASE, i], batch[EXPONENT, i], batch[MODULUS, i] = 0, 0, 1
    for row in range((count + QUAD_LANES - 1) // QUAD_LANES):
        moduli = exponents = int64(1)
        for lane in range(QUAD_LANES):
            i = uint64(row * QUAD_LANES + lane)
            modulus = batch[MODULUS, i]
            if abs(batch[BASE, i]) >= max(_MAX_FLOAT_MODULUS, modulus):
                batch[BASE, i] = remainder(batch[BASE, i], modulus, 1.0 / modulus)
            moduli |= modulus
            exponents |= batch[EXPONENT, i]
        top_place = (63 - leading_zeros(exponents)) & ~1
        if moduli < _MAX_FLOAT_MODULUS:
            _powers_in_floats(batch, row, top_place)
        else:
            at = row * QUAD_LANES
            raise_lanes(
                batch[BASE, at:], batch[EXPONENT, at:], batch[MODULUS, at:], batch[POWER, at:], top_place
            )
