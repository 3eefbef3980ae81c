"""Reading equations of three cubes as people paste them."""

import re
from contextlib import suppress

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.equations.markup import without_markup
from gpu_cubes.inputs.equations.notation import without_prompt
from gpu_cubes.inputs.equations.rows import bare_numbers
from gpu_cubes.inputs.equations.sentences import Claim, Row, rows_in
from gpu_cubes.problem import Solution
from gpu_cubes.text.numerals import digits, plain_minus, shown

# Nearly every line of a long list is a bare row, or an equation as we print it.
_WHOLE = r"(-?[0-9]{1,999})"
_BASE = r"(?:(?=\(-\d+\))\(|(?=\d+³))" + _WHOLE + r"\)?³"
_BARE_ROW = re.compile(rf"{_WHOLE}[,; \t]{_WHOLE}[,; \t]{_WHOLE}[,; \t]{_WHOLE}")
_PRINTED = re.compile(rf"{_BASE} \+ {_BASE} \+ {_BASE} = {_WHOLE}")

SPREADSHEET_DIGITS = 15


def plain_row(line: str) -> Row | None:
    """The quick reading of a stripped line."""
    if row := _BARE_ROW.fullmatch(line):
        k, x, y, z = map(int, row.groups())
    elif row := _PRINTED.fullmatch(line):
        x, y, z, k = map(int, row.groups())
    else:
        return None
    return k, x, y, z


def parse_rows(plain: str) -> list[Row]:
    """What a line without markup claims, with or without a k; nothing unless all of it can be read."""
    if numbers := bare_numbers(plain, 4):
        k, x, y, z = numbers
        return [(k, x, y, z)]
    return rows_in(plain)


def cannot_read(line: str) -> str:
    return f"cannot read {shown(line.strip())}: give K X Y Z, or an equation like (-5)^3 + 7^3 + (-6)^3 = 2"


def parse_equations(text: str) -> list[Claim]:
    """Each k and its three bases, from such as "(-5)³ + 7³ + (-6)³ = 2" or "2,7,-5,-6"."""
    row = plain_row(text.strip())
    rows = [row] if row else parse_rows(without_markup(without_prompt(text)))
    if claims := [(k, Solution(x, y, z)) for k, x, y, z in rows if k is not None]:
        return claims
    raise InputError(cannot_read(text))


def parse_equation(text: str) -> Claim:
    """The text's first false equation, or else its first: either way, one that stands for them all."""
    claims = parse_equations(text)
    return next(((k, bases) for k, bases in claims if bases.k != k), claims[0])


def bullet_note(text: str) -> str | None:
    """What to say of a false line that would be true without its opening dash."""
    if bullet := re.match(r"\s*-\s", plain_minus(text)):
        with suppress(InputError):
            k, bases = parse_equation(text[bullet.end() :])
            if bases.k == k:
                return "The dash at its start was read as a minus sign; without that bullet it is true."
    return None


def rounding_note(text: str, bases: tuple[int, int, int]) -> str | None:
    """What to say of a false line whose numbers end in the zeros, or the exponent, that rounding leaves."""
    long = [number for base in bases if len(number := digits(abs(base))) > SPREADSHEET_DIGITS]
    is_cut = long and all(len(number.rstrip("0")) <= SPREADSHEET_DIGITS for number in long)
    if is_cut or re.search(r"\d[eE]\+\d", text):
        return (
            f"These numbers look rounded: a spreadsheet keeps only {SPREADSHEET_DIGITS} digits, "
            "and may save fewer. Enter them there as text"
        )
    return None


def hint(text: str, bases: tuple[int, int, int]) -> str | None:
    """The likely cause of a false line."""
    return bullet_note(text) or rounding_note(text, bases)
