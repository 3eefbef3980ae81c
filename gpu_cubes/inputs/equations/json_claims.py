"""The claims in a JSON document: ours, or any that nests triples, rows or records under their k."""

import json
import re
from collections.abc import Iterator
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.equations.markup import without_markup
from gpu_cubes.inputs.equations.parsing import cannot_read, parse_rows
from gpu_cubes.inputs.equations.prose import may_hold_claim
from gpu_cubes.inputs.equations.rows import whole
from gpu_cubes.inputs.equations.sentences import Row
from gpu_cubes.inputs.equations.tables import AXES, K_NAMES

JSON_START = re.compile(r"""\s*+(?=[\[{])[\s\[]*+(?:\{\s*+)?(?:"|$)""")
_NUMBER = re.compile(r"[+-]?\d[\d.]*(?:[eE][+-]?\d+)?")

Finding = Row | str | None
"""A claim, why something cannot be read, or None for a record without a solution."""


def json_findings(text: str) -> Iterator[Finding] | None:
    """None if the text is not JSON."""
    try:
        # Numbers stay text, so that none is rounded. Objects become tuples, which keep a repeated key.
        return _walk(json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=tuple), None, 0)
    except (ValueError, RecursionError):
        return None


def _is_number(value: Any) -> bool:
    return isinstance(value, str) and bool(_NUMBER.fullmatch(value))


def _walk(node: Any, k: int | None, depth: int) -> Iterator[Finding]:
    try:
        if depth > 50:
            yield "its JSON is nested too deeply"
        elif isinstance(node, tuple):
            yield from _record(node, k, depth + 1)
        elif isinstance(node, list):
            yield from _array(node, k, depth + 1)
        elif isinstance(node, str) and not _is_number(node):
            if rows := parse_rows(plain := without_markup(node)):
                yield from ((k if own is None else own, x, y, z) for own, x, y, z in rows)
            elif may_hold_claim(plain):
                yield cannot_read(node)
    except InputError as error:
        yield str(error)


def _array(items: list[Any], k: int | None, depth: int) -> Iterator[Finding]:
    numbers = [whole(item) for item in items if _is_number(item)]
    if len(numbers) == len(items) and len(items) in (3, 4):
        yield numbers[0] if len(numbers) == 4 else k, numbers[-3], numbers[-2], numbers[-1]
    elif len(numbers) > 2 or (len(numbers) == 2 and (len(items) > 2 or depth == 1)):
        yield f"cannot read a list of {len(items):,} values: give [x, y, z] or [k, x, y, z]"
    else:
        for item in items:
            yield from _walk(item, numbers[0] if numbers else k, depth)


def _record(pairs: tuple[tuple[str, Any], ...], k: int | None, depth: int) -> Iterator[Finding]:
    fields = {key.strip().casefold(): value for key, value in pairs}
    stated = [whole(str(fields[key]), key) for key in K_NAMES if _is_plain(fields.get(key))]
    if not stated and _is_plain(fields.get("n")):
        stated = [whole(str(fields["n"]), "n")]
    k = stated[0] if stated else k
    if len(fields) < len(pairs) or len(set(stated)) > 1:
        yield "an object repeats a key, or gives two values for k"
    elif "solutions" in fields and "backend" in fields:  # ours, whose other numbers are settings
        if k is not None and _is_number(root := fields.get("trivial_family", "")) and whole(root) ** 3 != k:
            yield k, 0, 0, whole(root)
        yield from _walk(fields["solutions"], k, depth)
    else:
        axes = next((axes for axes in AXES if all(axis in fields for axis in axes)), ())
        values = [fields.pop(axis) for axis in axes]
        if values == [None] * 3:
            yield None
        elif values and all(map(_is_plain, values)):
            x, y, z = (whole(str(value), axis) for axis, value in zip(axes, values, strict=True))
            yield k, x, y, z
        elif values or {"x", "y", "z"} & fields.keys() or _has_unnamed_bases(fields):
            yield "an object needs one number for each of x, y and z"
            return
        for key, value in fields.items():
            if not _is_number(value):
                yield from _walk(value, whole(key) if _is_number(key) else _k_in(key, k), depth)


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | bool | float)


def _has_unnamed_bases(fields: dict[str, Any]) -> bool:
    return sum(map(_is_number, fields.values())) > 2 and all(map(_is_plain, fields.values()))


def _k_in(key: str, outer: int | None) -> int | None:
    named = re.fullmatch(r"[kn][ =_]*(-?\d+)", key)
    return whole(named[1]) if named else outer
