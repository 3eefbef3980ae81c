"""What PARI/GP, Mathematica, Sage, SymPy, Maple and Magma print, respelt as people write it."""

import re

RESULT_LABEL = re.compile(r"\s*(?:%\d+ ?=|Out ?\[\d+\](?://\w+)? ?[=:])\s*")
INPUT_PROMPT = re.compile(
    r"\s*(?:\? |(?:\([\d:]+\) )?gp ?>|In ?\[\d+\]:=?|sage:|>>>|>(?=.*[;:]\s*$))\s*",
)

_WHOLE = r"[+-]?[0-9]++"
_TRIPLE = rf" ?[(\[][(\[ ]{{0,9}}+(?:{_WHOLE} ?[,; ]|[xyz] ?[=:])"
_SEEMS_A_LIST = re.compile(r"[(\[<] ?[+-]?[0-9]++ ?[,;:\] ]|\b(?:[xyzc]|x_?3)\b|Eq\(", re.IGNORECASE)
_ONLY_TUPLES = re.compile(r"[-+0-9,;\s()\[\]<>@]+")
_ASSIGNMENT = re.compile(r"^(?![kn]\b)[A-Za-z_]++ ?:?= ?(?=[(\[<])|^(?i:solution) #?\d+: (?=[(\[xa])")
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"['‘]([kxyz])['’]|\\(?=[()])|(?<=\()@|@(?=\))", r"\1"),
        (r"\bx_?1\b(.{1,200}?)\bx_?2\b(.{1,200}?)\bx_?3\b", r"x\1y\2z"),
        (r"\b([kxyzabcn]) ?(?:->|→|:=|\\to\b|\\\[?Rule\]?)", r"\1 ="),
        (r"\bEq\(([kxyz]), ?(-?[0-9]+)\)", r"\1 = \2"),
        (r"\bEq\(([^,=]+), ?([^,=]+)\)$", r"\1 = \2"),
        (rf"\[({_WHOLE})\], ?\[({_WHOLE})\], ?\[({_WHOLE})\]", r"\1, \2, \3"),  # a column vector
        (r"(?<=[)\]]) \([0-9]{1,3}\)$", ""),  # Maple's label
        # K X Y Z in brackets, unless it is one number with its thousands marked
        (
            rf"(?<!=)(?<!= )[(\[] ?({_WHOLE})(, ?| )({_WHOLE})\2({_WHOLE})\2({_WHOLE}) ?[)\]](?! ?[=^])",
            r"(k = \1: (\3, \4, \5))",
        ),
        # A k after its triple, as in [[7, -5, -6], 2]
        (
            rf"([(\[] ?(?:{_WHOLE}, ?){{2}}{_WHOLE} ?[)\]]) ?(?:,|->|→) ?({_WHOLE})(?= ?[)\]]|$)",
            r"k = \2: \1",
        ),
        # A k before its triples, as in [2, [7, -5, -6]] and {2: (7, -5, -6), 29: (4, -3, -2)}
        (rf"([(\[] ?|[)\]] ?[,;] ?)({_WHOLE}) ?(?:[,:=→]|[-=]>)(?={_TRIPLE})", r"\1k = \2:"),
        (rf"^({_WHOLE}) ?(?:[,;:=→]|[-=]>)(?={_TRIPLE})(?!.*\b[kn] ?[=:])", r"k = \1:"),
    )
]


def without_prompt(line: str) -> str:
    prompt = RESULT_LABEL.match(line) or INPUT_PROMPT.match(line)
    return line[prompt.end() :] if prompt else line


def respelt(text: str) -> str:
    """`text` has no markup or braces, and single spaces."""
    if not _SEEMS_A_LIST.search(text):
        return text
    text = _ASSIGNMENT.sub("", text)
    if "<" in text and _ONLY_TUPLES.fullmatch(text):
        text = text.replace("<", "(").replace(">", ")")
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text
