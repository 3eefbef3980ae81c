"""Calling a heuristic's methods with stand-ins, which gives its Program.

The step that is recorded here is all that a back end runs. It clips each point to the box and evaluates it,
so a heuristic can neither leave the box, nor claim an energy, nor take a step for free.
"""

import itertools
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.advice import advised
from gpu_cubes.heuristics.blame import blamed
from gpu_cubes.heuristics.definition import (
    MAX_STATE,
    Chain,
    Heuristic,
    Kinds,
    Layout,
    layout_of,
    parameter_kinds,
)
from gpu_cubes.heuristics.misspelling import refuse_misspelt
from gpu_cubes.heuristics.program import ENERGY, RESTART, STATE, Program, Routine, X, Y
from gpu_cubes.heuristics.values import Tape, Value, clip, emit, from_word, lift, recording, to_word
from gpu_cubes.heuristics.watch import Watch
from gpu_cubes.text.numerals import shown


@contextmanager
def _new_tape() -> Iterator[Tape]:
    token = recording.set(tape := Tape())
    try:
        yield tape
    finally:
        recording.reset(token)


@contextmanager
def _inside(method: Any, watch: Watch | None) -> Iterator[None]:
    code = getattr(method, "__code__", None)
    is_written = code is not None and method.__module__ != Heuristic.__module__
    file, line = (code.co_filename, code.co_firstlineno) if code and is_written else ("", None)
    with blamed(file, line), advised(), watch.method(file) if watch else nullcontext():
        yield


def _stand_in(kind: type[Heuristic]) -> Heuristic:
    """Its parameters are arguments of the kernel, so that changing one compiles nothing."""
    heuristic = object.__new__(kind)
    for place, (name, own) in enumerate(sorted(parameter_kinds(kind).items())):
        vars(heuristic)[name] = from_word(emit("parameter", int, number=place), own)
    return heuristic


def _loaded_chain(layout: Layout) -> Chain:
    chain, rows = Chain(layout), itertools.count(STATE)

    def load(kinds: Kinds) -> Any:
        if isinstance(kinds, list):
            return [*map(load, kinds)]
        return from_word(emit("load", int, number=next(rows)), kinds)

    for name, kinds in layout.items():
        setattr(chain, name, load(kinds))
    return chain


def _flattened(value: Any) -> list[Value]:
    return [each for item in value for each in _flattened(item)] if isinstance(value, list) else [value]


def _state_rows(chain: Chain, layout: Layout) -> dict[int, Value]:
    values = []
    for name in layout:
        setattr(chain, name, getattr(chain, name))  # checks a list that was changed in place
        values += _flattened(getattr(chain, name))
    if len(values) > MAX_STATE:
        raise InputError(f"a chain may hold at most {MAX_STATE} values, not {len(values):,}")
    return dict(enumerate(values, STATE))


def _routine(tape: Tape, rows: dict[int, Value]) -> Routine:
    writes = tuple((row, to_word(value).place) for row, value in rows.items())
    return Routine(tuple(tape.instructions), writes)


def _call_for_effect(method: Any, *arguments: Any) -> None:
    if method(*arguments) is not None:
        raise InputError("this method must return nothing; it sets attributes of the chain")


def _record_start(kind: type[Heuristic], watch: Watch | None) -> tuple[Routine, Layout]:
    with _new_tape() as tape:
        heuristic, chain = _stand_in(kind), Chain()
        with _inside(kind.start, watch):
            _call_for_effect(heuristic.start, chain)
            layout = {name: layout_of(value) for name, value in vars(chain).items()}
            return _routine(tape, _state_rows(chain, layout)), layout


def _record_step(kind: type[Heuristic], layout: Layout, watch: Watch | None) -> Routine:
    with _new_tape() as tape:
        heuristic, chain = _stand_in(kind), _loaded_chain(layout)
        with _inside(kind.propose, watch):
            point = heuristic.propose(chain)
            if not isinstance(point, tuple | list) or len(point) != 2:
                raise InputError(f"propose must return x and y, not {shown(point)}")
            x = clip(lift(point[0], int), chain.x_low, chain.x_high)
            y = clip(lift(point[1], int), chain.y_low, chain.y_high)
        with _inside(kind.update, watch):
            energy, tape.restart = emit("energy", float, x, y), lift(False, bool)
            _call_for_effect(heuristic.update, chain, x, y, energy)
            rows = {X: x, Y: y, ENERGY: energy, RESTART: tape.restart}
            return _routine(tape, rows | _state_rows(chain, layout))


def _record_once(kind: type[Heuristic], watch: Watch | None) -> Program:
    start, layout = _record_start(kind, watch)
    return Program(start, _record_step(kind, layout, watch))


def record(kind: type[Heuristic]) -> Program:
    watch = Watch()
    try:
        program, again = _record_once(kind, watch), _record_once(kind, watch)
    finally:  # a misspelt `start` is the cause of whatever else went wrong
        refuse_misspelt(kind, watch.code_run)
    if sys.gettrace():  # the watch displaced a debugger or a coverage tool, which should see the methods too
        _record_once(kind, None)
    if program != again:
        raise InputError(
            f"{kind.__name__} does something else each time that it is called; "
            "draw with uniform() and integer() from gpu_cubes.heuristics, and keep state on the chain"
        )
    return program
