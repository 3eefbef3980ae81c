"""Catching a method that was meant as `start`, `propose` or `update`, and that nothing would ever call."""

import inspect
from collections.abc import Iterable, Iterator
from types import CodeType

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.blame import blamed
from gpu_cubes.heuristics.definition import Heuristic

_OTHER_WORDS = {
    "start": ("init", "initialise", "initialize", "setup", "reset", "begin"),
    "propose": (),
    "update": ("tell", "observe", "learn"),
}


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _methods(base: type) -> dict[str, CodeType]:
    functions = {name: inspect.unwrap(each) for name, each in vars(base).items() if inspect.isroutine(each)}
    return {name: each.__code__ for name, each in functions.items() if inspect.isfunction(each)}


def _resembles(name: str, code: CodeType, meant: str, is_missing: bool) -> bool:
    from difflib import SequenceMatcher

    arguments = code.co_varnames[1 : code.co_argcount]
    expected = tuple(inspect.signature(getattr(Heuristic, meant)).parameters)[1:]
    if name == "__init__" or (len(arguments) != len(expected) and "chain" not in arguments):
        return False
    word = name.lower().strip("_")
    if SequenceMatcher(None, word, meant).ratio() >= 0.75:
        return True
    is_alike = meant in word or word.split("_")[0] in _OTHER_WORDS[meant] or "energy" in expected == arguments
    return is_missing and is_alike and len(arguments) == len(expected)


def refuse_misspelt(kind: type[Heuristic], code_run: Iterable[CodeType]) -> None:
    """A helper may have any name: it is known by having run, or by being named in other code."""
    bases = [base for base in kind.__mro__ if base not in Heuristic.__mro__]
    run = set(code_run)
    written = {code for base in bases for code in _methods(base).values()}
    used = {name for code in run | written for name in _names_in(code) if name != code.co_name}
    for meant in _OTHER_WORDS:
        is_missing = getattr(kind, meant) is getattr(Heuristic, meant)
        for base in bases:
            if meant in vars(base):
                break
            for name, code in _methods(base).items():
                is_idle = name not in used and name not in _OTHER_WORDS and code not in run
                if is_idle and _resembles(name, code, meant, is_missing):
                    with blamed(code.co_filename, code.co_firstlineno):
                        raise InputError(f"nothing calls `{name}`; did you mean `{meant}`?")
