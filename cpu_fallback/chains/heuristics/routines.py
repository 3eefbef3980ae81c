"""Calling a routine that is known only as text.

The text travels in the type of an argument. So numba compiles a kernel for each heuristic and caches it on
disk like any other, and no source file is written.
"""

import hashlib
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from cpu_fallback import simd
from cpu_fallback.chains import energy, rng
from cpu_fallback.chains.lanes import STREAM, Job
from cpu_fallback.jit import _EXACT
from cpu_fallback.simd import sqrt
from cpu_fallback.vector import Mask, Shape, assemble, elementwise, registers

_FUNCTION = """
def run(routine, shape, job, parameters, words, chosen):
    stream = load_stream(shape, words, STREAM)
{body}
    store_stream_where(words, STREAM, chosen, stream)
"""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class Routine(types.Type):
    def __init__(self, body: str) -> None:
        self.body = body
        super().__init__(name=f"Routine({_digest(body)})")


@intrinsic
def quotient(_: Any, a: Any, b: Any) -> Any:
    """Rounded towards zero. No lane of b may be 0 or -1."""
    return a(a, b), elementwise(a, ir.IRBuilder.sdiv)


@intrinsic
def multiply_modulo(_: Any, a: Any, b: Any, modulus: Any) -> Any:
    """a·b mod m, for a and b from 0 up to m.

    No CPU divides vectors of ints. Doubles give the nearest quotient, so the rest is within about ±m/2, and
    32 bits hold it though the products wrap.
    """
    doubles = ir.VectorType(ir.DoubleType(), a.width)

    def emit(builder: Any, left: ir.Value, right: ir.Value, m: ir.Value) -> ir.Value:
        first, second, divisor = (builder.sitofp(each, doubles) for each in (left, right, m))
        ratio = builder.fmul(builder.fmul(first, second), builder.fdiv(doubles([1.0] * a.width), divisor))
        nearest = builder.fptosi(builder.fadd(ratio, doubles([0.5] * a.width)), a.register)
        rest = builder.sub(builder.mul(left, right), builder.mul(nearest, m))
        return builder.select(builder.icmp_signed("<", rest, a.register(None)), builder.add(rest, m), rest)

    return a(a, b, modulus), elementwise(a, emit)


@intrinsic(prefer_literal=True)
def gather(_: Any, entries: Any, index: Any) -> Any:
    """Each lane's entry of a constant table, given as the text "1, 2, 3". Every index must be inside it."""
    if not isinstance(entries, types.StringLiteral):
        return None
    words, word = [*map(int, entries.literal_value.split(","))], ir.IntType(32)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        name = f"table.{_digest(entries.literal_value)}"
        table = context.insert_unique_const(builder.module, name, ir.ArrayType(word, len(words))(words))
        parts = []
        for part in registers(context, builder, values[1], index, index):
            for lane in map(word, range(index.width)):
                address = builder.gep(table, [word(0), builder.extract_element(part, lane)])
                part = builder.insert_element(part, builder.load(address), lane)
            parts.append(part)
        return assemble(builder, parts)

    return index(entries, index), generate


def run(
    routine: Routine, shape: Shape, job: Job, parameters: tuple[int, ...], words: np.ndarray, chosen: Mask
) -> None:
    """Run the routine on the chosen lanes."""
    raise TypeError("only a kernel can call this")


@overload(run, jit_options={"forceinline": True, **_EXACT}, strict=False)
def _run(routine: Any, shape: Any, job: Any, parameters: Any, words: Any, chosen: Any) -> Any:
    names = vars(simd) | vars(rng) | {"__name__": __name__, "STREAM": STREAM}
    names |= {"energy": energy.energy, "sqrt": sqrt, "quotient": quotient}
    names |= {"multiply_modulo": multiply_modulo, "gather": gather}
    exec(_FUNCTION.format(body=routine.instance_type.body), names)
    return names["run"]
