"""Operations on points and lists. Their lengths are constants, so each is recorded item by item."""

from collections.abc import Iterable
from functools import reduce
from operator import and_, or_
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics import values
from gpu_cubes.heuristics.values import Number, Value, bits_of, clip, emit, from_word, kind_of, lift
from gpu_cubes.text.numerals import shown

MAX_TABLE = 2**16


class Items(list):
    """A list or a point that a chain holds. To Python no list equals a tuple, whatever is in them."""

    def __getitem__(self, place: Any) -> Any:
        found = super().__getitem__(place)
        return Items(found) if isinstance(place, slice) else found

    def __eq__(self, other: Any) -> Any:
        return _same(self, other) if is_list(other) and len(other) == len(self) else NotImplemented

    def __ne__(self, other: Any) -> Any:
        same = self.__eq__(other)
        return same if same is NotImplemented else ~same


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        hasattr(value, "tolist") and getattr(value, "ndim", 0) > 0
    )


def length_of(value: Any) -> str:
    return f"a list of {len(value)}" if is_list(value) else "one value"


def _require_one_length(what: str, *parts: Any) -> None:
    if len(lengths := dict.fromkeys(map(length_of, parts))) > 1:
        raise InputError(f"{what} must have one shape, not {' and '.join(lengths)}")


def _listed(items: Any, function: str) -> Iterable[Any]:
    if not isinstance(items, Iterable) or isinstance(items, str):
        raise InputError(f"{function} needs a list here, not {shown(items)}")
    return items.tolist() if hasattr(items, "tolist") else items


def where(condition: Value | bool, chosen: Any, otherwise: Any) -> Any:
    """`chosen` for the chains where the condition holds, and `otherwise` for the rest. Both are computed.

    They are numbers, conditions, or points or lists of one shape.
    """
    _require_one_length("the two choices of where", chosen, otherwise)
    if is_list(chosen):
        return Items(where(condition, *pair) for pair in zip(chosen, otherwise, strict=True))
    return values.where(condition, chosen, otherwise)


def any_of(conditions: Iterable[Value | bool]) -> Value:
    """Whether at least one holds."""
    return reduce(or_, (lift(each, bool) for each in _listed(conditions, "any_of")), lift(False, bool))


def all_of(conditions: Iterable[Value | bool]) -> Value:
    """Whether every one holds."""
    return reduce(and_, (lift(each, bool) for each in _listed(conditions, "all_of")), lift(True, bool))


def _same(a: Any, b: Any) -> Value:
    _require_one_length("the things compared", a, b)
    return all_of(map(_same, a, b)) if is_list(a) else emit("equal", bool, *values.alike(a, b))


def is_in(item: Any, items: Iterable[Any]) -> Value:
    """Whether a number or a point equals one of the items."""
    return any_of(_same(item, each) for each in _listed(items, "is_in"))


def _entry(table: list[Any], index: Value) -> Any:
    _require_one_length("the entries of a table", *table)
    if is_list(table[0]):
        return Items(_entry([*column], index) for column in zip(*table, strict=True))
    if any(isinstance(each, Value) for each in table):
        found = table[0]
        for place, each in enumerate(table):
            found = values.where(index == place, each, found)
        return found
    kinds = {*map(kind_of, table)}
    kind = next(each for each in (float, int, bool) if each in kinds)
    words = tuple(bits_of(float(each) if kind is float else int(each)) for each in table)
    return from_word(emit("table", int, index, number=words), kind)


def lookup(table: Any, index: Number) -> Any:
    """table[index], for a list of numbers, points or rows, which may be constants or a chain's values.

    A negative index counts from the end, as in Python. One beyond either end gives the entry at that end.
    """
    if not is_list(table) or not 0 < len(table) <= MAX_TABLE:
        given = length_of(table) if is_list(table) else shown(table)
        raise InputError(f"lookup takes a list of 1 to {MAX_TABLE:,} entries and then an index, not {given}")
    place = lift(index, int)
    place = clip(values.where(place < 0, place + len(table), place), 0, len(table) - 1)
    return _entry([*_listed(table, "lookup")], place)
