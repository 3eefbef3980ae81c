"""What tables printed for people have beside their cells: colours, rules, units and row names."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.durations import NANOSECONDS
from gpu_cubes.inputs.timings.splitting import DELIMITERS, cells_of, filled_cells, is_data, is_value
from gpu_cubes.text.numerals import shown

Line = tuple[int, str]

_SHELL_TIME = re.compile(r"\s*(real|user|sys)\s+(\d\S*)\s*")
_COUNTERS = {"#", "i", "id", "index", "n", "no", "nr", "run", "seed", "trial"}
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


def take_units(probe: list[Line], known: Collection[str]) -> list[str]:
    """Remove a row such as "-,ms,[count]" from between the header and the numbers, and give its cells."""
    for at in range(1, len(probe) - 1):
        (_, above), (_, line), (_, below) = probe[at - 1 : at + 2]
        for delimiter in DELIMITERS:
            if not is_data(above, delimiter) and len(filled_cells(above, delimiter)) > 1:
                units = [cell.strip() for cell in cells_of(line, delimiter)]
                if (
                    len(units) == len(cells_of(above, delimiter))
                    and all(
                        unit in NANOSECONDS or re.fullmatch(r"[-#%]?|[(\[]\D*[)\]]", unit) for unit in units
                    )
                    and not any(unit in known for unit in units)
                    and is_data(below, delimiter)
                ):
                    del probe[at]
                    return [unit.strip("()[]") for unit in units]
        if line[0].isdigit():
            break
    return []


def header_above_row_names(lines: list[str]) -> tuple[int, str] | None:
    """A header that is one cell short, as R writes and pandas prints it: each row begins with its name."""
    for at, line in enumerate(lines[:-1]):
        for delimiter in DELIMITERS:
            width = len(cells_of(line, delimiter)) + 1
            if (
                all(len(cells_of(row, delimiter)) == width for row in lines[at + 1 :])
                and is_data(lines[at + 1], delimiter)
                and (not is_data(line, delimiter) or line.startswith(" "))
                and _are_row_names(line, lines[at + 1 :], delimiter)
            ):
                return at, delimiter
    return None


def _are_row_names(header: str, lines: list[str], delimiter: str) -> bool:
    """The extra cell could also be a remark at the end, or the second half of "1 200", "1,5" or "12 ms"."""
    rows, names = (
        [cells_of(line, delimiter) for line in lines],
        [name.casefold().strip() for name in cells_of(header, delimiter)],
    )
    firsts, seconds, *_ = columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    if len(set(firsts)) < len(rows) or not any(columns[-1]) or not all(names):
        return False
    if all(line.startswith('"') for line in (header, *lines)) and lines[0].count('"') < 2 * len(columns):
        return True
    for left, right in itertools.pairwise(columns):
        pairs = zip(map(delimiter.join, zip(left, right, strict=True)), lines, strict=True)
        if all(pair in line and is_value(re.sub("^0 ", "1 ", pair)) for pair, line in pairs):
            return False
    if delimiter == " " and header.startswith(" " * (len(firsts[0]) + 1)) and not lines[0].startswith(" "):
        return True
    if any(is_data(name, None) for name in names):
        return False
    counts = [list(map(str, range(start, start + len(rows)))) for start in (0, 1)]
    return len(rows) > 1 and firsts in counts and (names[0] not in _COUNTERS or seconds in counts)
