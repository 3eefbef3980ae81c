"""A SIMD vector type for numba, with NumPy's operators.

A plain numba loop widens integers to 64 bits, vectorises only when LLVM agrees, and cannot ask whether any
lane needs attention. A `Vector` keeps its element type, and each operation on it is one LLVM vector
instruction a register. It may span several registers (`parts`), whose independent instructions fill each
other's latency. A scalar operand is converted to the element type and broadcast.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

Emit = Callable[..., ir.Value]


# For the reader: numba infers the real types.
Floats: TypeAlias = Any  # float32
Ints: TypeAlias = Any  # int32
Longs: TypeAlias = Any  # int64
Words: TypeAlias = Any  # uint32
Mask: TypeAlias = Any
Shape: TypeAlias = Any


class Vector(types.Type):
    """`parts` registers of `width` elements each."""

    def __init__(self, dtype: types.Type, width: int, parts: int) -> None:
        self.dtype, self.width, self.parts = dtype, width, parts
        super().__init__(name=f"Vector({dtype}, {width}, {parts})")

    @property
    def lanes(self) -> int:
        return self.width * self.parts

    @property
    def is_float(self) -> bool:
        return isinstance(self.dtype, types.Float)

    @property
    def register(self) -> ir.VectorType:
        """The LLVM type of one part."""
        if self.is_float:
            return ir.VectorType(ir.FloatType() if self.dtype.bitwidth == 32 else ir.DoubleType(), self.width)
        return ir.VectorType(ir.IntType(getattr(self.dtype, "bitwidth", 1)), self.width)

    def of(self, dtype: types.Type) -> "Vector":
        """The same lanes with another element type."""
        return Vector(dtype, self.width, self.parts)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.ArrayType(vector.register, vector.parts))


def common_vector(*operands: types.Type) -> Vector | None:
    """The one vector type among the operands, provided that the others are scalars that fit it."""
    vectors = {operand for operand in operands if isinstance(operand, Vector)}
    if len(vectors) != 1:
        return None
    vector = vectors.pop()
    scalars = (types.Number if vector.is_float else types.Integer, types.Boolean)
    return vector if all(each == vector or isinstance(each, scalars) for each in operands) else None


def registers(
    context: Any, builder: Any, value: ir.Value, kind: types.Type, vector: Vector
) -> list[ir.Value]:
    """The parts of a vector, or a scalar broadcast to as many."""
    if isinstance(kind, Vector):
        return [builder.extract_value(value, part) for part in range(vector.parts)]
    element = context.cast(builder, value, kind, vector.dtype)
    empty = ir.Constant(vector.register, ir.Undefined)
    first = builder.insert_element(empty, element, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), vector.width), None)
    return [builder.shuffle_vector(first, empty, zeros)] * vector.parts


def assemble(builder: Any, parts: Sequence[ir.Value]) -> ir.Value:
    whole = ir.Constant(ir.ArrayType(parts[0].type, len(parts)), ir.Undefined)
    for index, part in enumerate(parts):
        whole = builder.insert_value(whole, part, index)
    return whole


def elementwise(vector: Vector, emit: Emit) -> Emit:
    """A numba code generator that calls emit(builder, *operands) for each part."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        operands = [
            registers(context, builder, value, kind, vector)
            for value, kind in zip(values, signature.args, strict=True)
            if not isinstance(kind, types.NumberClass | types.TypeRef)
        ]
        return assemble(builder, [emit(builder, *part) for part in zip(*operands, strict=True)])

    return generate


def _overload(symbol: Any, emitter: Callable[[Vector], Emit], result: types.Type | None = None) -> None:
    @type_callable(symbol)
    def _type(context: Any) -> Any:
        def typer(left: types.Type, right: types.Type) -> Vector | None:
            vector = common_vector(left, right)
            return vector and vector.of(result or vector.dtype)

        return typer

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        vector = next(kind for kind in signature.args if isinstance(kind, Vector))
        return elementwise(vector, emitter(vector))(context, builder, signature, values)

    lower_builtin(symbol, Vector, Vector)(lower)
    for scalar in (types.Number, types.Boolean):
        lower_builtin(symbol, Vector, scalar)(lower)
        lower_builtin(symbol, scalar, Vector)(lower)


def _arithmetic(name: str, signed: str = "", unsigned: str = "", real: str = "") -> None:
    def emitter(vector: Vector) -> Emit:
        integer = signed if getattr(vector.dtype, "signed", True) else unsigned or signed
        return getattr(ir.IRBuilder, real if vector.is_float else integer)

    _overload(getattr(operator, name), emitter)
    _overload(getattr(operator, f"i{name.rstrip('_')}"), emitter)


def _comparison(name: str, sign: str) -> None:
    def emitter(vector: Vector) -> Emit:
        integer = "icmp_signed" if getattr(vector.dtype, "signed", False) else "icmp_unsigned"
        instruction = "fcmp_ordered" if vector.is_float else integer
        return lambda builder, left, right: getattr(builder, instruction)(sign, left, right)

    _overload(getattr(operator, name), emitter, types.boolean)


_arithmetic("add", "add", real="fadd")
_arithmetic("sub", "sub", real="fsub")
_arithmetic("mul", "mul", real="fmul")
_arithmetic("truediv", real="fdiv")
_arithmetic("and_", "and_")
_arithmetic("or_", "or_")
_arithmetic("xor", "xor")
_arithmetic("lshift", "shl")
_arithmetic("rshift", "ashr", "lshr")
for _name, _sign in {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _comparison(_name, _sign)
