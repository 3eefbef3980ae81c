"""The kinds of run that a file can hold. A new kind is one entry here, and a command of the same name.

An entry names its code and does not import it, so opening a run loads only the method that made it.
"""

import sqlite3
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from gpu_cubes.errors import RunFileError


class Schema(NamedTuple):
    """What a kind keeps in a file. Both functions run inside the writer's transaction."""

    store: Callable[..., None]
    """Takes the database, and by name the records of one checkpoint."""
    prepare: Callable[[sqlite3.Connection, dict[str, Any] | None, dict[str, Any]], None] | None = None
    """Makes the tables that it needs, given the file's settings (None if it is new) and this sitting's."""


class Kind(NamedTuple):
    schema: str
    export: str
    """Takes a `RunFile` and its `Header`, and gives the `Contents`."""
    resume: str
    """Takes the path, and by name the arguments that say where and for how long to run."""
    takes: tuple[str, ...]
    """Which further arguments of `gpu_cubes.resume` it takes."""


KINDS = {
    "trials": Kind(
        schema="chains.storage.tables:BATCH",
        export="chains.storage.sheet:contents",
        resume="api.trials:resume_trials",
        takes=("trials", "algorithm"),
    ),
    "search": Kind(
        schema="chains.storage.tables:RACE",
        export="chains.storage.sheet:contents",
        resume="api.search:resume_search",
        takes=("algorithm",),
    ),
    "solve": Kind(
        schema="exhaustive.divisors.ledger:SCHEMA",
        export="exhaustive.divisors.ledger:contents",
        resume="api.solve:resume_solve",
        takes=("on_solution",),
    ),
    "survey": Kind(
        schema="exhaustive.lattice.solution_table:SCHEMA",
        export="exhaustive.lattice.ledger:contents",
        resume="api.survey:resume_survey",
        takes=("on_solution",),
    ),
    "hunt": Kind(
        schema="exhaustive.hunt.tables:SCHEMA",
        export="exhaustive.hunt.tables:contents",
        resume="api.hunt:resume_hunt",
        takes=("on_solution",),
    ),
}


def kind_of(path: Path, name: str) -> Kind:
    if name not in KINDS:
        raise RunFileError(f"{path} holds a run of `{name}`, which this gpu-cubes does not know; upgrade it")
    return KINDS[name]


def load(name: str) -> Any:
    """The code that a field of a `Kind` names."""
    return resolve_name(f"gpu_cubes.{name}")
