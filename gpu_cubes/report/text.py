"""Numbers and lists, as a report writes them."""

import math
import re
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from gpu_cubes.stats import Estimate, Interval
from gpu_cubes.text.wording import duration

if TYPE_CHECKING:
    from gpu_cubes.chains.trials import TrialsResult

MISSING = "n/a"
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_PREFIXES = {2: "M", 3: "G", 4: "T"}


def number(value: float | None, digits: int = 4) -> str:
    """That many significant digits, with M, G and T for 10⁶, 10⁹ and 10¹². Counts are written in full."""
    if value is None or math.isnan(value):
        return MISSING
    if isinstance(value, int):
        return f"{value:,}"
    if math.isinf(value):
        return "∞"
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    mantissa, power = scientific.split("e")
    exponent = int(power)
    if prefix := _PREFIXES.get(exponent // 3):
        return number(float(scientific) / 1000 ** (exponent // 3), digits) + prefix
    if -4 < exponent < 6:
        return f"{value:,.{max(digits - 1 - exponent, 0)}f}"
    return f"{mantissa}e{exponent}"


def span(ends: Interval | Estimate, digits: int = 4) -> str:
    return f"{number(ends.low, digits)}{' to ' if ends.low < 0 else '–'}{number(ends.high, digits)}"


def estimate(value: Estimate, digits: int = 4) -> str:
    return f"{number(value.value, digits)} ({span(value, digits)})"


def raised(value: object) -> str:
    """With 10^8 as 10⁸."""
    return re.sub(r"\^(\d+)", lambda power: power[1].translate(_SUPERSCRIPTS), str(value))


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def printable(text: str) -> str:
    """A file's or column's name without the control characters and stray bytes that no output can carry."""
    return "".join(character if character.isprintable() else "\ufffd" for character in text)


def effort_line(seed: int, results: Collection["TrialsResult"]) -> str:
    machines = dict.fromkeys(f"{one.backend} ({one.hardware})" for each in results for one in each.sittings)
    return (
        f"Seed {seed}: {sum(each.finished for each in results):,} trials and "
        f"{number(float(sum(each.total_evaluations for each in results)), 3)} evaluations took "
        f"{duration(sum(each.elapsed for each in results))}"
        f"{f' on {listed(machines)}' if machines else ''}."
    )
