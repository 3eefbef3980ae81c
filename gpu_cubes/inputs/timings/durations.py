"""Durations as schedulers, shells and languages print them: 1-02:03:04, 1:02.5, 0m1.234s or 12 ms."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.arrays import reals
from gpu_cubes.inputs.timings.numbers import is_number, read_costs
from gpu_cubes.text.numerals import shown

# In lower case only, as 5M may be five million.
NANOSECONDS = {
    name: size
    for size, names in {
        86_400 * 10**9: "d day days",
        3600 * 10**9: "h hr hrs hour hours",
        60 * 10**9: "m min mins minute minutes",
        10**9: "s sec secs second seconds",
        10**6: "ms msec millisecond milliseconds",
        10**3: "us µs μs usec microsecond microseconds",
        1: "ns nsec nanosecond nanoseconds",
    }.items()
    for name in names.split()
}
_UNIT = "|".join(sorted(NANOSECONDS, key=len, reverse=True))
_AMOUNT = r"[0-9]{1,20}(?:[.,][0-9]+)?"
_QUANTITY = re.compile(rf"([-+]?[.,]?[0-9][0-9.,'’_\u00a0\u202f]*(?:[eE][-+]?[0-9]+)?)\s?({_UNIT})")
_PART = re.compile(rf"({_AMOUNT})\s?({_UNIT})(?:,?\s)?")
_PARTS = re.compile(f"(?:{_PART.pattern})+")
_ISO_8601 = re.compile(
    rf"P(?=.)(?:({_AMOUNT})D)?(?:T(?=.)(?:({_AMOUNT})H)?(?:({_AMOUNT})M)?(?:({_AMOUNT})S)?)?"
)
_CLOCK = re.compile(
    r"(?:(\d{1,6})(?:-|\.(?=\d\d:\d\d:)|\s?(?:d|days?),?\s))?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))?",
    re.ASCII,
)


def is_duration(cell: str) -> bool:
    return bool(_QUANTITY.fullmatch(cell)) or _compound(cell) is not None


def duration_seconds(value: Any) -> float | None:
    """The seconds in one duration, as text or as an object. None if it is no duration."""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return float(reals(value, "a duration").values)
    return _compound(value) if isinstance(value, str) and "," not in value else None


def _compound(cell: str) -> float | None:
    """The seconds in a clock or in several units. No part reaches thousands, so any mark is decimal."""
    if clock := _CLOCK.fullmatch(cell):
        days, first, second, third, fraction = clock.groups()
        if days and (int(first) > 23 or (fraction and not third)):
            return None
        whole = 60 * int(first) + int(second)
        if days or third:  # Slurm's 1-02:03 has no seconds
            whole = 86_400 * int(days or 0) + 60 * whole + int(third or 0)
        return float(f"{whole}.{fraction or 0}")
    if iso := _ISO_8601.fullmatch(cell):
        parts = [(amount, unit) for amount, unit in zip(iso.groups(), "dhms", strict=True) if amount]
    elif _PARTS.fullmatch(cell):
        parts = _PART.findall(cell)
    else:
        return None
    sizes = [NANOSECONDS[unit] for _, unit in parts]
    if sizes != sorted(set(sizes), reverse=True):
        return None
    return sum(float(amount.replace(",", ".")) * NANOSECONDS[unit] for amount, unit in parts) / 1e9


def read_durations(
    cells: Sequence[str], lines: Sequence[int], mark_of: Callable[[list[str], list[int]], str]
) -> tuple[NDArray[np.float64], list[str]]:
    """Seconds, and notes. `mark_of` gives the decimal mark of some numbers on some lines."""
    seconds = np.zeros(len(cells))
    places, amounts, sizes = [], [], []
    # A stopwatch leaves out the minutes while there are none.
    is_stopwatch = all(re.fullmatch(r"(?:\d+:)?[\d.,]+", cell) for cell in cells)
    for at, cell in enumerate(cells):
        if quantity := _QUANTITY.fullmatch(cell):
            amount, unit = quantity.groups()
        elif (value := _compound(cell)) is not None:
            seconds[at] = value
            continue
        elif cell == "0" or (is_stopwatch and re.fullmatch(r"[0-5]?[0-9](?:[.,][0-9]+)?", cell)):
            seconds[at] = float(cell.replace(",", "."))
            continue
        else:
            raise InputError(_fault(cells, lines, at))
        places.append(at)
        amounts.append(amount)
        sizes.append(NANOSECONDS[unit])
    if places:
        own = [lines[at] for at in places]
        seconds[places] = read_costs(amounts, own, mark_of(amounts, own)) * np.array(sizes) / 1e9
    notes = []
    if all(re.fullmatch(r"\d+:\d\d", cell) for cell in cells):
        notes.append(f"Took {shown(cells[0])} for minutes and seconds. If it is hours and minutes, add :00.")
    elif len(cells) > 4 and (np.diff(seconds) > 0).all() and cells[0].count(":") == 2 and seconds[0] > 3600:
        notes.append("The costs only rise, like times of day. Check that this is the right column.")
    return seconds, notes


def _fault(cells: Sequence[str], lines: Sequence[int], at: int) -> str:
    if not is_number(cells[at]):
        return f"line {lines[at]}: " + (
            f"{shown(cells[at])} is not a duration" if cells[at] else "the value is missing"
        )
    other = next(place for place, cell in enumerate(cells) if is_duration(cell))
    return (
        f"line {lines[other]}: {shown(cells[other])} is not a number like {shown(cells[at])} on line "
        f"{lines[at]}; give every cost a unit, or none"
    )
