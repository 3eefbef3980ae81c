"""Wrapping two's-complement integers of 128 bits, for coordinates, and of 192 bits, for their cubes.

Heights reach 10^21, and numba's own integers stop at 64 bits.
"""

import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Wide: TypeAlias = Any  # for the reader: numba infers the real type

_WORD = ir.IntType(64)


class WideType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"Wide({bits})")


@register_model(WideType)
class _WideModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: WideType) -> None:
        super().__init__(manager, kind, ir.IntType(kind.bits))


INT128, INT192 = WideType(128), WideType(192)


def _overload(symbol: Any, instruction: str) -> None:
    """The right operand is of the same width, or an int64."""

    @type_callable(symbol)
    def _type(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, WideType) else None

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        left, right = values
        return getattr(builder, instruction)(left, builder.sext(right, left.type))

    lower_builtin(symbol, WideType, WideType)(lower)
    lower_builtin(symbol, WideType, types.Integer)(lower)


_overload(operator.add, "add")
_overload(operator.sub, "sub")
_overload(operator.mul, "mul")
_overload(operator.lshift, "shl")


@intrinsic
def wide(_: Any, value: Any) -> Any:
    """An int64 in 128 bits."""
    return INT128(types.int64), lambda _, builder, __, values: builder.sext(values[0], ir.IntType(128))


@intrinsic
def widen(_: Any, value: Any) -> Any:
    """From 128 bits to 192."""
    return INT192(INT128), lambda _, builder, __, values: builder.sext(values[0], ir.IntType(192))


@intrinsic
def from_words(_: Any, low: Any, high: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        low, high = (builder.zext(value, ir.IntType(128)) for value in values)
        return builder.or_(low, builder.shl(high, high.type(64)))

    return INT128(types.int64, types.int64), generate


@intrinsic
def word(_: Any, value: Any, index: Any) -> Any:
    """Word 0 is the lowest."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        whole, place = values
        shift = builder.zext(builder.mul(place, _WORD(64)), whole.type)
        return builder.trunc(builder.lshr(whole, shift), _WORD)

    return types.int64(value, types.int64), generate


@intrinsic
def to_float(_: Any, value: Any) -> Any:
    """Within 2^-50 of the value, relatively. Signed digits cancel by at most a half."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        rest, double, digits = values[0], ir.DoubleType(), []
        for _ in range(value.bits // 64):
            digit = builder.trunc(rest, _WORD)
            digits.append(builder.sitofp(digit, double))
            rest = builder.ashr(builder.sub(rest, builder.sext(digit, rest.type)), rest.type(64))
        total = digits.pop()
        while digits:
            total = builder.fadd(builder.fmul(total, double(2.0**64)), digits.pop())
        return total

    return types.float64(value), generate
