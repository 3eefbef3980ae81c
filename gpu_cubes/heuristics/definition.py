"""The class that a heuristic derives from, and the chain that its methods are given."""

import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar, TypeAlias

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.lists import Items, is_list, length_of
from gpu_cubes.heuristics.values import (
    GREATEST_INT,
    HUGE,
    LEAST_INT,
    Number,
    Value,
    emit,
    kind_of,
    lift,
    recording,
)
from gpu_cubes.text.numerals import integer, plain_minus, shown

MAX_STATE = 128

Kinds: TypeAlias = "type | list[Kinds]"
Layout = dict[str, Kinds]
"""The kind of each attribute of a chain, or of each of its items."""

_KINDS: dict[Any, type] = {int: int, "int": int, float: float, "float": float}
_SETTINGS = {"k", "x", "y", "box", "algorithm", "definition", "own_words", "parameters", "seed"}
_SETTINGS |= {"max_evaluations", "rules_version", "trials", "chains", "count"}
"""A run file compares these and the parameters side by side."""


def _real(value: Any, name: str) -> float:
    number = math.nan
    with suppress(TypeError, ValueError, OverflowError):
        number = float(plain_minus(value) if isinstance(value, str) else value)
    if math.isnan(number) and isinstance(value, str):
        with suppress(InputError):  # such as 10^6
            number = float(integer(value, name, -int(HUGE), int(HUGE)))
    if isinstance(value, bool) or not abs(number) <= HUGE:
        raise InputError(f"{name} must be a number within ±{HUGE:g}, not {shown(value)}")
    return number


def checked_parameters(owner: str, kinds: Mapping[str, type], given: Mapping[str, Any]) -> dict[str, float]:
    """Numbers or text, each as its parameter's type."""
    for stray in given.keys() - kinds.keys():
        known = ", ".join(kinds) or "none, as no attribute is annotated as int or float"
        raise InputError(f"{owner} has no parameter {shown(stray)}; it has {known}")
    return {
        name: integer(value, name, LEAST_INT, GREATEST_INT) if kinds[name] is int else _real(value, name)
        for name, value in given.items()
    }


def parameter_kinds(heuristic: type["Heuristic"]) -> dict[str, type]:
    """The annotated attributes of the class and of its bases, by name."""
    kinds = {}
    for base in reversed(heuristic.__mro__):
        for name, annotation in inspect.get_annotations(base).items():
            if annotation is ClassVar or "ClassVar" in str(annotation):
                continue
            if annotation not in _KINDS or not hasattr(heuristic, name):
                raise InputError(
                    f"{heuristic.__name__}.{name} must be an int or a float with a default, "
                    f"such as `{name}: int = 1`; a constant takes no annotation"
                )
            if name in _SETTINGS:
                raise InputError(
                    f"{heuristic.__name__}.{name} has the name of a run's own setting; rename it"
                )
            kinds[name] = _KINDS[annotation]
    return kinds


class Heuristic:
    """Derive from this, and write `propose`, and if it has a state, `start` and `update`.

    Attributes annotated as int or float are parameters. The methods are not called at each step: they are
    recorded, with stand-ins for every number, and the record is compiled.
    The guide is docs/guides/heuristics.md.
    """

    def __init__(self, **parameters: Any) -> None:
        kind = type(self)
        vars(self).update(checked_parameters(kind.__name__, parameter_kinds(kind), parameters))

    def start(self, chain: "Chain") -> None:
        """Give the chain its state, as attributes. It runs before the first step and after a restart."""

    def propose(self, chain: "Chain") -> tuple[Number, Number]:
        """The next point to evaluate: two ints."""
        raise InputError(f"{type(self).__name__} needs a method propose(self, chain) that returns x and y")

    def update(self, chain: "Chain", x: Value, y: Value, energy: Value) -> None:
        """Learn the energy at (x, y): the point proposed, or the nearest in the box."""

    def __setattr__(self, name: str, value: Any) -> None:
        if recording.get() is not None or name not in parameter_kinds(type(self)):
            raise InputError(
                f"self.{name} cannot be set here: self holds parameters, and the chain holds state"
            )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        values = (f"{name}={getattr(self, name)!r}" for name in parameter_kinds(type(self)))
        return f"{type(self).__name__}({', '.join(values)})"


def _of_problem(name: str) -> Any:
    return property(lambda _: emit(name, int))


class Chain:
    """The problem, and whatever attributes `start` sets: numbers, conditions, points, or lists of them."""

    __slots__ = ("__dict__", "_layout")
    _layout: Layout | None

    k, x_low, x_high, y_low, y_high = map(_of_problem, ("k", "x_low", "x_high", "y_low", "y_high"))

    def __init__(self, layout: Layout | None = None) -> None:
        """`start` settles the layout, so while it runs there is none."""
        object.__setattr__(self, "_layout", layout)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"chain.{name} is not set in start")

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(Chain, name):
            raise InputError(f"chain.{name} belongs to the problem, and cannot be set")
        if self._layout is not None and name not in self._layout:
            raise InputError(f"chain.{name} is not set in start, which declares the state")
        kinds = layout_of(value) if self._layout is None else self._layout[name]
        vars(self)[name] = _kept(name, value, kinds)


def layout_of(value: Any) -> Kinds:
    return [*map(layout_of, value)] if is_list(value) else kind_of(value)


def _kept(name: str, value: Any, kinds: Kinds) -> Value | Items:
    if length_of(value) != length_of(kinds):
        raise InputError(f"chain.{name} must stay {length_of(kinds)}, as in start, not {length_of(value)}")
    if isinstance(kinds, list):
        return Items(_kept(f"{name}[{place}]", item, kinds[place]) for place, item in enumerate(value))
    if kinds is int and kind_of(value) is float:
        raise InputError(f"chain.{name} began as an int, and this is a float; round() it, or start it as one")
    return lift(value, kinds)
