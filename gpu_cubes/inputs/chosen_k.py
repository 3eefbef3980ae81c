"""The k of a survey or a hunt, as people type them or as Python holds them."""

import itertools
import logging
import re
from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.problem import MAX_K, checked_k
from gpu_cubes.text.numerals import integer, interval, is_single, shown

MAX_ITEMS = 10_000
_COULD_BE_A_LIST = re.compile(r"\W*\d{1,3}(,[1-9]\d\d)+\s*")

Range = tuple[int, int]


def _one(item: Any) -> Range:
    """A number, "LO:HI" or a pair."""
    if not is_single(item):
        return interval(item, "k", -MAX_K, MAX_K)
    k = integer(item, "k", -MAX_K, MAX_K)
    if isinstance(item, str) and _COULD_BE_A_LIST.fullmatch(item):
        text = item.strip()
        logging.getLogger("gpu_cubes").warning(
            "Taking %s as k = %s. For a list, end it with a comma: %s,", text, k, text
        )
    return k, k


def _in_text(text: str) -> list[Range]:
    """What reads as one number or range is that, as commas and spaces may group digits."""
    parts = re.split(r"\s*,\s*|\s+", re.sub(r"\s*:\s*", ":", text.strip().removesuffix(",").strip()))
    if not text.strip().endswith(","):
        if len(parts) == 1:
            return [_one(text)]
        with suppress(InputError):
            return [_one(text)]
    if any(re.match(r"0\d", part) for part in parts):
        _one(text.strip().removesuffix(","))  # it was meant as one number, and this may say what is wrong
        raise InputError(f"k is a list here, so {shown(text)} is ambiguous; write a thousand as 1000 or 1e3")
    return [_one(part) for part in parts]


def _in_item(item: Any) -> Iterator[Range]:
    if isinstance(item, str):
        yield from _in_text(item)
    elif isinstance(item, range) and item.step == 1 and item:
        yield _one((item[0], item[-1]))
    elif isinstance(item, range):
        yield from map(_one, item)
    else:
        yield _one(item)


def ranges_of_k(given: Any) -> list[Range]:
    """A set is a list of k, and so is any sequence but a pair of numbers, which is a range."""
    items = [given]
    if isinstance(given, Iterable) and not isinstance(given, str | range) and getattr(given, "ndim", True):
        items = list(itertools.islice(getattr(given, "ranges", given), MAX_ITEMS + 1))
        if len(items) == 2 and all(map(is_single, items)) and not isinstance(given, Set):
            items = [items]
            if isinstance(given, list):
                logging.getLogger("gpu_cubes").warning(
                    "Taking %s as a range of k. For just those two, give a set.", shown(given)
                )
    ranges = list(itertools.islice((each for item in items for each in _in_item(item)), MAX_ITEMS + 1))
    if not 0 < len(ranges) <= MAX_ITEMS:
        raise InputError(f"k must have from 1 to {MAX_ITEMS:,} values or ranges")
    if len(items) == len(ranges) == 1 and is_single(items[0]):
        checked_k(ranges[0][0])  # in a list, one that cannot have a solution is just passed over
    return ranges
