"""The vector shapes of these kernels, and the few operations that only they need."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cpu_fallback.simd import REGISTER_BITS, count_bits, sqrt as square_root  # noqa: F401 (released here)
from cpu_fallback.vector import Vector, assemble

_WIDTH = REGISTER_BITS // 64

QUAD = Vector(types.float64, _WIDTH, 4)
"""Four registers of 64-bit lanes: enough to hide the latency of a modular product."""
PAIR = Vector(types.float64, _WIDTH, 2)
SIXTEEN = Vector(types.float64, _WIDTH, 16 // _WIDTH)
BLOCK_BYTES = 128
BLOCK = Vector(types.int64, _WIDTH, BLOCK_BYTES // 8 // _WIDTH)

QUAD_LANES, PAIR_LANES = QUAD.lanes, PAIR.lanes
PADDING = 32
"""Spare elements at the end of a batch, so that its last vector stays inside the array."""


@intrinsic
def keep_small(_: Any) -> Any:
    """Call first in a function, to stop LLVM inlining and unrolling it, where that only slows the compile."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> None:
        attributes = builder.function.attributes
        attributes.discard("alwaysinline")  # which a kernel inherits, if a helper is its first caller
        attributes.update(["optsize", "noinline"])

    return types.none(), generate


def _block_addresses(context: Any, builder: Any, kind: Any, array: ir.Value, start: ir.Value) -> list[Any]:
    data = context.make_array(kind)(context, builder, array).data
    first = builder.bitcast(builder.gep(data, [start]), BLOCK.register.as_pointer())
    return [builder.gep(first, [start.type(part)]) for part in range(BLOCK.parts)]


@intrinsic
def load_block(_: Any, array: Any, start: Any) -> Any:
    """A block of bytes from array[start] on, as little-endian words, at any alignment."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        addresses = _block_addresses(context, builder, array, *values)
        return assemble(builder, [builder.load(address, align=1) for address in addresses])

    return BLOCK(array, types.intp), generate
