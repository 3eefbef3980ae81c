"""A fused multiply-add out of plain vector arithmetic, for x86 processors that have none.

LLVM would call the C library's for each lane, which is hundreds of times slower, and not right everywhere.
Rounding twice is harmless if the first rounding is to odd: an inexact result then never looks like a tie.
The method is that of Boldo and Melquiond, "Emulation of a FMA and correctly rounded sums" (2008).
"""

from typing import Any

from llvmlite import ir

Pair = tuple[ir.Value, ir.Value]


def _everywhere(kind: ir.VectorType, value: float) -> ir.Constant:
    return kind([value] * kind.count)


def _is_nonzero(builder: Any, value: ir.Value) -> ir.Value:
    """False for NaN, which is the error of anything infinite."""
    return builder.fcmp_ordered("!=", value, _everywhere(value.type, 0.0))


def _exact_sum(builder: Any, a: ir.Value, b: ir.Value) -> Pair:
    """a + b as it rounds, and what that loses (Knuth)."""
    total = builder.fadd(a, b)
    taken = builder.fsub(total, a)
    return total, builder.fadd(builder.fsub(a, builder.fsub(total, taken)), builder.fsub(b, taken))


def _halves(builder: Any, value: ir.Value) -> Pair:
    """Two float64 numbers of 26 bits that add up to it (Veltkamp)."""
    scaled = builder.fmul(value, _everywhere(value.type, 2.0**27 + 1))
    high = builder.fsub(scaled, builder.fsub(scaled, value))
    return high, builder.fsub(value, high)


def _exact_product(builder: Any, a: ir.Value, b: ir.Value) -> Pair:
    """a·b as it rounds, and what that loses (Dekker)."""
    product = builder.fmul(a, b)
    (a_high, a_low), (b_high, b_low) = _halves(builder, a), _halves(builder, b)
    lost = builder.fsub(builder.fmul(a_high, b_high), product)
    for factors in ((a_high, b_low), (a_low, b_high), (a_low, b_low)):
        lost = builder.fadd(lost, builder.fmul(*factors))
    return product, lost


def _odd_sum(builder: Any, a: ir.Value, b: ir.Value) -> ir.Value:
    """a + b in float64, rounded towards zero, with its last bit set if that lost anything."""
    total, lost = _exact_sum(builder, a, b)
    longs = ir.VectorType(ir.IntType(64), total.type.count)
    bits = builder.bitcast(total, longs)
    overshot = builder.lshr(builder.xor(bits, builder.bitcast(lost, longs)), _everywhere(longs, 63))
    odd = builder.or_(builder.sub(bits, overshot), _everywhere(longs, 1))
    return builder.select(_is_nonzero(builder, lost), builder.bitcast(odd, total.type), total)


def emulated_fma(builder: Any, a: ir.Value, b: ir.Value, c: ir.Value) -> ir.Value:
    """Exact for every float32, and for float64 unless a term lies outside 2^-960 to 2^990 and is not 0."""
    if isinstance(a.type.element, ir.FloatType):
        doubles = ir.VectorType(ir.DoubleType(), a.type.count)
        wide_a, wide_b, wide_c = (builder.fpext(value, doubles) for value in (a, b, c))
        return builder.fptrunc(_odd_sum(builder, builder.fmul(wide_a, wide_b), wide_c), a.type)
    product, product_lost = _exact_product(builder, a, b)
    total, total_lost = _exact_sum(builder, product, c)
    rest = _odd_sum(builder, total_lost, product_lost)
    return builder.select(_is_nonzero(builder, rest), builder.fadd(total, rest), total)
