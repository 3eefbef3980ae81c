"""Times, rates, counts and commands, as the terminal, notebooks and reports all write them."""

import math
import re
import shlex
import sys

_UNITS = (
    (1e-6, "ns", 1e-9),
    (1e-3, "µs", 1e-6),
    (1, "ms", 1e-3),
    (120, "s", 1),
    (7200, "min", 60),
    (172_800, "h", 3600),
    (3.2e7, "days", 86_400),
)


def duration(seconds: float) -> str:
    if not seconds:
        return "0 s"
    for limit, unit, size in _UNITS:
        if seconds < limit * 0.9995:
            return f"{seconds / size:.3g} {unit}"
    return f"{float(f'{seconds / 31_557_600:.3g}'):,g} years"


def roughly(seconds: float) -> str:
    """A duration in two digits, for an estimate."""
    amount, unit = duration(seconds).split()
    return f"{float(format(float(amount.replace(',', '')), '.2g')):,g} {unit}"


def rate(per_second: float) -> str:
    """Such as 412 M."""
    rounded = float(f"{per_second:.3g}")
    power = min(4, int(math.log10(max(rounded, 1)) // 3))
    return f"{rounded / 1000**power:.3g} {' kMGT'[power]}".strip()


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def odds(chance: float) -> str:
    """Such as "12 %" or "1 in 4.1 million"."""
    if chance >= 0.001 or not chance:
        return "over 99 %" if chance > 0.99 else f"{100 * chance:.2g} %"
    against = float(f"{1 / chance:.2g}")
    for size, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if against >= size:
            return f"1 in {against / size:,g} {name}"
    return f"1 in {against:,.0f}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _windows_word(word: str) -> str:
    """cmd.exe knows no single quotes. Double ones suit it and PowerShell alike."""
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    # Backslashes are plain, except before a quote, where they come in pairs.
    return '"{}"'.format(re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""'))


def command(*words: object) -> str:
    """A gpu-cubes command line, quoted for this system's shell."""
    quote = _windows_word if sys.platform == "win32" else shlex.quote
    return " ".join(["gpu-cubes", *(quote(str(word)) for word in words)])
