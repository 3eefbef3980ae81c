"""The walks' state: flat arrays, in rows with an entry for each walk.

`exact` is of float64 and `rough` of float32. Loads and stores take a row and the first walk of a vector. They
are intrinsics, because numba would compile a function again for each constant row.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cpu_fallback.lattice.vectors import LANES
from cpu_fallback.vector import Vector, assemble, registers

MOST_WALKS = 4 * LANES
"""The length of a row."""

FIRST, SECOND, THIRD = 0, 3, 6
"""Both arrays begin with the basis, a row for each coordinate of each vector."""
DUALS, EXACT_ROWS = 9, 18
SQUARES, OPPOSITES, MATRIX, INVERSE, QUARTIC_ERROR, QUADRATIC_ERROR = 9, 12, 15, 24, 25, 26
ALONG_I, ALONG_J, FORM, SWAPS, TOLERANCE, LEG_ERROR, ROUGH_ROWS = 27, 30, 33, 36, 39, 40, 41
"""The plan of a tile's lines. Each direction has its shift, its least coefficient and their count."""


@intrinsic(prefer_literal=True)
def new_rows(_: Any, rows: Any, dtype: Any) -> Any:
    """Not cleared, and on the caller's stack. They start on a cache line, so no register straddles two."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        element = context.get_value_type(dtype.instance_type)
        start = cgutils.alloca_once(builder, element, rows.literal_value * MOST_WALKS)
        start.align = 64
        return start

    return types.CPointer(dtype.instance_type)(rows, dtype), generate


def _addresses(builder: Any, vector: Vector, place: Sequence[ir.Value], below: int) -> list[Any]:
    """Of each part of a vector, so many rows below (array, row, walk)."""
    array, row, walk = place
    start = builder.add(builder.mul(row, row.type(MOST_WALKS)), walk)
    offsets = range(below * MOST_WALKS, below * MOST_WALKS + vector.lanes, vector.width)
    elements = (builder.gep(array, [builder.add(start, row.type(offset))]) for offset in offsets)
    return [builder.bitcast(element, vector.register.as_pointer()) for element in elements]


def _load(builder: Any, vector: Vector, place: Sequence[ir.Value], below: int) -> ir.Value:
    addresses = _addresses(builder, vector, place, below)
    return assemble(builder, [builder.load(address, align=4) for address in addresses])


@intrinsic
def load_row(_: Any, shape: Any, array: Any, row: Any, walk: Any) -> Any:
    vector = shape.instance_type.of(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        return _load(builder, vector, values[1:], 0)

    return vector(shape, array, types.int64, types.int64), generate


@intrinsic
def load_point(_: Any, shape: Any, array: Any, row: Any, walk: Any) -> Any:
    """Three rows, from this one on."""
    vector = shape.instance_type.of(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        point = [_load(builder, vector, values[1:], below) for below in range(3)]
        return context.make_tuple(builder, signature.return_type, point)

    return types.UniTuple(vector, 3)(shape, array, types.int64, types.int64), generate


@intrinsic
def store_rows(_: Any, array: Any, row: Any, walk: Any, vectors: Any) -> Any:
    """A tuple of vectors, from this row on."""
    vector = vectors.dtype

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> None:
        for below in range(vectors.count):
            parts = registers(context, builder, builder.extract_value(values[3], below), vector, vector)
            for part, address in zip(parts, _addresses(builder, vector, values[:3], below), strict=True):
                builder.store(part, address, align=4)

    signature = types.none(array, types.int64, types.int64, vectors)
    return (signature, generate) if vector.dtype == array.dtype else None
