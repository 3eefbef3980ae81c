"""The stand-ins that a heuristic's methods compute with. Each operation on one is written on a tape.

A value is an int (32 bits, wrapping), a float (float32) or a bool. Cards flush subnormal floats to zero and
CPUs do not, so none may arise. Products, quotients and constants below TINY become 0. Every float is then a
multiple of 2^-126, and so is every sum.
"""

from __future__ import annotations

import math
import numbers
import struct
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NoReturn, TypeAlias

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.program import DRAWS, Instruction
from gpu_cubes.text.numerals import shown

Number: TypeAlias = "Value | float"

MAX_OPERATIONS = 4000
LEAST_INT, GREATEST_INT = -(2**31), 2**31 - 1
TINY, HUGE = 2.0**-100, 3.4e38
_WHOLE_REACH = 2.0**31 - 128
"""The largest float32 that is an int32."""
_BY_WIDTH = (bool, int, float)
_NO_INDEX = (
    "only a constant can size or index a list or a loop, such as a class attribute with no annotation; "
    "to read a list at a chain's value, use lookup(table, index)"
)


class Tape:
    """One routine in the making."""

    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.restart: Value | None = None
        """While `update` runs, whether it has asked for one."""
        self._places: dict[Instruction, int] = {}
        self._written = 0

    def write(self, instruction: Instruction) -> int:
        """Returns its place. One that repeats, as constants do, keeps its first."""
        self._written += 1  # with repeats, so that an endless loop of them is stopped too
        if self._written > MAX_OPERATIONS:
            raise InputError(f"a start or a step may take at most {MAX_OPERATIONS:,} operations")
        if instruction.operation in DRAWS or instruction not in self._places:
            self._places[instruction] = len(self.instructions)
            self.instructions.append(instruction)
        return self._places[instruction]


recording: ContextVar[Tape | None] = ContextVar("recording", default=None)


def current_tape() -> Tape:
    if (tape := recording.get()) is None:
        raise InputError("a heuristic's operations work only inside its start, propose and update")
    return tape


def emit(operation: str, kind: type, *operands: Value, number: int | tuple[int, ...] = 0) -> Value:
    """Record one row of SPELLINGS, whose operands already have the types that it needs."""
    tape = current_tape()
    return Value(
        tape, tape.write(Instruction(operation, tuple(each.place for each in operands), number)), kind
    )


def bits_of(number: float) -> int:
    """An int or a float as the int32 that a kernel is given."""
    if isinstance(number, int):
        if not LEAST_INT <= number <= GREATEST_INT:
            raise InputError(f"{shown(number)} does not fit a 32-bit int; write it as a float")
        return number
    if abs(number) > HUGE:
        number = math.copysign(math.inf, number)
    return struct.unpack("<i", struct.pack("<f", 0.0 if abs(number) < TINY else number))[0]


def from_word(word: Value, kind: type) -> Value:
    if kind is bool:
        return word != 0
    return emit("from_bits", float, word) if kind is float else word


def to_word(value: Value) -> Value:
    return emit("bits", int, value) if value.kind is float else lift(value, int)


def kind_of(value: Any) -> type:
    if isinstance(value, Value):
        return value.kind
    if isinstance(value, numbers.Real):
        return bool if isinstance(value, bool) else int if isinstance(value, numbers.Integral) else float
    if isinstance(value, list):  # as in [0] * self.length
        raise InputError(f"a number is needed here, not a list or a point, and {_NO_INDEX}")
    if getattr(value, "dtype", None) == "bool" and value.ndim == 0:  # NumPy's
        return bool
    raise InputError(f"a number or a condition is needed here, not {shown(value)}")


def lift(value: Any, kind: type) -> Value:
    """As a value of that kind. A bool widens to an int and an int to a float, but nothing narrows."""
    own = kind_of(value)
    if _BY_WIDTH.index(own) > _BY_WIDTH.index(kind):
        if kind is bool:
            raise InputError("a condition is needed here, not a number; put each comparison in brackets")
        raise InputError("an int is needed here, not a float; round() and floor() make one")
    if not isinstance(value, Value):
        return from_word(
            emit("constant", int, number=bits_of(float(value) if kind is float else int(value))), kind
        )
    if value.tape is not current_tape():
        raise InputError("this value is from an earlier call; keep state on the chain")
    if own is bool and kind is not bool:
        return where(value, kind(1), kind(0))
    return value if own is kind else emit("to_float", float, value)


def alike(*values: Any, least: type = int) -> list[Value]:
    """All as the widest kind among them."""
    kind = max(least, *map(kind_of, values), key=_BY_WIDTH.index)
    return [lift(value, kind) for value in values]


def where(condition: Value | bool, chosen: Number, otherwise: Number) -> Value:
    """`chosen` for the chains where the condition holds, and `otherwise` for the rest. Both are computed."""
    first, second = alike(chosen, otherwise, least=bool)
    return emit("where", first.kind, lift(condition, bool), first, second)


def minimum(a: Number, b: Number) -> Value:
    """The smaller, or b if either is NaN."""
    return where(_less(a, b), a, b)


def maximum(a: Number, b: Number) -> Value:
    """The larger, or b if either is NaN."""
    return where(_less(b, a), a, b)


def clip(value: Number, low: Number, high: Number) -> Value:
    """The nearest number from low to high. NaN gives low."""
    return minimum(maximum(value, low), high)


def floor(value: Number) -> Value:
    """The greatest int that is not above it. Like round(), it stops at about ±2^31."""
    if kind_of(value) is not float:
        return lift(value, int)
    bounded = clip(value, -_WHOLE_REACH, _WHOLE_REACH)
    nearest = emit("rint", int, bounded)
    return nearest - (nearest > bounded)


def _flushed(value: Value) -> Value:
    return where(abs(value) < TINY, 0.0, value) if value.kind is float else value


def _arithmetic(name: str) -> Callable[[Any, Any], Value]:
    def apply(a: Any, b: Any) -> Value:
        a, b = alike(a, b)
        return emit(f"{a.kind.__name__}_{name}", a.kind, a, b)

    return apply


def _comparison(name: str) -> Callable[[Any, Any], Value]:
    return lambda a, b: emit(name, bool, *alike(a, b))


def _logic(name: str) -> Callable[[Any, Any], Value]:
    def apply(a: Any, b: Any) -> Value:
        a, b = alike(a, b, least=bool)
        if a.kind is float:
            raise InputError(
                "&, | and ^ take conditions or ints, not floats; put each comparison in brackets"
            )
        return emit(name, a.kind, a, b)

    return apply


def _shift(name: str) -> Callable[[Any, Any], Value]:
    return lambda a, b: emit(name, int, lift(a, int), lift(b, int) & 31)


_less, _at_most, _equal = map(_comparison, ("less", "at_most", "equal"))


def _multiply(a: Any, b: Any) -> Value:
    return _flushed(_arithmetic("multiply")(a, b))


def _divide(a: Any, b: Any) -> Value:
    return _flushed(emit("divide", float, *alike(a, b, least=float)))


def _floor_divide(a: Any, b: Any) -> Value:
    """As in Python, but a // 0 is 0."""
    a, b = lift(a, int), lift(b, int)
    traps = (b == 0) | (b == -1)  # a CPU faults on the least int over -1, too
    divisor = where(traps, 1, b)
    quotient = emit("quotient", int, a, divisor)
    rest = a - quotient * divisor
    return where(traps, a * b, quotient - ((rest != 0) & (rest ^ divisor < 0)))


def _modulo(a: Any, b: Any) -> Value:
    return a - _floor_divide(a, b) * b


def _power(base: Any, exponent: Any, modulus: Any = None) -> Value:
    from gpu_cubes.heuristics.functions import power  # which is built from this file

    return power(base, exponent, modulus)


def _both_ways(apply: Callable[[Any, Any], Value]) -> tuple[Any, Any]:
    return apply, lambda a, b: apply(b, a)


def _refusal(message: str) -> Any:
    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise InputError(message)

    return refuse


class Value:
    """A number or a condition of every chain at once."""

    __array_ufunc__ = None  # so that a NumPy scalar on the left gives way

    def __init__(self, tape: Tape, place: int, kind: type) -> None:
        self.tape, self.place, self.kind = tape, place, kind

    def __repr__(self) -> str:
        return f"<a chain's {self.kind.__name__}>"

    __add__, __radd__ = _both_ways(_arithmetic("add"))
    __sub__, __rsub__ = _both_ways(_arithmetic("subtract"))
    __mul__, __rmul__ = _both_ways(_multiply)
    __truediv__, __rtruediv__ = _both_ways(_divide)
    __floordiv__, __rfloordiv__ = _both_ways(_floor_divide)
    __mod__, __rmod__ = _both_ways(_modulo)
    __pow__ = _power
    __and__, __rand__ = _both_ways(_logic("and"))
    __or__, __ror__ = _both_ways(_logic("or"))
    __xor__, __rxor__ = _both_ways(_logic("xor"))
    __lshift__, __rlshift__ = _both_ways(_shift("shift_left"))
    __rshift__, __rrshift__ = _both_ways(_shift("shift_right"))
    __lt__, __gt__ = _both_ways(_less)
    __le__, __ge__ = _both_ways(_at_most)
    __floor__ = floor

    def __eq__(self, other: Any) -> Value:  # type: ignore[override]
        return _equal(self, other)

    def __ne__(self, other: Any) -> Value:  # type: ignore[override]
        return ~_equal(self, other)

    def __rpow__(self, base: Any, modulus: Any = None) -> Value:
        return _power(base, self, modulus)

    def __invert__(self) -> Value:
        return self ^ (lift(0, int) < 1 if self.kind is bool else -1)

    def __pos__(self) -> Value:
        return alike(self)[0]

    def __neg__(self) -> Value:
        return 0 - self

    def __abs__(self) -> Value:
        if self.kind is float:
            return from_word(to_word(+self) & GREATEST_INT, float)
        return maximum(self, -self)

    def __round__(self) -> Value:
        return emit("rint", int, clip(self, -_WHOLE_REACH, _WHOLE_REACH)) if self.kind is float else +self

    def __ceil__(self) -> Value:
        return -floor(-self)

    __bool__ = _refusal(
        "Python cannot branch on a chain's value or a parameter: for if, and, or, not, any, all, min and "
        "max, use where(condition, a, b), &, |, ~, any_of, all_of, minimum and maximum"
    )
    __float__ = __int__ = _refusal(
        "a chain's value or a parameter is no Python number: "
        "use round(), and floor, sin, cos, power, log, exp or sqrt from gpu_cubes.heuristics"
    )
    __index__ = _refusal(_NO_INDEX)
