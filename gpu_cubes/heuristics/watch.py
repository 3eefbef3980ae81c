"""Catching a method that asks Python for a random number or the time. Its one answer would be recorded.

NumPy's generators are compiled, so no hook sees them called, and replacing them would change the caller's
other threads. So this traces the recording thread, and looks up the names on each line that is about to run.
"""

import dis
import inspect
import random
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from itertools import islice, takewhile
from traceback import walk_stack
from types import BuiltinFunctionType, CodeType, FrameType, FunctionType, MethodType, ModuleType
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.blame import is_ours, is_users
from gpu_cubes.heuristics.program import Instruction

_FROZEN = "would be asked only once, while the heuristic is recorded, and every step would get that answer"
_DRAW = (
    f"this random generator {_FROZEN}; draw with uniform(), integer() or normal() from gpu_cubes.heuristics, "
    "or build a constant table outside the methods, from a seeded generator"
)
_CLOCK = f"the clock {_FROZEN}; count steps on the chain, or draw with uniform()"
_ENTROPY = {"urandom", "getrandom", "uuid1", "uuid4"}
_DATES = {"datetime.now", "datetime.utcnow", "datetime.today", "date.today", "Timestamp.now"}
_NO_ARGUMENTS = "()"
_ITEMS_SEEN = 16
"""Of a list or a dict, which may hold generators."""


@lru_cache(maxsize=256)
def _dotted_names(code: CodeType, first_line: int) -> dict[int | None, list[list[str]]]:
    """By line, such as ["np", "random", "rand", "()"]. Bytecode is read, as a prompt keeps no source."""
    lines, name = defaultdict(list), list[str]()
    for each in dis.get_instructions(code):
        if each.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            name.append(each.argval)
        elif "LOAD_FAST" in each.opname or each.opname in ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_NAME"):
            for head in each.argval if isinstance(each.argval, tuple) else [each.argval]:
                lines[each.positions and each.positions.lineno].append(name := [head])
        elif each.opname not in ("PUSH_NULL", "EXTENDED_ARG"):
            name += [_NO_ARGUMENTS] * ("CALL" in each.opname and each.arg == 0)
            name = []
    return dict(lines)


def _named(frame: FrameType) -> Iterator[tuple[Any, str]]:
    """Each object that the frame's line names, and what follows it: an attribute, "()" or nothing."""
    code, local = frame.f_code, frame.f_locals
    for head, *attributes in _dotted_names(code, code.co_firstlineno).get(frame.f_lineno, ()):
        found = local[head] if head in local else frame.f_globals.get(head)
        for attribute in [*attributes, ""]:
            yield found, attribute
            try:  # no property is run, but a module may load its parts lazily
                found = (getattr if type(found) is ModuleType else inspect.getattr_static)(found, attribute)
            except Exception:
                break


def _unwrapped(found: Any) -> Iterator[Any]:
    """It, and what it stands for: a method's generator, a partial's function, a list's items."""
    yield found
    kind = type(found)
    if kind in (MethodType, BuiltinFunctionType):
        yield found.__self__
    elif kind in (partial, staticmethod):
        yield from _unwrapped(found.func if kind is partial else found.__func__)
    elif kind in (list, tuple, dict):
        for item in islice(found.values() if kind is dict else found, _ITEMS_SEEN):
            yield from [item] if type(item) in (list, tuple, dict) else _unwrapped(item)


def _state(found: Any) -> Any:
    """A generator's, and None for anything else."""
    kind, numpy = type(found), sys.modules.get("numpy.random")
    if issubclass(kind, random.Random):
        return super(random.Random, found).getstate()
    with suppress(AttributeError):  # NumPy's generators are not loaded, or only in part
        if numpy and issubclass(kind, numpy.RandomState | numpy.Generator | numpy.BitGenerator):
            import pickle

            return pickle.dumps(found)
    return None


def _global_generators() -> Iterator[tuple[Any, Any]]:
    """Each, and the function that seeds it."""
    yield vars(random)["_inst"], random.seed
    with suppress(KeyError, AttributeError):
        yield sys.modules["numpy.random"].mtrand._rand, sys.modules["numpy.random"].seed


def _is_random_state(found: Any) -> bool:
    return found is getattr(sys.modules.get("numpy.random"), "RandomState", NotImplemented)


def _objection(found: Any, following: str) -> str | None:
    """Why a user's line may not name it, if it may not."""
    if any(found is each for each, _ in _global_generators()) or type(found) is random.SystemRandom:
        return _DRAW
    if following == _NO_ARGUMENTS and _is_random_state(found):
        return _DRAW
    if not inspect.isroutine(found) and type(found) is not classmethod:
        return None
    name, module = getattr(found, "__qualname__", ""), getattr(found, "__module__", None)
    if name in _ENTROPY and (module == "uuid" or type(found) is not FunctionType):
        return _DRAW
    is_clock = (module == "time" and name != "sleep") or (module in ("posix", "nt") and name == "times")
    return _CLOCK if is_clock or name in _DATES else None


class Watch:
    """Over the recordings of one heuristic.

    A generator that a method seeds would give the same numbers at each call in plain Python too, so it is
    allowed. Any other is caught by name, or in the second recording, as its state has moved on.
    """

    def __init__(self) -> None:
        self.code_run: set[CodeType] = set()
        """The user's."""
        self._file, self._is_importing = "", False
        self._states: dict[Any, list[Any]] = {}
        self._compared: set[Any] = set()
        self._seeded: set[int] = set()
        """The ids of the generators that the running method has seeded again."""
        self._refusal: InputError | None = None

    @contextmanager
    def method(self, file: str) -> Iterator[None]:
        """The file that holds it counts as the user's, even if it is installed."""
        earlier, self._file, self._compared, self._seeded = sys.gettrace(), file, set(), set()
        sys.settrace(self._on_call)
        try:
            yield
        finally:
            sys.settrace(earlier)
            if self._refusal:  # even if the method caught it
                raise self._refusal

    def _on_call(self, frame: FrameType, *_: Any) -> Any:
        code = frame.f_code
        if self._is_importing or is_ours(code.co_filename):
            return None
        if code.co_filename.startswith("<frozen importlib"):  # what a module does as it loads is done once
            self._is_importing = True
            return self._on_import
        if code is Instruction.__new__.__code__:  # ours too, but made from text, with no file
            return None
        if code.co_filename == self._file or is_users(code.co_filename):
            self.code_run.add(code)
            return self._on_line
        if frame.f_back and is_ours(frame.f_back.f_code.co_filename):
            return None
        # A library may use the clock or a generator of its own for other ends, as logging and SymPy do.
        given = frame.f_locals
        if code is random.Random.seed.__code__:
            if given["a"] is None:
                self._refuse(_DRAW)
        elif type(given.get("self")) is random.SystemRandom:
            # RandomState(seed) first seeds itself from the system, and then throws that away.
            if not any(_is_random_state(found) for found, _ in _named(frame.f_back or frame)):
                self._refuse(_DRAW)
        else:
            handed = {*map(id, given.values())}
            self._compare(frame, [each for each, _ in _global_generators() if id(each) in handed])
        return None

    def _on_import(self, frame: FrameType, event: str, _: Any) -> Any:
        self._is_importing = event != "return"
        return self._on_import

    def _on_line(self, frame: FrameType, event: str, _: Any) -> Any:
        if event != "line":
            return self._on_line
        named = []
        for found, following in _named(frame):
            self._seeded |= {id(each) for each, seed in _global_generators() if found is seed}
            if following == "seed" and _state(found):
                self._seeded.add(id(found))
            for each in _unwrapped(found):
                if id(each) not in self._seeded:
                    named.append(each)
                    if objection := _objection(each, following):
                        self._refuse(objection)
        self._compare(frame, named)
        return self._on_line

    def _compare(self, frame: FrameType, objects: list[Any]) -> None:
        states = [state for state in map(_state, objects) if state]
        if states and (place := _place(frame)) not in self._compared:
            self._compared.add(place)
            if self._states.setdefault(place, states) != states:
                self._refuse(_DRAW)

    def _refuse(self, cause: str) -> None:
        self._refusal = InputError(cause)
        raise self._refusal


def _place(frame: FrameType) -> tuple[tuple[str, int], ...]:
    """The lines that led from the method to this frame."""
    lines = ((each.f_code.co_filename, line) for each, line in walk_stack(frame))
    return tuple(takewhile(lambda line: not is_ours(line[0]), lines))
