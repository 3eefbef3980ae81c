"""Lists of values, as people type them or as Python holds them. A comma may also group digits."""

import itertools
import re
from collections.abc import Iterable
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.problem import MAX_K
from gpu_cubes.text.numerals import integer, interval, shown

MAX_ITEMS = 100_000
"""Only so that a vast range is refused before it is spelt out. The limit on runs is tighter."""

_GROUPED = r"\W*\d{1,3}(,\d{3})*\s*"
_ONE_VALUE = re.compile(rf"{_GROUPED}(:{_GROUPED})?")
_LEADING_ZERO = re.compile(r"\d,0\d")


def _split(text: str, name: str) -> list[str]:
    if _LEADING_ZERO.search(text):
        raise InputError(
            f"{name} is a list, in which a comma parts two values, so {shown(text)} is ambiguous; "
            "write a thousand as 1000 or 1e3"
        )
    if "," in text and _ONE_VALUE.fullmatch(text):
        raise InputError(
            f"{name} {shown(text)} is ambiguous; write {shown(text.replace(',', ''))} if its commas group "
            f"digits, or end a list with one more, as in {shown(text + ',')}"
        )
    parts = [part.strip() for part in text.strip().removesuffix(",").split(",")]
    if not all(parts):
        raise InputError(f"{name} has an empty value in {shown(text)}")
    return parts


def items(given: Any, name: str) -> list[Any]:
    """The values in "a,b,c", in a Python collection, or in a lone value. They are not parsed here."""
    if isinstance(given, str):
        return _split(given, name)
    if not isinstance(given, Iterable):
        return [given]
    if (dimensions := getattr(given, "ndim", 1)) != 1:
        raise InputError(f"{name} must be one value or a flat list, not an array of {dimensions} dimensions")
    values = list(itertools.islice(given, MAX_ITEMS + 1))
    if not 0 < len(values) <= MAX_ITEMS:
        raise InputError(f"{name} must have from 1 to {MAX_ITEMS:,} values")
    return values


def values_of_k(given: Any) -> list[int]:
    """In rising order, each once. An item may be "LO:HI"."""
    values: set[int] = set()
    for item in items(given, "k"):
        if isinstance(item, str) and ":" in item:
            low, high = interval(item, "k", -MAX_K, MAX_K)
        else:
            low = high = integer(item, "k", -MAX_K, MAX_K)
        if len(values) + high - low >= MAX_ITEMS:
            raise InputError(f"k must have from 1 to {MAX_ITEMS:,} values")
        values.update(range(low, high + 1))
    return sorted(values)


def stretches(values: Iterable[int], joint: str) -> list[str]:
    """Rising integers, with each stretch of three or more given by its ends."""
    parts = []
    for _, group in itertools.groupby(enumerate(values), lambda pair: pair[1] - pair[0]):
        stretch = [str(value) for _, value in group]
        parts += stretch if len(stretch) < 3 else [f"{stretch[0]}{joint}{stretch[-1]}"]
    return parts


def as_text(values: Iterable[object]) -> str:
    """What `items` reads back as these values."""
    text = ",".join(map(str, values))
    return f"{text}," if "," in text and _ONE_VALUE.fullmatch(text) else text
