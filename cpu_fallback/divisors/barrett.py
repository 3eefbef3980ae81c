"""Modular powers for moduli too large for a float, by Barrett's reduction in 128-bit products.

Each modulus is doubled until it has 57 bits, which any multiple of it may stand for until the end.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import float64, int64, types, uint64
from numba.core import cgutils
from numba.cpython.unsafe.numbers import leading_zeros
from numba.extending import intrinsic
from numpy.typing import NDArray

from cpu_fallback.divisors.vectors import QUAD_LANES
from cpu_fallback.jit import inline

# A lane's words: the base to the powers 0 to 3, and then these.
_MULTIPLE, _INVERSE, _POWER, _EXPONENT, _WORDS = range(4, 9)


@intrinsic
def _lanes_on_stack(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        return cgutils.alloca_once(builder, ir.IntType(64), size=_WORDS * QUAD_LANES)

    return types.CPointer(types.int64)(), generate


@intrinsic
def _shifted_product(_: Any, a: Any, b: Any, shift: Any) -> Any:
    """The low word of a·b >> shift, with a and b unsigned."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        wide_a, wide_b, wide_shift = (builder.zext(value, ir.IntType(128)) for value in values)
        return builder.trunc(builder.lshr(builder.mul(wide_a, wide_b), wide_shift), ir.IntType(64))

    return types.int64(types.int64, types.int64, types.int64), generate


@inline
def _inverse(multiple: int) -> int:
    """2^119/multiple, less up to 3, in two digits that a float can each hold."""
    high = int64(2.0**87 / multiple)
    rest = int64(uint64(0) - uint64(high) * uint64(multiple))  # 2^87 wraps to 0
    low = int64(float64(rest) * 2.0**32 / multiple + 2.0**40) - 2**40 - 1
    return int64((uint64(high) << uint64(32)) + uint64(low))


@inline
def _times(a: int, b: int, multiple: int, inverse: int) -> int:
    """Below four times the modulus, if a and b are: the quotient is short by less than 3."""
    quotient = _shifted_product(_shifted_product(a, b, 55), inverse, 64)
    return int64(uint64(a) * uint64(b) - uint64(quotient) * uint64(multiple))


@inline
def raise_lanes(
    bases: NDArray[Any], exponents: NDArray[Any], moduli: NDArray[Any], results: NDArray[Any], top_place: int
) -> None:
    """QUAD_LANES powers, two bits at a time from `top_place` down. A base is below its modulus, or 2^56."""
    words = _lanes_on_stack()
    for lane in range(QUAD_LANES):
        at, multiple = lane * _WORDS, moduli[lane] << (leading_zeros(moduli[lane]) - 7)
        inverse, base = _inverse(multiple), bases[lane] + multiple
        square = _times(base, base, multiple, inverse)
        words[at], words[at + 1], words[at + 2] = 1, base, square
        words[at + 3] = _times(square, base, multiple, inverse)
        words[at + _MULTIPLE], words[at + _INVERSE] = multiple, inverse
        words[at + _POWER], words[at + _EXPONENT] = 1, exponents[lane]
    # Lanes inside, so that one product need not wait for the one before.
    for place in range(top_place, -1, -2):
        for step in range(3):
            for at in range(0, QUAD_LANES * _WORDS, _WORDS):
                factor = words[at + (words[at + _EXPONENT] >> place & 3 if step == 2 else _POWER)]
                words[at + _POWER] = _times(
                    words[at + _POWER], factor, words[at + _MULTIPLE], words[at + _INVERSE]
                )
    for lane in range(QUAD_LANES):
        results[lane] = uint64(words[lane * _WORDS + _POWER]) % uint64(moduli[lane])
