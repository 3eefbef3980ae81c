"""Naming the function to use, where Python or NumPy takes over a piece of syntax and a Value is not asked."""

import dis
from collections.abc import Iterator
from contextlib import contextmanager

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.blame import is_ours

_IN = "Python's `in` cannot be recorded; use is_in(item, items), or ~is_in(item, items) for `not in`"
_TUPLES = "Python cannot compare tuples of a chain's values; for two points, use is_in(a, [b])"
_ADVICE = (
    # The instruction that failed, a part of its message, and what to say.
    ("CONTAINS_OP", "cannot branch", _IN),
    ("CONTAINS_OP", "a number or a condition is needed", _IN),
    ("CONTAINS_OP", "unhashable type", _IN),
    ("COMPARE_OP ==", "cannot branch", _TUPLES),
    ("COMPARE_OP !=", "cannot branch", _TUPLES),
    ("", "unhashable type: 'Value'", "a dict or a set cannot take a chain's value; use lookup(list, index)"),
    ("", "only integers, slices", "NumPy can index only by a constant int; use lookup(table, index)"),
    ("", "pow(): 'int', ", "Python's pow cannot be recorded with a constant base; use power(a, b, m)"),
    (
        "",
        "does not support ufuncs",
        "a chain's value does not support ufuncs; "
        "use sin, cos, power, log, exp, sqrt and the others from gpu_cubes.heuristics",
    ),
)


def _failed_instruction(error: Exception) -> str:
    """In the last frame outside this package."""
    name, link = "", error.__traceback__
    while link:
        code = link.tb_frame.f_code
        if not is_ours(code.co_filename):
            names = {each.offset: f"{each.opname} {each.argrepr}" for each in dis.get_instructions(code)}
            name = names.get(link.tb_lasti, "")
        link = link.tb_next
    return name


@contextmanager
def advised() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        for instruction, part, advice in _ADVICE:
            if part in str(error) and _failed_instruction(error).startswith(instruction):
                raise InputError(advice).with_traceback(error.__traceback__) from error
        raise
