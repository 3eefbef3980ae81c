"""The vector shape of a walk, and the operations that only a filter can use: their last bits may vary."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cpu_fallback.simd import FEATURES, REGISTER_BITS, call_llvm, llvm
from cpu_fallback.vector import Vector, common_vector, elementwise

WALKS = Vector(types.float32, REGISTER_BITS // 32, 1)
"""One register of float32, or two of float64. More would only make each wait for the tile of most lines."""
LANES = WALKS.lanes
PAIR = Vector(types.float32, LANES, 2)
"""Two registers of float32, whose instructions fill each other's latency."""
HALF = Vector(types.float64, LANES // 2, 1)
"""One register of float64."""

_HAS_ESTIMATES = "avx512f" in FEATURES
_HAS_ROUNDING = bool({"sse4.1", "neon"} & FEATURES)
HAS_FRACTION = "avx512dq" in FEATURES


def _estimate(builder: Any, name: str, register: ir.Value) -> ir.Value:
    every_lane = ir.IntType(register.type.count)(-1)
    return call_llvm(builder, f"x86.avx512.{name}.512", register.type, register, register, every_lane)


@intrinsic
def plus_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a·b, fused if the processor can."""
    vector = common_vector(total, a, b)
    return vector and (
        vector(total, a, b),
        elementwise(vector, lambda builder, total, a, b: llvm("fmuladd")(builder, a, b, total)),
    )


@intrinsic
def minus_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """total - a·b, fused if the processor can."""

    def emit(builder: Any, total: ir.Value, a: ir.Value, b: ir.Value) -> ir.Value:
        return llvm("fmuladd")(builder, builder.fneg(a), b, total)

    vector = common_vector(total, a, b)
    return vector and (vector(total, a, b), elementwise(vector, emit))


@intrinsic
def rough_reciprocal(_: Any, value: Any) -> Any:
    """Of float32, to 11 bits or better."""

    def emit(builder: Any, part: ir.Value) -> ir.Value:
        if _HAS_ESTIMATES:
            return _estimate(builder, "rcp14.ps", part)
        if REGISTER_BITS == 256:
            return call_llvm(builder, "x86.avx.rcp.ps.256", part.type, part)
        return builder.fdiv(part.type([1.0] * LANES), part)

    return value(value), elementwise(value, emit)


@intrinsic
def rough_root(_: Any, value: Any) -> Any:
    """Two float32 whose product is the square root, within 1.5·2^-12 of itself. It is NaN below 0."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        def each(emit: Any) -> ir.Value:
            return elementwise(value, emit)(context, builder, signature, values)

        if _HAS_ESTIMATES:
            factors = [values[0], each(lambda builder, part: _estimate(builder, "rsqrt14.ps", part))]
        elif REGISTER_BITS == 256:
            name = "x86.avx.rsqrt.ps.256"
            factors = [values[0], each(lambda builder, part: call_llvm(builder, name, part.type, part))]
        else:
            root = each(llvm("sqrt"))
            factors = [root, each(lambda builder, part: part.type([1.0] * LANES))]
        return context.make_tuple(builder, signature.return_type, factors)

    return types.UniTuple(value, 2)(value), generate


@intrinsic
def nearest(_: Any, value: Any) -> Any:
    """The whole number nearest a float32. Past 2^31 it may be wrong, but is whole or not finite."""

    def emit(builder: Any, part: ir.Value) -> ir.Value:
        if _HAS_ROUNDING:
            return llvm("nearbyint")(builder, part)
        return builder.sitofp(llvm("lrint", value.of(types.int32).register)(builder, part), part.type)

    return value(value), elementwise(value, emit)


@intrinsic
def fraction(_: Any, value: Any) -> Any:
    """A float32 less its nearest whole number. Only where HAS_FRACTION."""

    def emit(builder: Any, part: ir.Value) -> ir.Value:
        to_nearest, as_set, every_lane = ir.IntType(32)(8), ir.IntType(32)(4), ir.IntType(LANES)(-1)
        name = "x86.avx512.mask.reduce.ps.512"
        return call_llvm(builder, name, part.type, part, to_nearest, part, every_lane, as_set)

    return value(value), elementwise(value, emit)


@intrinsic
def doubled(_: Any, value: Any) -> Any:
    """A float32 as float64."""
    result = value.of(types.float64)
    return result(value), elementwise(value, lambda builder, part: builder.fpext(part, result.register))


@intrinsic
def least_bits(_: Any, a: Any, b: Any) -> Any:
    """The lesser of two words."""
    return a(a, b), elementwise(a, llvm("umin"))


@intrinsic
def most(_: Any, value: Any) -> Any:
    """The largest lane of int32."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        register = builder.extract_value(values[0], 0)
        return call_llvm(builder, f"vector.reduce.smax.v{LANES}i32", ir.IntType(32), register)

    return types.int32(value), generate


@intrinsic
def count_down(_: Any, count: Any) -> Any:
    """count - 1, hidden from LLVM, which would unroll a short loop into branches that are hard to predict."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        less = builder.sub(values[0], values[0].type(1))
        return builder.asm(ir.FunctionType(less.type, [less.type]), "", "=r,0", [less], side_effect=False)

    return types.int64(types.int64), generate
