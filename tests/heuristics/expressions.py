"""Every operation beside its meaning in plain Python, and heuristics made of random expressions over them."""

import math
import operator
import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import mpmath
import numpy as np
import pytest

from gpu_cubes import heuristics as h
from gpu_cubes.heuristics.values import lift

INPUTS = [int] * 4 + [float] * 4 + [bool] * 3
CONSTANTS = {int: [0, -1, 3, -(2**31)], float: [0.0, -0.75, 1e-25, 3e38], bool: [True, False]}


def wrapped(number):
    return (number + 2**31) % 2**32 - 2**31


def single(number):
    """Rounding a float64 result again is harmless for +, -, *, / and sqrt."""
    return float(np.float32(number))


def flushed(number):
    return 0.0 if abs(single(number)) < 2**-100 else single(number)


def whole(rounding):
    reach = 2**31 - 128
    return lambda a: -reach if math.isnan(a) else rounding(min(max(a, -reach), reach))


def divided(a, b):
    return flushed(np.float64(single(a)) / single(b))


def logarithm(a):
    return pytest.approx(float(mpmath.log(min(a, 2**128) if a > 2**-100 else 2**-100)), rel=2e-6, abs=0)


def exponential(a):
    return pytest.approx(float(mpmath.exp(min(a, 88))), rel=3e-7, abs=0) if a >= -69 else 0.0


def wave(function):
    return lambda a: pytest.approx(float(function(a)), rel=0, abs=2e-7) if abs(a) <= 2**31 else math.nan


def raised(a, b):
    if a == 1 or b == 0:
        return 1.0
    if math.isnan(a) or math.isnan(b) or (a < 0 and math.isfinite(b) and b % 1):
        return math.nan
    exact = float(np.float64(a) ** b)
    if a == 0:
        return abs(exact)
    if abs(exact) > 3.4e38:  # so near the greatest float that it may overflow
        return Either(math.copysign(math.inf, exact), pytest.approx(exact, rel=2e-5))
    close = pytest.approx(exact, rel=min(2 + abs(b), 200) * 1e-7, abs=0)
    return (
        0.0 if abs(exact) < 0.999 * 2**-100 else Either(0.0, close) if abs(exact) < 1.001 * 2**-100 else close
    )


class Either(tuple):
    def __new__(cls, *choices):
        return super().__new__(cls, choices)

    def __eq__(self, found):
        return found in self


def modular(a, b, m):
    return pow(a, b, m) if b >= 0 and m >= 1 else -1


def entry(table, index):
    return table[min(max(index, -len(table)), len(table) - 1)]


def least(a, b):
    return a if a < b else b


def greatest(a, b):
    return a if a > b else b


class Operation(NamedTuple):
    apply: Callable
    takes: tuple[type, ...]
    gives: type
    meaning: Callable


def _operations():
    two_ints, two_floats, two_bools = (int, int), (float, float), (bool, bool)
    for apply in (operator.add, operator.sub, operator.mul, operator.and_, operator.or_, operator.xor):
        yield apply, two_ints, int, lambda a, b, apply=apply: wrapped(apply(a, b))
    for apply in (operator.lshift, operator.rshift):
        yield apply, two_ints, int, lambda a, b, apply=apply: wrapped(apply(a, b % 32))
    for apply in (operator.neg, operator.invert, abs, lambda a: a**5):
        yield apply, (int,), int, lambda a, apply=apply: wrapped(apply(a))
    yield operator.floordiv, two_ints, int, lambda a, b: wrapped(a // b) if b else 0
    yield operator.mod, two_ints, int, lambda a, b: a % b if b else a
    yield operator.truediv, two_ints, float, divided
    yield operator.add, (int, bool), int, lambda a, b: wrapped(a + b)
    yield operator.add, (float, int), float, lambda a, b: single(a + single(b))
    yield operator.sub, two_floats, float, lambda a, b: single(a - b)
    yield operator.mul, two_floats, float, lambda a, b: flushed(a * b)
    yield operator.truediv, two_floats, float, divided
    yield operator.neg, (float,), float, lambda a: 0.0 - a
    yield abs, (float,), float, abs
    yield h.sqrt, (float,), float, lambda a: single(np.sqrt(a))
    yield h.log, (float,), float, logarithm
    yield h.exp, (float,), float, exponential
    yield h.sin, (float,), float, wave(mpmath.sin)
    yield h.cos, (float,), float, wave(mpmath.cos)
    yield operator.pow, two_floats, float, raised
    yield lambda *abm: h.power(*(lift(each, int) for each in abm)), (int, int, int), int, modular
    for table in ([5, -(2**31), 2**31 - 1, *range(30)], [0.5, -math.inf, 3.0], [True, False, False]):
        yield partial(h.lookup, table), (int,), type(table[0]), partial(entry, table)
    yield (
        lambda i, a, b: h.lookup([a, 1.5, b], i),
        (int, float, float),
        float,
        lambda i, a, b: entry([a, 1.5, b], i),
    )
    yield lambda a, b: h.is_in(a, [b, 0, -1]), two_ints, bool, lambda a, b: a in [b, 0, -1]
    yield lambda *each: h.any_of(each), two_bools, bool, lambda *each: any(each)
    yield lambda *each: h.all_of(each), two_bools, bool, lambda *each: all(each)
    for apply, rounding in ((round, round), (h.floor, math.floor), (math.ceil, math.ceil)):
        meaning = whole(rounding) if rounding is not math.ceil else lambda a: -whole(math.floor)(-a)
        yield apply, (float,), int, meaning
    for kind in (int, float):
        for apply in (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne):
            yield apply, (kind, kind), bool, apply
        yield h.minimum, (kind, kind), kind, least
        yield h.maximum, (kind, kind), kind, greatest
        yield h.clip, (kind, kind, kind), kind, lambda a, low, high: least(greatest(a, low), high)
    for kind in (int, float, bool):
        yield h.where, (bool, kind, kind), kind, lambda condition, a, b: a if condition else b
    for apply in (operator.and_, operator.or_, operator.xor):
        yield apply, two_bools, bool, apply
    yield operator.invert, (bool,), bool, operator.not_


OPERATIONS = [Operation(*row) for row in _operations()]


class Constant(NamedTuple):
    number: float


class Expressions:
    """Each operation once, in a random order, on constants, inputs and earlier results."""

    def __init__(self, seed):
        self.kinds, self.nodes, chance = list(INPUTS), [], random.Random(seed)
        for operation in chance.sample(OPERATIONS, len(OPERATIONS)):
            operands = []
            for kind in operation.takes:
                operands.append(self._another(kind, operands, chance))
            if len(operands) > 1 and chance.random() < 0.2:
                which = chance.randrange(len(operands))
                operands[which] = Constant(chance.choice(CONSTANTS[operation.takes[which]]))
            self.nodes.append((operation, operands))
            self.kinds.append(operation.gives)

    def _another(self, kind, taken, chance):
        """g++ objects to comparing an int with itself."""
        among = chance.choice([INPUTS, self.kinds])
        return chance.choice([at for at, each in enumerate(among) if each is kind and at not in taken])

    def heuristic(self):
        kinds, nodes = self.kinds, self.nodes

        class Jumble(h.Heuristic):
            def start(self, chain):
                chain.values = [kind(0) for kind in kinds]

            def propose(self, chain):
                return h.nearby(h.integer(*chain.values[:2]), chain.values[2], chain.values[3])

            def update(self, chain, x, y, energy):
                values = chain.values[: len(INPUTS)]
                for operation, operands in nodes:
                    given = (each.number if isinstance(each, Constant) else values[each] for each in operands)
                    values.append(operation.apply(*given))
                chain.values = values

        return Jumble()

    def check(self, values):
        """That each result is what its operands make it."""
        for (operation, operands), result in zip(self.nodes, values[len(INPUTS) :], strict=True):
            given = [
                values[each] if not isinstance(each, Constant) else kind(single(each.number))
                for each, kind in zip(operands, operation.takes, strict=True)
            ]
            expected = operation.meaning(*given)
            assert result == expected or (result != result and expected != expected), (operation, given)
