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
from gpu_cubes.inputs.timings.durations import is_duration
from gpu_cubes.inputs.timings.splitting import DELIMITERS, cells_of, filled_cells, is_data, is_value
from gpu_cubes.text.decoding import text_lines
from gpu_cubes.text.numerals import shown

MAX_BYTES = 256 * 2**20
PROBE_LINES = 100

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_PLAIN = re.compile(r'[\s"|]*+(?!sep=)[^\W_]')
_BLANK = re.compile(r"""(?:[\s,;|:\x1a\ufeff]|"")*+|```\w*\s*|\(\d+ rows?\)\s*""")
_RULE = re.compile(  # a dash or two alone is a lost value
    r"""(?=.*(?:[-=_~]{3}|[─-╿]|\|:?-+:?\||--[ +]+-))[-=_~─-╿+|:,;"\s\ufeff]*+"""
)
_COMMENT = re.compile(r"""[\s"]*(?:#(?![A-Z/0]{3,}[!?]|N/A)|//|%\s)|"?sep=."?\s*$""")  # #N/A is a lost value
_SPOILT_NUMBER = re.compile(
    r"\W*\d|[^\W\d]+\W+\d[\d.,]*\s*\w*$|.*\d[.,]\d+\s*\w*$"
)  # 12s, about 12, ca. 1.5 s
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
    units = printed.take_units(probe, known)
    texts = [line for _, line in probe]
    above_row_names = printed.header_above_row_names(texts)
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
    opening = [cells_of(line, delimiter) for _, line in body]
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


def _names(line: str, delimiter: str | None) -> list[str]:
    return [column_name(cell) for cell in cells_of(line, delimiter)]


def _pandas_header(lines: list[str], asked: Collection[str]) -> tuple[int, str | None] | None:
    """The names 0, 1, 2 that pandas gives by default, if something shows that they are not a row."""
    for at, (line, below) in enumerate(itertools.pairwise(lines)):
        for delimiter in (*DELIMITERS, None):
            names = _names(line, delimiter)
            numbers = [name for name in names if not is_unnamed(name)]
            if (
                not numbers
                or numbers != list(map(str, range(len(numbers))))
                or not _heads(line, below, delimiter)
            ):
                continue
            # An index has no name. Among floats, pandas would have written a zero as 0.0.
            has_index = is_unnamed(names[0]) and cells_of(below, delimiter)[0].strip() != ""
            among_floats = names == ["0"] and all(
                re.search("[.,eE]", cells_of(row, None)[0]) for row in lines[at + 1 :]
            )
            if has_index or among_floats or any(name in asked for name in numbers):
                return at, delimiter if len(numbers) > 1 or has_index else None
        if any(is_data(line, delimiter) for delimiter in ("\t", ";", "|", None)):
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
            if len(names) == len(filled_cells(rows[0], mark))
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
    marks = [mark for mark in DELIMITERS if mark in text.strip()][:1]
    return [[name for name in _names(text, mark) if name] for mark in (*marks, None)]


def _named_header(lines: list[str], names: Collection[str]) -> tuple[int, str | None] | None:
    """The header's index and delimiter, if some line above the numbers holds a known name."""
    found = None
    for at, (line, below) in enumerate(itertools.pairwise(lines)):
        if is_data(line, None):
            break
        for delimiter in (*DELIMITERS, None):
            if _heads(line, below, delimiter) and any(name in names for name in _names(line, delimiter)):
                found = at, delimiter
                if is_data(below, delimiter):
                    return found
                break
    return found


def _heads(line: str, below: str, delimiter: str | None) -> bool:
    """Whether the delimiter splits both lines. Titles have spaces too, so those must match in number."""
    if delimiter is None:
        return True
    if delimiter == " " and is_duration(below.strip()):
        return False
    above, beneath = len(cells_of(line, delimiter)), len(cells_of(below, delimiter))
    return above > 1 and (beneath == above if delimiter == " " else beneath > 1 or below.count('"') == 1)


def _unnamed_header(lines: list[str]) -> tuple[int, str | None]:
    """The line just above the numbers (-1 if there is none), and the delimiter."""
    delimiter = None
    if lines and not any(is_value(cell) for line in lines[-3:] for cell in filled_cells(line, None)):
        delimiter = next((mark for mark in DELIMITERS if len(filled_cells(lines[-1], mark)) > 1), None)
    first = next((at for at, line in enumerate(lines) if is_data(line, delimiter)), None)
    if first is None:
        raise InputError("it holds no numbers" + (f"; it begins {shown(lines[0].strip())}" if lines else ""))
    # A spoilt first value must be reported, not taken for a heading.
    while first > 0 and any(
        _SPOILT_NUMBER.match(cell) or _NO_VALUE.fullmatch(cell.casefold())
        for cell in filled_cells(lines[first - 1], delimiter)[:1]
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
            yield number, cells_of(line, delimiter)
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
        line.count(delimiter) >= width - 1 and is_data(line, delimiter) for line in cell.split("\n")[1:]
    )
