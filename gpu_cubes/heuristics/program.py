"""A heuristic as it was recorded: two straight-line routines, and how each back end spells their operations.

Every operation is exact or correctly rounded, and gives the same bits everywhere. All else, such as `log`
or floor division, is built from these in values.py and functions.py, and so is written only once.
"""

import json
from collections.abc import Iterator
from itertools import accumulate
from typing import Literal, NamedTuple

X, Y, ENERGY, RESTART, STATE = 0, 1, 2, 7, 8
"""Rows of a lane's words. RESTART is OWN_WORDS of chains/lanes.py, and STATE is the first of many."""

Language = Literal["numpy", "numba", "cuda"]


class Instruction(NamedTuple):
    operation: str
    operands: tuple[int, ...]
    """The places of earlier instructions."""
    number: int | tuple[int, ...] = 0
    """A constant's bits, a parameter's place, a row, or the bits of a table's entries."""


class Routine(NamedTuple):
    instructions: tuple[Instruction, ...]
    writes: tuple[tuple[int, int], ...]
    """Each row that it stores at its end, and the place of the instruction that gives the int32."""

    @property
    def tables(self) -> dict[tuple[int, ...], int]:
        """Each table once, and where it begins when they are laid end to end, as on a card."""
        tables = dict.fromkeys(each.number for each in self.instructions if isinstance(each.number, tuple))
        return dict(zip(tables, accumulate(map(len, tables), initial=0), strict=False))


class Program(NamedTuple):
    start: Routine
    step: Routine
    """Propose, clip to the box, evaluate and update."""

    @property
    def own_words(self) -> int:
        """The state, and the flag that asks for a restart."""
        return len(self.start.writes) + 1

    @property
    def reads_k(self) -> bool:
        return any(each.operation == "k" for routine in self for each in routine.instructions)

    @property
    def digest(self) -> str:
        """It changes with what the heuristic computes, and not with comments, layout or local names."""
        from hashlib import sha256  # it loads OpenSSL, which `--help` can do without

        return sha256(json.dumps(self).encode()).hexdigest()[:16]


class Spelling(NamedTuple):
    numpy: str
    numba: str
    cuda: str


def _infix(sign: str) -> Spelling:
    return Spelling(*[f"{{0}} {sign} {{1}}"] * 3)


def _wrapping(sign: str) -> Spelling:
    """Signed overflow is undefined in C++."""
    return _infix(sign)._replace(cuda=f"int(uint32({{0}}) {sign} uint32({{1}}))")


def _broadcast(numpy: str, numba: str, cuda: str) -> Spelling:
    return Spelling(f"np.full(words.shape[1], {numpy}, int32)", f"full(shape, {numba}, int32)", cuda)


SPELLINGS = {
    "constant": _broadcast("{number}", "{number}", "int({number})"),
    "parameter": _broadcast(*["parameters[{number}]"] * 3),
    "k": _broadcast("k", "job.k", "int(job.target.k)"),
    "x_low": _broadcast("box.x[0]", "job.x_low", "job.x_low"),
    "y_low": _broadcast("box.y[0]", "job.y_low", "job.y_low"),
    "x_high": _broadcast("box.x[1]", "job.x_high", "job.x_low + int(job.width - 1)"),
    "y_high": _broadcast("box.y[1]", "job.y_high", "job.y_low + int(job.height - 1)"),
    "load": Spelling(
        "words[{number}].astype(int32)", "load(shape, words, {number}, int32)", "words[{number}]"
    ),
    "energy": Spelling(
        "energy(k, {0}, {1})", "energy(job.k, job.reach, {0}, {1})", "energy(job.target, {0}, {1})"
    ),
    "uniform": Spelling("uniform(stream, 1.0)", "uniform(stream, 1.0)", "uniform(stream, 1.0f)"),
    "below": Spelling(
        "below(stream, {0}, is_fine(box)).astype(int32)",
        "below(stream, view({0}, uint32), job.fine)",
        "below(stream, {0}, is_fine(job))",
    ),
    "where": Spelling("np.where({0}, {1}, {2})", "where({0}, {1}, {2})", "{0} ? {1} : {2}"),
    "less": _infix("<"),
    "at_most": _infix("<="),
    "equal": _infix("=="),
    "and": _infix("&"),
    "or": _infix("|"),
    "xor": _infix("^"),
    "int_add": _wrapping("+"),
    "int_subtract": _wrapping("-"),
    "int_multiply": _wrapping("*"),
    "shift_left": _wrapping("<<"),
    "shift_right": _infix(">>"),
    "quotient": Spelling("({0} / {1}).astype(int32)", "quotient({0}, {1})", "{0} / {1}"),  # towards zero
    "multiply_modulo": Spelling(  # of residues, from 0 up to the modulus
        "({0}.astype(int64) * {1} % {2}).astype(int32)",
        "multiply_modulo({0}, {1}, {2})",
        "int(uint64(uint32({0})) * uint32({1}) % uint32({2}))",
    ),
    "table": Spelling(
        "np.array([{number}], int32)[{0}]", "gather('{number}', {0})", "(tables + {number})[{0}]"
    ),
    "float_add": _infix("+"),
    "float_subtract": _infix("-"),
    "float_multiply": _infix("*"),
    "divide": _infix("/")._replace(cuda="__fdiv_rn({0}, {1})"),
    "fma": Spelling("fma({0}, {1}, {2})", "fma({0}, {1}, {2})", "fmaf({0}, {1}, {2})"),
    "sqrt": Spelling("np.sqrt({0})", "sqrt({0})", "__fsqrt_rn({0})"),
    "to_float": Spelling("{0}.astype(float32)", "convert({0}, float32)", "float({0})"),
    "rint": Spelling("rint({0})", "rint({0})", "__float2int_rn({0})"),
    "bits": Spelling("{0}.view(int32)", "view({0}, int32)", "__float_as_int({0})"),
    "from_bits": Spelling("{0}.view(float32)", "view({0}, float32)", "__int_as_float({0})"),
}

DRAWS = ("uniform", "below")
"""The only operations with an effect: they advance the chain's stream."""

_ASSIGN = Spelling("{} = {}", "{} = {}", "[[maybe_unused]] const auto {} = {};")
_DRAW = _ASSIGN._replace(numba="stream, {} = {}")
_STORE = Spelling("words[{}] = {}.view(uint32)", "store_where(words, {}, chosen, {})", "words[{}] = {};")


def _statements(routine: Routine, language: Language) -> Iterator[str]:
    tables = routine.tables
    for place, (operation, operands, number) in enumerate(routine.instructions):
        names = (f"v{operand}" for operand in operands)
        text: object = number
        if isinstance(number, tuple):
            text = tables[number] if language == "cuda" else ", ".join(map(str, number))
        expression = getattr(SPELLINGS[operation], language).format(*names, number=text)
        yield getattr(_DRAW if operation in DRAWS else _ASSIGN, language).format(f"v{place}", expression)
    for row, place in routine.writes:
        yield getattr(_STORE, language).format(row, f"v{place}")


def printed(routine: Routine, language: Language) -> str:
    """The body of a function, indented. Each back end's `heuristics` file gives it a head."""
    return "".join(f"    {statement}\n" for statement in _statements(routine, language))
