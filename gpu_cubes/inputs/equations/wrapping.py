"""One statement that is spread over several lines."""

import itertools
import re
from collections.abc import Iterator

from gpu_cubes.inputs.equations.markup import without_markup
from gpu_cubes.inputs.equations.notation import INPUT_PROMPT, without_prompt

MAX_JSON = 10**8
MAX_WRAPPED = 10**6

Lines = Iterator[tuple[int, str]]
"""Each with its number."""

FIELD = re.compile(r"""\s*+(?:- )?([kxyz]|target) *+(?::?=|:) *+["']?[+-]?[0-9_]++["']?[,;]?\s*+""")
"""One value on a line of its own, as in TOML and YAML."""

_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?')
_SPLIT_NUMBER = re.compile(r"(?<=\d)\\\s*$")
_SUM = re.compile(r"[-+\d()^ ]+\^3\)?;?")


def _opened(line: str) -> int:
    bare = _STRING.sub("", line) if '"' in line else line
    return sum(map(bare.count, "([{")) - sum(map(bare.count, ")]}"))


def _is_question(line: str) -> bool:
    """A sum of cubes typed at a prompt, whose total the next line gives."""
    return bool(INPUT_PROMPT.match(line) and _SUM.fullmatch(without_markup(without_prompt(line))))


def fields(number: int, line: str, rest: Lines) -> tuple[list[tuple[int, str]], tuple[int, str] | None]:
    """The lines of one record, which ends where a name comes again, and the line after them."""
    record: dict[str, tuple[int, str]] = {}
    after: tuple[int, str] | None = number, line
    while after and (field := FIELD.fullmatch(after[1])) and field[1] not in record:
        record[field[1]], after = after, next(rest, None)
    return list(record.values()), after


def continued(line: str, rest: Lines, *, is_json: bool) -> tuple[list[tuple[int, str]], str]:
    """The lines from `rest` that close the line's brackets, end its last number or answer it, and all as one.

    That text is empty if they never do.
    """
    following: list[tuple[int, str]] = []
    if not is_json and _is_question(line):
        following.extend(itertools.islice((later for later in rest if later[1].strip()), 1))
        if not following or INPUT_PROMPT.match(answer := following[0][1]):
            return following, ""
        return following, f"{without_prompt(line).strip().rstrip(';')} = {without_prompt(answer)}"
    last, depth, room = line, _opened(line), MAX_JSON if is_json else MAX_WRAPPED
    while depth > 0 or _SPLIT_NUMBER.search(last[-9:]):
        if room < 0 or (numbered := next(rest, None)) is None:
            return following, ""
        following.append(numbered)
        last = numbered[1]
        depth, room = depth + _opened(last), room - len(last)
    if not following:
        return following, line
    texts = (text.strip() for text in (line, *(text for _, text in following)))
    return following, "".join(text[:-1] if _SPLIT_NUMBER.search(text[-2:]) else f"{text} " for text in texts)
