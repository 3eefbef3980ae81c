"""Find every claim in a line, among whatever words a solver or a writer put around it.

The line is cut into tokens, and the rules look at its shape, which has a letter for each token. Words may be
ignored, but never arithmetic: a line with a cube or an operator left over is not read at all.
"""

import itertools
import re
from typing import NamedTuple

from gpu_cubes.inputs.equations.notation import respelt
from gpu_cubes.inputs.equations.rows import whole
from gpu_cubes.problem import Solution

Claim = tuple[int, Solution]
Row = tuple[int | None, int, int, int]
"""k, if it is stated, and x, y and z."""

_NUMBER = r"(?:[0-9]{1,3}(?:[,._'’ ][0-9]{3})++|[0-9]++)"
_SIGNED = rf"(?:[+-] ?)?{_NUMBER}"
_PLAIN = r"[+-]?[0-9]++"
_ENDS = r"(?!\w|[.,][0-9]| ?\^)"
_CUBE = rf"(?:(?:\( ?{_SIGNED} ?\)|{_NUMBER}) ?\^3(?![0-9]|\.[0-9])|\({_SIGNED}\^3\))"
_SIGNS = r"(?:[+-] ?){0,4}"
_ASSIGNED = "|".join(
    "[,; ]+(?:and )?".join(rf"{name} ?[=:] ?{_SIGNED}" for name in order)
    for order in itertools.permutations(("[xa]", "[yb]", "[zc]"))
)

_KINDS = {
    # A sum of three cubes
    "C": rf"{_SIGNS}{_CUBE}(?: ?(?=[+-]){_SIGNS}{_CUBE}){{2}}",
    # A triple, as (7, -5, -6), as x = 7, y = -5, z = -6, or bare
    "T": rf"[(\[] ?(?:{_PLAIN}(?: ?[,; ] ?{_PLAIN}){{2}}|{_SIGNED}(?:[,;] {_SIGNED}){{2}}) ?[)\]]"
    rf"|(?=[xyzabc] ?[=:])(?:{_ASSIGNED}){_ENDS}"
    rf"|(?<![=0-9])(?<!= )(?!{_SIGNED}(?!,? ?[-+0-9]))"
    rf"{_PLAIN}(?:(?:, ?| ){_PLAIN}){{2}}{_ENDS}(?!,? [-+]?\d)",
    # A name for k, or for the three bases
    "K": r"(?:[kn]|target)\b:?|[xa]\^3 ?\+ ?[yb]\^3 ?\+ ?[zc]\^3|[(\[]x, ?y, ?z[)\]]",
    # A whole number
    "N": rf"{_SIGNED}{_ENDS}",
    # Any other number: a time, a date, a bound
    "D": r"[+-]?(?:10\^[0-9]+(?![0-9]| ?[-+=])|[0-9]\w*+(?:[.,:][0-9]\w*+)*+)",
    # A word, and a lone letter, which may be a variable
    "W": r"[^\W0-9]\w+",
    "V": r"[^\W0-9]",
    "E": r"=(?!>)",
    # Punctuation, and operators or anything else
    "P": r"[-=]{1,3}>|!(?!=)|[.,;:?()\[\]|#'’“”•·→✓✔\U0001f300-\U0001faff]",
    "O": r"\S",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()), re.IGNORECASE)
_CHAIN = re.compile(r"K?N(?:E[CTNK])+|KN|[CTK](?:E[CTNK])+|[CT]")
# Three numbers in a row, a base by its name, or one more k before a chain, which @ stands for
_STRAY_CLAIM = re.compile(
    r"\d[ ,;|]++[+-]?\d++[ ,;|]++[+-]?\d|\b[xyz] [=:] [+-]?\d|@[)\] ]++[,;] [+-]?\d++ (?:[:→]|[-=]>)[(\[ ]++@"
)


class _Token(NamedTuple):
    kind: str
    text: str


def claims_in(line: str) -> list[Claim]:
    """Every claim in a line without markup; none unless all of its arithmetic can be read."""
    return [(k, Solution(x, y, z)) for k, x, y, z in rows_in(line) if k is not None]


def rows_in(line: str) -> list[Row]:
    """The same, or else the triples of a line that has no other number, and so no k."""
    text = " ".join(line.replace('"', "").replace("{", "(").replace("}", ")").split())
    text = re.sub(r"^- (?=[^\W\d]|[(\[][^)\]]*,\s)", "", text)  # a bullet, as no number follows it
    tokens = [_Token(str(match.lastgroup), match[0]) for match in _TOKEN.finditer(respelt(text))]
    shape = "".join(token.kind for token in tokens)
    chains = list(_CHAIN.finditer(shape))
    rest = _CHAIN.sub("@", shape)
    if _leaves_arithmetic(tokens, rest) or _leaves_a_row(tokens, chains, rest):
        return []
    if "N" not in shape and not any(re.search(r"\d", text) for kind, text in tokens if kind not in "CTK"):
        return [(None, *_bases(token)) for token in tokens if token.kind in "CT"]
    parts = [tokens[chain.start() : chain.end()] for chain in chains]
    if re.match(r"NP[CT]", shape) and tokens[1].text == ":" and not any("N" in chain[0] for chain in chains):
        parts.insert(0, tokens[:1])  # "2: 7³ - 5³ - 6³"
    return _paired(parts)


def _leaves_arithmetic(tokens: list[_Token], rest: str) -> bool:
    """`rest` is the shape with @ for each chain of equals. A labelled value, "time = 3", is harmless."""
    touches_chain = re.search(r"[NDVEO@]@|@[NDVEO]", rest)
    return bool(touches_chain or re.search(r"(?<![WV])E", rest)) or _Token("O", "^") in tokens


def _leaves_a_row(tokens: list[_Token], chains: list[re.Match[str]], rest: str) -> bool:
    """Whether the numbers outside the chains could be one more claim, as in "...; 3 1 1 2"."""
    if "N" not in rest and "D" not in rest:
        return False
    inside = {at for chain in chains for at in range(*chain.span())}
    words = ["@" if at in inside else token.text for at, token in enumerate(tokens)]
    stray = re.sub(r"(?<=\d),(?=\d{3}\b)", "", " ".join(words))
    return bool(_STRAY_CLAIM.search(stray))


def _paired(chains: list[list[_Token]]) -> list[Row]:
    """Give each chain's bases its total, or else that of the chain that it is listed with."""
    totals = [{_number(token.text) for token in chain if token.kind == "N"} for chain in chains]
    if max(map(len, totals), default=0) != 1:
        return []
    # A line that opens with its total lists bases after it. Otherwise they come before it.
    opening = next(token for chain in chains for token in chain if token.kind in "CTN")
    order = list(range(len(chains)))[:: 1 if opening.kind == "N" else -1]
    current = next(totals[at] for at in order if totals[at])
    for at in order:
        current = totals[at] = totals[at] or current
    pairs = list(zip(totals, chains, strict=True))
    rows: list[Row] = [(k, *_bases(token)) for (k,), chain in pairs for token in chain if token.kind in "CT"]
    # A k that nothing uses contradicts the rest, as in "k = 3: 7³ - 5³ - 6³ = 2". An n may count anything.
    named = {k for (k,), chain in pairs if chain[0].kind == "K" and chain[0].text[0] not in "nN"}
    return rows if named <= {row[0] for row in rows} else []


def _number(text: str) -> int:
    return (-1) ** text.count("-") * whole(re.sub(r"[^0-9]", "", text))


def _bases(token: _Token) -> Solution:
    if token.kind == "C":
        return Solution(*map(_number, token.text.split("^3")[:3]))
    if named := re.findall(rf"([xyzabc]) ?[=:] ?({_SIGNED})", token.text.lower()):
        named.sort(key=lambda pair: "xaybzc".index(pair[0]))
        return Solution(*(_number(text) for _, text in named))
    plain = re.findall(_PLAIN, token.text)
    is_grouped = len(plain) > 3 or re.search(r"[+-] ", token.text)
    return Solution(*map(_number, re.findall(_SIGNED, token.text) if is_grouped else plain))
