"""Lines of words: comments, titles, headings and summaries. One is skipped only if it can hold no claim."""

import re

from gpu_cubes.inputs.equations.notation import INPUT_PROMPT, RESULT_LABEL
from gpu_cubes.inputs.equations.rows import whole
from gpu_cubes.inputs.equations.sentences import Row

COMMENT = re.compile(
    r"""[\s"\ufeff]*(?:#(?![A-Z/0]{3,}[!?]|N/A|#)|#+ |//|%(?!\d+ ?=)|\\\\ |\(\*|/\*|<!--|```|sep=.)"""
)  # #N/A is a lost value, and %2 = a result of PARI/GP
IDLE = re.compile(r"\s*+|# (?:(?!target)[A-Za-z]{2,}+[,.]?\s*+|[0-9]++ (?=[a-z]{2}[^0-9]*+$))++")
"""A blank line, or a comment that is plainly just words."""

_NUMBER = r"\d++(?:[.,]\d{3}\b)*+(?:\.\d++)?(?:e\+?\d++)?"
_LIMIT = rf"(?<![\d.,])-?(?:10\^\(?\d++\)?|{_NUMBER})"
_FORMULA = r"\b[a-z]\^3 ?\+ ?[a-z]\^3 ?\+ ?[a-z]\^3"
_NO_BASES = re.compile(
    rf"{_FORMULA}|\b\d{{4}}([-/.])\d\d?\1\d\d?(?:T|\b)|\b\d\d?([/.-])\d\d?\2(?:19|20)\d\d\b"  # dates
    r"|\b\d\d?,? [a-z]{3,9},? (?:19|20)\d\d\b|(?<=[a-z]{3} )\d\d?, (?:19|20)\d\d\b|\((?:19|20)\d\d\)"
    r"|(?<!\d)\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:[+-]\d\d:?\d\d)?|\b\d+\.\d+\.\d{1,2}\b"  # times and versions
    rf"|{_LIMIT} ?(?:[<≤]=?|\\leq?\b|\.\.+|to\b)|(?:[<≤≥]=?|\\leq?\b|\bto|\bbelow|\bbound|\bheight) ?{_LIMIT}"
    r"|\b(?:u?int|float|[iuf])(?:32|64|128)\b|\b(?:table|section|part|page) \d+\b|\b3 cubes\b",
    re.IGNORECASE,
)
_CUBE = re.compile(r"[\d)] ?\^\(?3(?!\d)")
_PART_OF_A_CLAIM = re.compile(
    r"\d\)? ?[\^=]|\b[xyzXYZabc]['\"]? ?(?:[=:→]|->) ?[+-]?\d|#(?:[A-Z/0]{3,}[!?]|N/A|##)"
    r"|^\W*\d+\"? ?[,;\t|]|^\W*\d+\s+[+-]?\d|\d[,;\t|]\d(?!\d\d\b)|\d[ ,;|\t\"]++-\d"
)
# Our own summaries and the banners of algebra systems, which have too many numbers for a heading
_CHATTER = re.compile(
    r"(?:Magma V\d|GP/PARI|compiled:|parisize =|Copyright|\(readline|\w+ running \w+ \().*|"
    r"(?:Searched for|Back end|Using|Random sampling|Mean cost|Expected cost|Time ) .*|[\d,]+ eligible k .*"
    r"|(?:For .* there (?:is|are)|That is the smallest|Those are the smallest|There is no) .*solution.*"
    r"|(?:Stopped|Finished) .* for k (?:\(primitive solutions\) )?beyond .*"
    r"|t\^3 \+ \(-t\)\^3 \+ c\^3 = c\^3 for every integer t, and c from -?\d+ to -?\d+\."
    r"|.* chains?, seed \d+: .* evaluations in .*"
    r"|(?:Carry on with:|Check the work with:|Wrote|… and [\d,]+ more\.) .*"
)
_LISTED_K = r"-?\d++(?:(?:,| to) -?\d++)*+(?: \(and [\d,^]+ more\))?"
_OUR_LIST_OF_K = re.compile(
    rf"(?<=^For k) in \{{{_LISTED_K}\}}(?=(?:,| and) [^a-z]*height )"
    rf"|(?<= for k) = {_LISTED_K}(?= (?:\(primitive solutions\) )?beyond (?:height|the reported) )"
)
_FAMILY = re.compile(r"t\^3 \+ \(-t\)\^3 \+ \(?(-?\d{1,99})\)?\^3 = (-?\d{1,99}) for every integer t\.")

_VALUE = r"(-?\d{1,3}(?:,\d{3})++|-?\d{1,999}+)(?!\w|[.,]\d| ?(?:[-+*/^:,]|\.\.+|…|to|and|or) ?-?\d| ?\(?mod)"
_STATED_K = re.compile(rf"(?:\bk|{_FORMULA})[\" ]*+(?::?=|:|\bis\b)? ?{_VALUE}", re.IGNORECASE)
_SUGGESTED_K = re.compile(
    rf"(?:(?:\b(?:n|target|sum)|^k)\"? ?[=:,;\t]|\btarget|\bsolutions? (?:for|of)"
    rf"|\bfor(?= \S+$)|^(?=\S+$))[\",;\s]*+{_VALUE}",
    re.IGNORECASE,
)


def may_hold_claim(plain: str) -> bool:
    """Whether the text has three numbers, or anything else that a mistyped or broken claim would leave."""
    rest = _NO_BASES.sub(" ", plain)
    return bool(_PART_OF_A_CLAIM.search(rest)) or len(re.findall(_NUMBER, rest)) > 2


def _has_cubes(plain: str) -> bool:
    return bool(_CUBE.search(plain.replace("(-t)", "t")))


def is_code(line: str, plain: str) -> bool:
    """A call typed at a prompt, whose numbers are its arguments."""
    return bool(INPUT_PROMPT.match(line) and re.search(r"\w[(\[]", plain)) and not _has_cubes(plain)


def without_our_list_of_k(plain: str) -> str:
    """The summary of a survey or a hunt lists its k, and four of those would read as K X Y Z."""
    return _OUR_LIST_OF_K.sub("", plain)


def is_by_product(line: str, plain: str) -> bool:
    """What a program prints beside its solutions: a prompt, a result that is one number, or a summary."""
    if not plain or (RESULT_LABEL.match(line) and re.fullmatch(r"-?\d+", plain)):
        return True
    if len(plain) > 2000 or not _CHATTER.fullmatch(plain) or _has_cubes(plain):
        return False
    has_triple = re.search(r"\d,? +-?\d+,? +-?\d++(?!:\d)|\d,-\d|\bz ?[=:]", plain)
    return " eligible k " in plain or not has_triple


def is_heading(plain: str) -> bool:
    has_words = re.search(rf"[^\W\d]{{2}}|{_FORMULA}|\b[kKnN]\b|^-?\d+:$", plain)
    return bool(has_words) and not may_hold_claim(plain)


def family_row(plain: str) -> Row | None:
    """The trivial family that `solve` prints for a cube, at t = 0."""
    family = _FAMILY.fullmatch(plain)
    return (int(family[2]), 0, 0, int(family[1])) if family else None


def ends_in_number(plain: str) -> bool:
    return bool(re.search(r"\d\W*$", _NO_BASES.sub(" ", plain)[-80:]))


def heading_k(plain: str) -> tuple[int | None, bool]:
    """The one k that a heading names, and whether that is certain: "k = 33" is, and "For 33" is not."""
    for pattern in (_STATED_K, _SUGGESTED_K):
        if values := {whole(value) for value in pattern.findall(plain)}:
            return values.pop() if len(values) == 1 else None, pattern is _STATED_K
    return None, False
