"""Reading equations of three cubes as people paste them."""

import re
from contextlib import suppress

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.equations.markup import without_markup
from gpu_cubes.inputs.equations.rows import bare_numbers
from gpu_cubes.inputs.equations.sentences import Claim, claims_in
from gpu_cubes.problem import Solution
from gpu_cubes.text.numerals import plain_minus, shown

# Nearly every line of a long list is a bare row, or an equation as we print it.
_WHOLE = r"(-?[0-9]{1,999})"
_BASE = r"(?:(?=\(-\d+\))\(|(?=\d+³))" + _WHOLE + r"\)?³"
_BARE_ROW = re.compile(rf"{_WHOLE}[,; \t]{_WHOLE}[,; \t]{_WHOLE}[,; \t]{_WHOLE}")
_PRINTED = re.compile(rf"{_BASE} \+ {_BASE} \+ {_BASE} = {_WHOLE}")


def parse_equations(text: str) -> list[Claim]:
    """Each k and its three bases, from such as "(-5)³ + 7³ + (-6)³ = 2" or "2,7,-5,-6"."""
    line = text.strip()
    if row := _BARE_ROW.fullmatch(line):
        k, x, y, z = map(int, row.groups())
    elif row := _PRINTED.fullmatch(line):
        x, y, z, k = map(int, row.groups())
    elif numbers := bare_numbers(plain := without_markup(line), 4):
        k, x, y, z = numbers
    elif claims := claims_in(plain):
        return claims
    else:
        raise InputError(
            f"cannot read {shown(line)}: give K X Y Z, or an equation like (-5)^3 + 7^3 + (-6)^3 = 2"
        )
    return [(k, Solution(x, y, z))]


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
