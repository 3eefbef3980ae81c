"""Roots, logarithms, powers, sines and cosines.

No two libraries round these alike, so they are polynomials in operations that all back ends share.
"""

import math
from numbers import Integral
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.values import (
    TINY,
    Number,
    Value,
    alike,
    clip,
    emit,
    from_word,
    lift,
    maximum,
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
_SINE_CURVE = (0.079693496, -0.5993668, 2.550259, -5.1677203, 3.1415927)
"""sin(πt) / t in t², by minimax, for |t| up to ½."""
_INVERSE_PI = (0.31830987, 1.28412765e-08, 1.4685477e-16)
"""Three float32 numbers that add up to it."""
_ANGLE_RANGE = (2.0**-12, 2.0**31)
"""Below it sin(a) rounds to a, and cos(a) to 1."""
_LOG2_CURVE = (0.47945926, 0.5746244, 0.9618216, 2.88539)
"""log₂((1 + s) / (1 - s)) / s in s², by minimax, for that ratio from √½ to √2."""
_EXP2_CURVE = (0.00015328944, 0.0013390976, 0.0096185, 0.055503596, 0.24022648, 0.6931472, 1.0)
"""2^t by minimax, for |t| up to ½."""
_EXPONENT_RANGE = (2.0**-40, 2.0**40)
"""Outside it no power changes any more. Inside, no step of one is subnormal or infinite."""


def _fma(a: Number, b: Number, c: Number) -> Value:
    return emit("fma", float, *alike(a, b, c, least=float))


def _product(a: Number, b: Number) -> Value:
    """Without a flush, for factors that are never tiny."""
    return emit("float_multiply", float, *alike(a, b, least=float))


def _polynomial(coefficients: tuple[float, ...], t: Value) -> Value:
    total = lift(coefficients[0], float)
    for coefficient in coefficients[1:]:
        total = _fma(total, t, coefficient)
    return total


def sqrt(value: Number) -> Value:
    """Correctly rounded. NaN below 0."""
    return emit("sqrt", float, lift(value, float))


def _split(value: Value) -> tuple[Value, Value]:
    """An int e and a float m from √½ to √2, with value = m · 2^e."""
    bits = to_word(value)
    exponent = bits - _ROOT_HALF >> _MANTISSA_BITS
    return exponent, from_word(bits - (exponent << _MANTISSA_BITS), float)


def log(value: Number) -> Value:
    """The natural logarithm, within 2 parts in 10^6. It is -69.3 for anything that is not above 2^-100."""
    exponent, mantissa = _split(maximum(lift(value, float), TINY))
    t = mantissa - 1.0
    doublings = _product(exponent, math.log(2))
    return _fma(_polynomial(_LOG_CURVE, t), t, doublings)


def exp(value: Number) -> Value:
    """e^value, within 3 parts in 10^7. It is 0 below -69, and stops growing at 88."""
    bounded = clip(lift(value, float), *_EXP_RANGE)
    rounded = _fma(bounded, 1 / math.log(2), _ROUNDER)
    exponent = rounded - _ROUNDER
    t = _fma(exponent, _SHORT_LN2 - math.log(2), _fma(exponent, -_SHORT_LN2, bounded))
    bits = to_word(_polynomial(_EXP_CURVE, t)) + (to_word(rounded) << _MANTISSA_BITS)
    return where(lift(value, float) >= _EXP_RANGE[0], from_word(bits, float), 0.0)


def _wave(angle: Value, shift: float) -> Value:
    """sin(angle + π · shift). The whole half turns are taken out in two rounds, as one would lose digits."""
    least, greatest = _ANGLE_RANGE
    is_known = abs(angle) <= greatest
    angle = where(is_known & (abs(angle) >= least), angle, 0.0)
    high, middle, low = _INVERSE_PI
    turns = emit("rint", int, _product(angle, high))
    rest = _fma(angle, high, 0.0 - turns)
    more = emit("rint", int, _fma(angle, middle, rest + shift))
    t = _fma(angle, low, _fma(angle, middle, rest - (more - shift)))
    wave = clip(_product(_polynomial(_SINE_CURVE, _product(t, t)), t), -1.0, 1.0)
    return where(is_known, where((turns + more) & 1 == 0, wave, -wave), math.nan)


def sin(angle: Number) -> Any:
    """Of radians, within 2 · 10^-7. NaN beyond ±2^31. A Python number gives a Python number."""
    if not isinstance(angle, Value):
        return math.sin(angle)
    angle = lift(angle, float)
    return where(abs(angle) < _ANGLE_RANGE[0], angle, _wave(angle, 0.0))


def cos(angle: Number) -> Any:
    """Of radians, within 2 · 10^-7. NaN beyond ±2^31. A Python number gives a Python number."""
    return _wave(lift(angle, float), 0.5) if isinstance(angle, Value) else math.cos(angle)


def _positive_power(base: Value, exponent: Value) -> Value:
    """2^(exponent · log₂ base). The logarithm's whole part is kept apart, or it would crowd out the rest."""
    doublings, mantissa = _split(base)
    s = emit("divide", float, mantissa - 1.0, mantissa + 1.0)
    fraction = _product(_polynomial(_LOG2_CURVE, _product(s, s)), s)
    whole = emit("rint", int, clip(_product(exponent, doublings + fraction), -110.0, 129.0))
    t = clip(_fma(exponent, fraction, _fma(exponent, doublings, 0.0 - whole)), -0.75, 0.75)
    eighth = to_word(_polynomial(_EXP2_CURVE, t)) + (whole - 3 << _MANTISSA_BITS)
    return from_word(eighth, float) * 8.0  # which overflows or is flushed, as any product


def _float_power(base: Value, exponent: Value) -> Value:
    """A negative base needs a whole exponent, and zero has no sign."""
    least, greatest = _EXPONENT_RANGE
    size, bounded = abs(base), where(abs(exponent) < least, 0.0, clip(exponent, -greatest, greatest))
    extreme = where((size == 0) == (exponent < 0), math.inf, 0.0)
    result = where((size == 0) | (size == math.inf), extreme, _positive_power(size, bounded))
    nearest = round(clip(exponent, -(2.0**24), 2.0**24))  # every float beyond is even
    is_whole = (nearest == exponent) | (abs(exponent) > 2.0**24)
    signed = where(is_whole, where(nearest & 1 == 0, result, -result), math.nan)
    is_number = (base == base) & (exponent == exponent)
    result = where(is_number, where(base < 0, signed, result), math.nan)
    return where((exponent == 0) | (base == 1), 1.0, result)


def _modular_power(base: Number, exponent: Number, modulus: Number) -> Value:
    if isinstance(exponent, Integral) and exponent < 0:
        raise InputError(
            "with a modulus, the exponent may not be negative; modulo a prime m, use m - 2 for -1"
        )
    if isinstance(modulus, Integral) and modulus < 1:
        raise InputError(f"the modulus must be at least 1, not {modulus}")
    divisor = maximum(lift(modulus, int), 1)
    residue, result = base % divisor, 1 % divisor

    def times(a: Value, b: Value) -> Value:
        return emit("multiply_modulo", int, a, b, divisor)

    if isinstance(exponent, Integral):
        for place, bit in enumerate(f"{exponent:b}"):
            result = times(result, result) if place else result
            result = result if bit == "0" else times(result, residue) if place else residue
        return where(divisor == modulus, result, -1)
    bits = lift(exponent, int)
    for place in range(1, 32):
        result = times(result, result)
        result = where(bits << place < 0, times(result, residue), result)
    return where((divisor == modulus) & (bits >= 0), result, -1)


def power(base: Number, exponent: Number, modulus: "Number | None" = None) -> Value:
    """base ** exponent, or pow(base, exponent, modulus) of ints, which is exact.

    A constant int exponent from 0 multiplies, so an int stays an int. Any other gives a float, within
    2 + |exponent| parts in 10^7, and always 2 in 10^5. The result modulo m is -1 if m < 1 or exponent < 0.
    """
    if modulus is not None:
        return _modular_power(base, exponent, modulus)
    if isinstance(exponent, Integral) and exponent >= 0:
        result = alike(base)[0]
        for bit in f"{exponent:b}"[1:]:
            result = result * result * base if bit == "1" else result * result
        return result if exponent else lift(1, result.kind)
    real = lift(base, float)
    if not isinstance(exponent, Value) and exponent in (0.5, 1, 2):  # correctly rounded, and far cheaper
        return sqrt(real) if exponent == 0.5 else power(real, int(exponent))
    return _float_power(real, lift(exponent, float))
