"""Tables that were printed for people to read, rewritten as plain lines of cells."""

import itertools
import re
from collections.abc import Iterable, Iterator

from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import shown

Line = tuple[int, str]

_SHELL_TIME = re.compile(r"\s*(real|user|sys)\s+(\d\S*)\s*")
_BARS = re.compile("[│┃║┆]")
_COLOURS = re.compile(r"\x1b\[[0-9;]*[mK]")
_HARD_SPACES = re.compile(r"\xa0(?:(?=\s)|(?<=\s\xa0))")  # one alone may group digits


def undecorated(line: str) -> str:
    """Without a terminal's colours and drawn bars, or the padding of a web page."""
    if "\x1b" in line:
        line = _COLOURS.sub("", line) or "\n"
    if "\xa0" in line:
        line = _HARD_SPACES.sub(" ", line)
    return _BARS.sub("|", line)


def is_shell_time(lines: list[Line]) -> bool:
    found = [_SHELL_TIME.fullmatch(line) for _, line in lines]
    return any(each and each[1] == "real" for each in found) and 2 * sum(map(bool, found)) > len(found)


def shell_times(lines: Iterable[Line], wanted: str) -> Iterator[Line]:
    """One of the three times that a shell's `time` prints for each run, under its name."""
    yield 0, wanted
    for number, line in lines:
        if not (found := _SHELL_TIME.fullmatch(line)):
            raise InputError(
                f"line {number}: {shown(line.strip())} is not from `time`; delete it or start it with #"
            )
        if found[1] == wanted:
            yield number, found[2]


def by_rule(probe: list[Line], rest: Iterable[Line], rules: dict[int, str]) -> Iterator[Line] | None:
    """The lines cut where a rule such as "--- -----" shows, if cells with spaces or gaps make that needed."""
    for at, (number, _) in enumerate(probe):
        rule = rules.get(number + 1, "")
        spans = [dashes.span() for dashes in re.finditer(r"\S+", rule)]
        if len(spans) < 2 or not re.fullmatch(r"[-=─ ]+", rule.rstrip()):
            continue
        texts = [line for _, line in probe[at:]]
        if any(len(line.split()) != len(spans) for line in texts) and all(
            _cut(line, spans) for line in texts
        ):
            return itertools.chain(probe[:at], _all_cut(itertools.chain(probe[at:], rest), spans))
    return None


def _cut(line: str, spans: list[tuple[int, int]]) -> str | None:
    cells = [line[start:end].strip() for start, end in spans]
    return "\t".join(cells) if "\t" not in line and " ".join(cells).split() == line.split() else None


def _all_cut(lines: Iterable[Line], spans: list[tuple[int, int]]) -> Iterator[Line]:
    for number, line in lines:
        if not (cut := _cut(line, spans)):
            raise InputError(f"line {number}: it does not line up with the rule under the header")
        yield number, cut
