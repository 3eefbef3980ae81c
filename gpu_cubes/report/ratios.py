"""A ratio of two costs as people say it: 0.00188 is "530 times cheaper"."""

import math

from gpu_cubes.report.text import MISSING
from gpu_cubes.stats import Estimate, Interval

FEWEST_DIGITS, MOST_DIGITS = 2, 3


def direction(ratio: float) -> str:
    return "cheaper" if ratio < 1 else "dearer"


def factor(ratio: float, digits: int = FEWEST_DIGITS) -> str:
    """How many times the greater cost is the lesser."""
    size = max(ratio, 1 / ratio) if ratio else math.inf
    if math.isinf(size):
        return "∞"
    size = float(f"{size:.{digits}g}")
    decimals = max(0, digits - 1 - math.floor(math.log10(size)))
    return f"{size:,.{decimals}f}" if size < 1e15 else f"{size:g}"


def _digits(*ratios: float) -> int:
    """Enough to tell them from each other, and from 1."""
    are_distinct = len({_times(ratio, FEWEST_DIGITS) for ratio in (1, *ratios)}) > len(ratios)
    return FEWEST_DIGITS if are_distinct else MOST_DIGITS


def _times(ratio: float, digits: int) -> str:
    size = factor(ratio, digits)
    return "about the same" if size == factor(1, digits) else f"{size} times {direction(ratio)}"


def _between(low: float, high: float, digits: int) -> str:
    """The ends of an interval that lies on one side of 1, the nearer first."""
    return " to ".join(factor(end, digits) for end in ((high, low) if high < 1 else (low, high)))


def spoken(ratio: float | Estimate | Interval) -> str:
    """Such as "530 times cheaper (260 to 1,200)". An interval that spans 1 names the side of each end."""
    numbers = tuple(ratio) if isinstance(ratio, Estimate | Interval) else (ratio,)
    if any(map(math.isnan, numbers)):
        return spoken(ratio.value) if isinstance(ratio, Estimate) else MISSING
    digits = _digits(*numbers)
    if not isinstance(ratio, Estimate | Interval):
        return _times(ratio, digits)
    if ratio.low < 1 <= ratio.high:
        ends, side = f"{_times(ratio.low, digits)} to {_times(ratio.high, digits)}", ""
    else:
        ends, side = _between(ratio.low, ratio.high, digits), f" times {direction(ratio.low)}"
    return f"{_times(ratio.value, digits)} ({ends})" if isinstance(ratio, Estimate) else ends + side


def spoken_bound(ratio: float) -> str:
    """For a ratio that is likely to be too low, which can show a loss but never a gain."""
    return f"unproven (at best {spoken(ratio)})" if ratio < 1 else f"at least {spoken(ratio)}"


def brief(ratio: float) -> str:
    """Such as "530× cheaper", where there is little room."""
    return spoken(ratio).replace(" times", "×").removeprefix("about the ")
