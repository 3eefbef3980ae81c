"""The public API, held as a snapshot so that a break shows in review.

After adding to it on purpose: python -m tests.api.test_public > tests/api/public.txt
"""

import contextlib
import dataclasses
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import click

import gpu_cubes
from gpu_cubes import heuristics, stats
from gpu_cubes.cli import cli, run, terminal

QUICK = "--range 10 --seed 1 --backend reference"
JSON_OF = [
    f"search 2 {QUICK}",
    f"trials 2 --trials 200 {QUICK} --out run.db",
    "analyze run.db run.db --within 9",
    "solve 3 --bound 10 --backend cpu",
    "solve 3 --bound 10 --backend cpu --estimate",
    "survey 1:9 --height 10 --backend cpu",
    "hunt 57 --beyond 1000 --backend cpu --out hunt.db",
    "audit hunt.db",
    "verify 3 1 1 1",
    "verify --file false.txt",
]


def signature(function):
    """Without annotations, whose text has internal paths."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("gpu_cubes")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for name in sorted(name for name in names if not name.startswith("_")):
        value = inspect.getattr_static(kind, name, None)
        is_method = inspect.isfunction(value) or isinstance(value, classmethod)
        yield f".{name}{signature(getattr(kind, name)) if is_method else ''}"


def python_lines():
    for module in (gpu_cubes, stats, heuristics):
        for name in sorted(module.__all__):
            value = getattr(module, name)
            is_built_by_users = dataclasses.is_dataclass(value) or "__init__" in vars(value)
            has_signature = inspect.isfunction(value) or is_built_by_users or hasattr(value, "_fields")
            yield f"{module.__name__}.{name}{signature(value) if has_signature else ''}"
            if inspect.isclass(value):
                yield from (f"    {member}" for member in members(value))


def command_lines():
    context = click.Context(cli)
    for name in cli.list_commands(context):
        yield f"gpu-cubes {name}"
        for parameter in cli.get_command(context, name).params:
            default = parameter.default if isinstance(parameter.default, str | list) else ""
            yield f"    {' '.join(parameter.opts)} {default}".rstrip()
    for name in ("SUCCESS", "NOTHING_FOUND", "BAD_INPUT", "FAULT", "INTERRUPTED"):
        yield f"exit {getattr(terminal, name)}: {name}"


def keys(value, path=""):
    if isinstance(value, dict):
        return {each for key, item in value.items() for each in keys(item, f"{path}.{key}")}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return {each for item in value for each in keys(item, f"{path}[]")}
    return {path}


def json_lines():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("false.txt").write_text("3 1 1 2")
        for line in JSON_OF:
            with contextlib.redirect_stdout(io.StringIO()) as output:
                run([*line.split(), "--json"])
            yield f"gpu-cubes {line} --json"
            yield from (f"    {key}" for key in sorted(keys(json.loads(output.getvalue()))))


def snapshot():
    return [*python_lines(), *command_lines(), *json_lines()]


def test_the_public_api_is_as_stated():
    assert snapshot() == Path(__file__).with_name("public.txt").read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    sys.stdout.writelines(f"{line}\n" for line in snapshot())
