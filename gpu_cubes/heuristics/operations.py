"""What a heuristic may call besides arithmetic: random draws, functions of floats, and restarts.

No two libraries round `log` and `exp` alike, so these are polynomials in operations that all back ends share.
"""

import math

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.values import (
    TINY,
    Number,
    Value,
    alike,
    clip,
    current_tape,
    emit,
    from_word,
    lift,
    maximum,
    minimum,
    to_word,
    where,
)

_MANTISSA_BITS = 23
_ROOT_HALF = 0x3F3504F3
"""The bits of √½."""
_LOG_CURVE = (0.119494356, -0.18587606, 0.2044912, -0.24919063, 0.3331922, -0.50000846, 1.0)
"""ln(1 + t) / t by minimax, for 1 + t from √½ to √2."""
_EXP_CURVE = (0.008290283, 0.041898098, 0.16667637, 0.49999148, 0.9999997, 1.0)
"""e^t by minimax, for |t| up to ½ ln 2."""
_EXP_RANGE = (-69.0, 88.0)
"""Results stay above TINY, and finite."""
_ROUNDER = 1.5 * 2**_MANTISSA_BITS
"""Floats of this size are 1 apart, so adding it leaves the nearest integer in the low bits."""
_SHORT_LN2 = 0.693359375
"""Its product with an exponent is exact."""


def uniform() -> Value:
    """A random float from 0 up to 1, in steps of 2^-24."""
    return emit("uniform", float)


def integer(low: Number, high: Number) -> Value:
    """A random int from low to high, both included. It is low if they are reversed, or 2^31 apart."""
    low, high = lift(low, int), lift(high, int)
    return low + emit("below", int, maximum(high - low + 1, 1))


def _ends(axis: str) -> tuple[Value, Value]:
    return emit(f"{axis}_low", int), emit(f"{axis}_high", int)


def random_point() -> tuple[Value, Value]:
    """A uniform point of the box."""
    return integer(*_ends("x")), integer(*_ends("y"))


def nearby(x: Number, y: Number, radius: Number) -> tuple[Value, Value]:
    """A uniform point of the box within `radius` of (x, y) on both axes. It may be (x, y) itself."""

    def along(centre: Value, low: Value, high: Value) -> Value:
        return integer(maximum(centre - radius, low), minimum(centre + radius, high))

    return along(lift(x, int), *_ends("x")), along(lift(y, int), *_ends("y"))


def restart_if(condition: Value | bool) -> None:
    """In `update`: where the condition holds, run `start` again before the next step."""
    tape = current_tape()
    if tape.restart is None:
        raise InputError("restart_if belongs in update")
    tape.restart |= lift(condition, bool)


def _fma(a: Number, b: Number, c: Number) -> Value:
    return emit("fma", float, *alike(a, b, c, least=float))


def _polynomial(coefficients: tuple[float, ...], t: Value) -> Value:
    total = lift(coefficients[0], float)
    for coefficient in coefficients[1:]:
        total = _fma(total, t, coefficient)
    return total


def sqrt(value: Number) -> Value:
    """Correctly rounded. NaN below 0."""
    return emit("sqrt", float, lift(value, float))


def log(value: Number) -> Value:
    """The natural logarithm, within 2 parts in 10^6. It is -69.3 for anything that is not above 2^-100."""
    bits = to_word(maximum(lift(value, float), TINY))
    exponent = bits - _ROOT_HALF >> _MANTISSA_BITS
    t = from_word(bits - (exponent << _MANTISSA_BITS), float) - 1.0
    doublings = emit("float_multiply", float, *alike(exponent, math.log(2)))  # never tiny, so no flush
    return _fma(_polynomial(_LOG_CURVE, t), t, doublings)


def exp(value: Number) -> Value:
    """e^value, within 3 parts in 10^7. It is 0 below -69, and stops growing at 88."""
    bounded = clip(lift(value, float), *_EXP_RANGE)
    rounded = _fma(bounded, 1 / math.log(2), _ROUNDER)
    exponent = rounded - _ROUNDER
    t = _fma(exponent, _SHORT_LN2 - math.log(2), _fma(exponent, -_SHORT_LN2, bounded))
    bits = to_word(_polynomial(_EXP_CURVE, t)) + (to_word(rounded) << _MANTISSA_BITS)
    return where(lift(value, float) >= _EXP_RANGE[0], from_word(bits, float), 0.0)
