"""Numbers as people type them, read exactly and checked against their limits."""

import math
import numbers
import operator
import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from gpu_cubes.errors import InputError

MAX_DIGITS = 100_000
MAX_PLACES = 200

_MINUS_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_GROUPED = re.compile(r"\d{1,3}([,'’ \u00a0\u2009\u202f])\d{3}(?:\1\d{3})*|\d{1,3}(?:\.\d{3}){2,}", re.ASCII)
_DECIMAL = re.compile(r"(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,9})?", re.ASCII)
_POWER = re.compile(r"(?:(\d{1,30}(?:\.\d{1,30})?) ?[*x×] ?)?(\d{1,30})(?:\^|\*\*)(\d{1,9})", re.ASCII)


def plain_minus(text: str) -> str:
    """Replace the dashes that typesetting uses for a minus sign."""
    return text.translate(_MINUS_SIGNS)


def digits(value: int) -> str:
    """The decimal form of an integer of any size; str() refuses more than 4,300 digits."""
    return f"{Decimal(value):f}"


def shown(value: object) -> str:
    """A value as an error message quotes it: on one short line."""
    text = digits(value) if type(value) is int else re.sub(r"\n\s*", " ", repr(value))
    return text if len(text) <= 60 else f"{text[:28]}...{text[-28:]}"


def _parse(text: str, name: str) -> tuple[int, int] | None:
    """The exact (numerator, denominator) that the text spells, if it spells a number."""
    body = plain_minus(text).strip()
    sign = -1 if body.startswith("-") else 1
    body = body[1:].lstrip() if body.startswith(("-", "+")) else body
    if _GROUPED.fullmatch(body):
        body = re.sub(r"\D", "", body)
    base, exponent = 1, 0
    if power := _POWER.fullmatch(body):
        body, base, exponent = power[1] or "1", int(power[2]), int(power[3])
    elif not _DECIMAL.fullmatch(body):
        return None
    factor = Decimal(body)
    if abs(factor.adjusted()) + exponent * math.log10(max(base, 1)) >= MAX_DIGITS:
        raise InputError(f"{name} has more than {MAX_DIGITS:,} digits")
    numerator, denominator = factor.as_integer_ratio()
    return sign * numerator * base**exponent, denominator


def _is_real(value: Any) -> bool:
    """NumPy's durations only claim to be."""
    return isinstance(value, numbers.Real) and type(value).__name__ != "timedelta64"


def integer(value: Any, name: str, low: int | None = None, high: int | None = None) -> int:
    """An exact integer from an int, a whole float, or text such as 1e6, 1_000_000, 1,000,000 or 10^6."""
    number = None
    if isinstance(value, str):
        if (ratio := _parse(value, name)) and ratio[0] % ratio[1] == 0:
            number = ratio[0] // ratio[1]
    elif _is_real(value) and isinstance(value, numbers.Integral):
        number = None if isinstance(value, bool) else operator.index(value)
    elif _is_real(value) and float(value).is_integer():
        number = int(float(value))
        # 1e21 is what it looks like, but 1e23 and most long literals were rounded before we saw them.
        if abs(number) > 2**53 and Decimal(f"{number:.5e}" if number < 1e300 else 0) != number:
            raise InputError(f"{name} is a float too large to be exact ({value!r}); pass an int or a string")
    if number is None:
        raise InputError(f"{name} must be a whole number, not {shown(value)}")
    if low is not None and number < low:
        raise InputError(f"{name} must be at least {round_figure(low)}, not {shown(number)}")
    if high is not None and number > high:
        raise InputError(f"{name} must be at most {round_figure(high)}, not {shown(number)}")
    return number


def positive_real(value: Any, name: str, low: float = 1e-9, high: float = 1e12) -> float:
    """A number above zero and within its limits, from a number or text."""
    ratio = None
    if isinstance(value, str):
        ratio = _parse(value, name)
    elif isinstance(value, int):
        ratio = None if isinstance(value, bool) else (value, 1)
    elif _is_real(value) and math.isfinite(value):
        ratio = float(value).as_integer_ratio()
    if ratio is None or ratio[0] <= 0:
        raise InputError(f"{name} must be a number above zero, not {shown(value)}")
    if ratio[0] > int(high) * ratio[1]:
        raise InputError(f"{name} must be at most {high:g}, not {shown(value)}")
    if (number := ratio[0] / ratio[1]) < low:
        raise InputError(f"{name} must be at least {low:g}, not {shown(value)}")
    return number


def _ends(value: Any, name: str, form: str) -> Any:
    ends = value.split(":") if isinstance(value, str) else value
    with suppress(TypeError):  # it has no length
        if not isinstance(ends, range) and len(ends) == 2:
            return ends
    raise InputError(f"{name} must be {form}, not {shown(value)}")


def is_single(value: Any) -> bool:
    """Whether it is meant as one number, where an interval would do too."""
    return ":" not in value if isinstance(value, str) else not hasattr(value, "__len__")


def _share(value: Any, name: str) -> Fraction:
    """From 0 to 1. A float stands for the decimal that it prints as."""
    text = str(value) if isinstance(value, numbers.Real | Decimal) else value
    top, slash, bottom = text.partition("/") if isinstance(text, str) else ("", "", "")
    over, under = _parse(top, name), _parse(bottom, name) if slash else (1, 1)
    if over is None or under is None or not under[0]:
        raise InputError(f"{name} must be a decimal such as 0.25, not {shown(value)}")
    share = Fraction(*over) / Fraction(*under)
    if not 0 <= share <= 1:
        raise InputError(f"{name} must be from 0 to 1, not {shown(value)}")
    if share.denominator > 10**MAX_PLACES:
        raise InputError(f"{name} has more than {MAX_PLACES} decimal places")
    return share


def shares(value: Any, name: str) -> tuple[Fraction, Fraction]:
    """The exact ends of "A:B" or of a pair, with 0 ≤ A < B ≤ 1."""
    first, last = (_share(end, f"each end of the {name}") for end in _ends(value, name, "A:B, as in 0.5:0.6"))
    if first >= last:
        raise InputError(f"{name} must be A:B with A below B, not {decimal_text(first)}:{decimal_text(last)}")
    return first, last


def decimal_text(value: Fraction) -> str:
    """Exactly: as a decimal if it is one, and otherwise as p/q."""
    places = value.denominator.bit_length()
    scaled, rest = divmod(value.numerator * 10**places, value.denominator)
    if rest:
        return str(value)
    whole, part = divmod(scaled, 10**places)
    return f"{whole}.{part:0{places}}".rstrip("0").rstrip(".")


def interval(value: Any, name: str, low: int, high: int) -> tuple[int, int]:
    """The two ends of "LO:HI" or of a pair, in order and within their limits."""
    first, last = (integer(end, name, low, high) for end in _ends(value, name, "LO:HI, both ends included"))
    if first > last:
        raise InputError(f"{name} is reversed: {first}:{last} should be {last}:{first}")
    return first, last


def round_figure(value: int) -> str:
    """10^9 for a large power of ten, and thousands separators otherwise."""
    exponent = len(str(abs(value))) - 1
    if exponent >= 6 and abs(value) == 10**exponent:
        return f"{'-' if value < 0 else ''}10^{exponent}"
    return f"{value:,}"
