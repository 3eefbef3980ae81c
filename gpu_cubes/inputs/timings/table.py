"""Find the table in a text file, however a spreadsheet, a script or a person saved it."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings import printed
from gpu_cubes.inputs.timings.durations import NANOSECONDS, is_duration
from gpu_cubes.inputs.timings.numbers import is_number
from gpu_cubes.text.decoding import text_lines
from gpu_cubes.text.numerals import plain_minus, shown

MAX_BYTES = 256 * 2**20
PROBE_LINES = 100

_DELIMITERS = ("\t", ";", "|", ",", " ")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_PLAIN = re.compile(r'[\s"|]*+(?!sep=)[^\W_]')
_BLANK = re.compile(r"""(?:[\s,;|:\x1a\ufeff]|"")*+|```\w*\s*|\(\d+ rows?\)\s*""")
_RULE = re.compile(  # a dash or two alone is a lost value
    r"""(?=.*(?:[-=_~]{3}|[─-╿]|\|:?-+:?\||--[ +]+-))[-=_~─-╿+|:,;"\s\ufeff]*+"""
)
_COUNTERS = {"#", "i", "id", "index", "n", "no", "nr", "run", "seed", "trial"}
_COMMENT = re.compile(r"""[\s"]*(?:#(?![A-Z/0]{3,}[!?]|N/A)|//|%\s)|"?sep=."?\s*$""")  # #N/A is a lost value
_SPOILT_NUMBER = re.compile(
    r"\W*\d|[^\W\d]+\W+\d[\d.,]*\s*\w*$|.*\d[.,]\d+\s*\w*$"
)  # 12s, about 12, ca. 1.5 s
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d.,'’_\s]*(?:[eE][-+]?\d+)?")
_NO_VALUE = re.compile(r"[-+]?inf(?:inity)?|nan|n/?a|null|none|timeout|timed out|failed|error|dnf|\W*|#\S+")


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    """Column names in lower case; empty when the file has none."""
    rows: Iterator[tuple[int, list[str]]]
    """Line numbers and cells. Blank and comment lines are left out."""
    delimiter: str | None
    """None for a single column."""
    title_lines: int
    opening: list[list[str]]
    """The first rows, which show how the file writes its numbers."""
    doubtful: list[int]
    """Skipped lines that may have been rows ("#12", a lone ""), as far as `rows` has been read."""
    header_line: int = 0
    is_commented: bool = False
    """Whether the header is a comment."""
    units: Sequence[str] = ()
    """The row of units under the header, if there is one."""


def column_name(text: str) -> str:
    return " ".join(text.translate(_INVISIBLE).casefold().split())


def is_unnamed(name: str) -> bool:
    """Whether the column has no name, or the one that pandas gives such a column on reading it."""
    return bool(re.fullmatch(r"(?:unnamed: \d+)?", name))


def read_lines(path: Path) -> Iterator[str]:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"it is larger than {MAX_BYTES >> 20} MiB, the limit for a text file")
    lines = text_lines(io.BytesIO(data))  # refuses what is not text
    if data.isascii() and b"\0" not in data:  # quicker, with no line to decode
        return io.TextIOWrapper(io.BytesIO(data), "ascii")
    return lines


def find_table(text: Iterable[str], known: Collection[str], asked: Collection[str]) -> TextTable:
    """The table in the lines. Its header is marked by a name that is well known or was asked for."""
    doubtful: list[int] = []
    comments: list[tuple[int, str]] = []
    rules: dict[int, str] = {}
    lines = _content(text, doubtful, comments, rules)
    probe = list(itertools.islice(lines, PROBE_LINES))
    if printed.is_shell_time(probe):
        wanted = next((name for name in ("user", "sys") if name in asked), "real")
        rewritten: Iterator[printed.Line] | None = printed.shell_times(itertools.chain(probe, lines), wanted)
    else:
        rewritten = printed.by_rule(probe, lines, rules)
    if rewritten:
        lines, probe = rewritten, list(itertools.islice(rewritten, PROBE_LINES))
    units = _take_units(probe, known)
    texts = [line for _, line in probe]
    above_row_names = _header_above_row_names(texts)
    named = above_row_names or _pandas_header(texts, asked) or _named_header(texts, {*known, *asked})
    at, delimiter = named or _unnamed_header(texts)
    header_line, header = (probe[at][0], _names(texts[at], delimiter)) if at >= 0 else (0, [])
    if above_row_names:
        header.insert(0, "")
    body, titles, commented = probe[at + 1 :], max(at, 0), None
    if not named:
        between = [comment for comment in comments if header_line < comment[0] < body[0][0]]
        commented = _commented_header(between, texts[at + 1 :], delimiter, known, asked, has_rival=at >= 0)
    if commented:
        (header_line, header, delimiter), titles = commented, at + 1
    opening = [_cells(line, delimiter) for _, line in body]
    rows = _rows(itertools.chain(body, lines), delimiter)
    return TextTable(header, rows, delimiter, titles, opening, doubtful, header_line, bool(commented), units)


def _content(
    lines: Iterable[str], doubtful: list[int], comments: list[tuple[int, str]], rules: dict[int, str]
) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines, 1):
        if not line.isascii() or "\x1b" in line:
            line = printed.undecorated(line)
        if line[0].isdigit() or _PLAIN.match(line):  # nearly every line of a large file
            yield number, line
        elif _COMMENT.match(line) and not re.match(r"#[,;]\w", line):  # "#" also heads a column of counters
            if re.match(r"\W*\d", line):
                doubtful.append(number)
            elif len(comments) < 10 * PROBE_LINES:
                comments.append((number, line))
        elif line.strip() == '""':
            doubtful.append(number)
        elif _RULE.fullmatch(line):
            if len(rules) < PROBE_LINES:
                rules[number] = line
        elif not _BLANK.fullmatch(line):
            yield number, line


def _cells(line: str, delimiter: str | None) -> list[str]:
    """One line's cells. A single column may still be quoted, padded to a sheet's width, or commented."""
    if delimiter is None:
        return [line.partition(" #")[0].strip().rstrip(",;").strip().strip('"')]
    if delimiter == " " and line.isascii() and '"' not in line:
        return line.split()
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _names(line: str, delimiter: str | None) -> list[str]:
    return [column_name(cell) for cell in _cells(line, delimiter)]


def _filled(line: str, delimiter: str | None) -> list[str]:
    return [plain_minus(cell).strip() for cell in _cells(line, delimiter) if cell.strip()]


def _is_data(line: str, delimiter: str | None) -> bool:
    return any(_NUMBER_LIKE.fullmatch(cell) or is_duration(cell) for cell in _filled(line, delimiter))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_duration(cell)


def _take_units(probe: list[printed.Line], known: Collection[str]) -> list[str]:
    """Remove a row such as "-,ms,[count]" from between the header and the numbers, and give its cells."""
    for at in range(1, len(probe) - 1):
        (_, above), (_, line), (_, below) = probe[at - 1 : at + 2]
        for delimiter in _DELIMITERS:
            if not _is_data(above, delimiter) and len(_filled(above, delimiter)) > 1:
                units = [cell.strip() for cell in _cells(line, delimiter)]
                if (
                    len(units) == len(_cells(above, delimiter))
                    and all(
                        unit in NANOSECONDS or re.fullmatch(r"[-#%]?|[(\[]\D*[)\]]", unit) for unit in units
                    )
                    and not any(unit in known for unit in units)
                    and _is_data(below, delimiter)
                ):
                    del probe[at]
                    return [unit.strip("()[]") for unit in units]
        if line[0].isdigit():
            break
    return []


def _header_above_row_names(lines: list[str]) -> tuple[int, str] | None:
    """A header that is one cell short, as R writes and pandas prints it: each row begins with its name."""
    for at, line in enumerate(lines[:-1]):
        for delimiter in _DELIMITERS:
            width = len(_cells(line, delimiter)) + 1
            if (
                all(len(_cells(row, delimiter)) == width for row in lines[at + 1 :])
                and _is_data(lines[at + 1], delimiter)
                and (not _is_data(line, delimiter) or line.startswith(" "))
                and _are_row_names(line, lines[at + 1 :], delimiter)
            ):
                return at, delimiter
    return None


def _are_row_names(header: str, lines: list[str], delimiter: str) -> bool:
    """The extra cell could also be a remark at the end, or the second half of "1 200", "1,5" or "12 ms"."""
    rows, names = [_cells(line, delimiter) for line in lines], _names(header, delimiter)
    firsts, seconds, *_ = columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    if len(set(firsts)) < len(rows) or not any(columns[-1]) or not all(names):
        return False
    if all(line.startswith('"') for line in (header, *lines)) and lines[0].count('"') < 2 * len(columns):
        return True
    for left, right in itertools.pairwise(columns):
        pairs = zip(map(delimiter.join, zip(left, right, strict=True)), lines, strict=True)
        if all(pair in line and _is_value(re.sub("^0 ", "1 ", pair)) for pair, line in pairs):
            return False
    if delimiter == " " and header.startswith(" " * (len(firsts[0]) + 1)) and not lines[0].startswith(" "):
        return True
    if any(_is_data(name, None) for name in names):
        return False
    counts = [list(map(str, range(start, start + len(rows)))) for start in (0, 1)]
    return len(rows) > 1 and firsts in counts and (names[0] not in _COUNTERS or seconds in counts)


def _pandas_header(lines: list[str], asked: Collection[str]) -> tuple[int, str | None] | None:
    """The names 0, 1, 2 that pandas gives by default, if something shows that they are not a row."""
    for at, (line, below) in enumerate(itertools.pairwise(lines)):
        for delimiter in (*_DELIMITERS, None):
            names = _names(line, delimiter)
            numbers = [name for name in names if not is_unnamed(name)]
            if (
                not numbers
                or numbers != list(map(str, range(len(numbers))))
                or not _heads(line, below, delimiter)
            ):
                continue
            # An index has no name. Among floats, pandas would have written a zero as 0.0.
            has_index = is_unnamed(names[0]) and _cells(below, delimiter)[0].strip() != ""
            among_floats = names == ["0"] and all(
                re.search("[.,eE]", _cells(row, None)[0]) for row in lines[at + 1 :]
            )
            if has_index or among_floats or any(name in asked for name in numbers):
                return at, delimiter if len(numbers) > 1 or has_index else None
        if any(_is_data(line, delimiter) for delimiter in ("\t", ";", "|", None)):
            break
    return None


def _commented_header(
    comments: list[tuple[int, str]],
    rows: list[str],
    delimiter: str | None,
    known: Collection[str],
    asked: Collection[str],
    *,
    has_rival: bool,
) -> tuple[int, list[str], str | None] | None:
    """The line, names and delimiter from a comment such as "# run seconds", with a name for each column."""
    # "1 110" and "1,25" pass for one number, so only names that leave no doubt may split them.
    for mark in [delimiter] if delimiter else [None, " ", ","]:
        fitting = [
            (number, names, mark)
            for number, comment in reversed(comments)
            for names in _readings(comment)
            if len(names) == len(_filled(rows[0], mark))
        ]
        for found in fitting:
            is_known = [name in known for name in found[1]]
            if any(name in asked for name in found[1]) or (any if delimiter else all)(is_known):
                return found
        if fitting and delimiter and not has_rival:
            return fitting[0]
    return None


def _readings(comment: str) -> list[list[str]]:
    """The lists of names that a comment could be."""
    text = re.sub(r"^[\s#/%]*(?:(?:columns?|fields|format):)?\s*", "", comment, flags=re.IGNORECASE)
    marks = [mark for mark in _DELIMITERS if mark in text.strip()][:1]
    return [[name for name in _names(text, mark) if name] for mark in (*marks, None)]


def _named_header(lines: list[str], names: Collection[str]) -> tuple[int, str | None] | None:
    """The header's index and delimiter, if some line above the numbers holds a known name."""
    found = None
    for at, (line, below) in enumerate(itertools.pairwise(lines)):
        if _is_data(line, None):
            break
        for delimiter in (*_DELIMITERS, None):
            if _heads(line, below, delimiter) and any(name in names for name in _names(line, delimiter)):
                found = at, delimiter
                if _is_data(below, delimiter):
                    return found
                break
    return found


def _heads(line: str, below: str, delimiter: str | None) -> bool:
    """Whether the delimiter splits both lines. Titles have spaces too, so those must match in number."""
    if delimiter is None:
        return True
    if delimiter == " " and is_duration(below.strip()):
        return False
    above, beneath = len(_cells(line, delimiter)), len(_cells(below, delimiter))
    return above > 1 and (beneath == above if delimiter == " " else beneath > 1 or below.count('"') == 1)


def _unnamed_header(lines: list[str]) -> tuple[int, str | None]:
    """The line just above the numbers (-1 if there is none), and the delimiter."""
    delimiter = None
    if lines and not any(_is_value(cell) for line in lines[-3:] for cell in _filled(line, None)):
        delimiter = next((mark for mark in _DELIMITERS if len(_filled(lines[-1], mark)) > 1), None)
    first = next((at for at, line in enumerate(lines) if _is_data(line, delimiter)), None)
    if first is None:
        raise InputError("it holds no numbers" + (f"; it begins {shown(lines[0].strip())}" if lines else ""))
    # A spoilt first value must be reported, not taken for a heading.
    while first > 0 and any(
        _SPOILT_NUMBER.match(cell) or _NO_VALUE.fullmatch(cell.casefold())
        for cell in _filled(lines[first - 1], delimiter)[:1]
    ):
        first -= 1
    if first > 0 and delimiter is None:  # "3,125" is two cells if the header above it is two names
        splitting = (
            mark for mark in ", " if all(_heads(lines[first - 1], row, mark) for row in lines[first:])
        )
        delimiter = next(splitting, None)
    return first - 1, delimiter


def _rows(lines: Iterable[tuple[int, str]], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    if delimiter in (None, " "):
        for number, line in lines:
            yield number, _cells(line, delimiter)
        return
    lines = iter(lines)
    for number, line in lines:  # splitting is quicker, until a cell is quoted
        if '"' in line:
            lines = itertools.chain([(number, line)], lines)
            break
        yield number, line.rstrip("\n").split(delimiter)
    taken: list[int] = []  # a quoted cell may span lines

    def texts() -> Iterator[str]:
        for number, line in lines:
            taken.append(number)
            yield line

    try:
        for cells in csv.reader(texts(), delimiter=str(delimiter), skipinitialspace=True):
            if len(taken) > 1 and any(_swallows_rows(cell, str(delimiter), len(cells)) for cell in cells):
                raise csv.Error
            yield taken[0], cells
            taken.clear()
    except csv.Error:
        raise InputError(f"line {taken[0]}: a quotation mark is not closed, or a cell is too long") from None


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines is really the rows that followed a stray quotation mark."""
    return any(
        line.count(delimiter) >= width - 1 and _is_data(line, delimiter) for line in cell.split("\n")[1:]
    )
