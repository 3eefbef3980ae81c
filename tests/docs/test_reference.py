"""The site's reference comes from flags' help and from docstrings, so they have to be there, and true."""

import inspect
import re
from pathlib import Path

import click
import pytest

import gpu_cubes
from gpu_cubes import heuristics, stats
from gpu_cubes.cli import COMMANDS, cli as group

DOCS = Path(__file__).parents[2] / "docs"


def command_named(name):
    return group.get_command(click.Context(group), name)


def quoted_in(page):
    return set(re.findall(r"`(\w+)`", (DOCS / page).read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_and_each_of_its_flags_have_help(name):
    command = command_named(name)
    assert command.help and command.short_help
    flags = [flag for flag in command.params if isinstance(flag, click.Option)]
    assert [flag.name for flag in flags if not re.sub(r"\[default.*", "", flag.help or "").strip()] == []
    assert name in quoted_in("reference/commands.md")


def test_the_help_of_device_names_the_commands_that_refuse_all(cli):
    arguments = {
        "bench": [],
        "reproduce": [],
        "hunt": [3, "--beyond", 1000],
        "survey": [2, "--height", 10],
        "resume": ["run.db"],
    }
    assert cli("trials", 2, "--range", 10, "--trials", 1, "--backend", "reference", "--out", "run.db")[0] == 0
    refusing, named = set(), set()
    for name in COMMANDS:
        for flag in command_named(name).params:
            if flag.name == "device":
                named |= set(re.findall(r"\w+", flag.help)) & set(COMMANDS)
                more = ["--trials", 2] * (name == "resume")
                code, _, error = cli(name, *arguments.get(name, [2]), *more, "--device", "all")
                assert code == 2  # the others get as far as looking for a card
                if "one device" in error:
                    refusing.add(name)
                else:
                    assert re.search("CUDA|CuPy|card|driver", error), error
    assert refusing == named


@pytest.mark.parametrize("module", [gpu_cubes, stats, heuristics])
def test_every_public_name_has_a_docstring(module):
    def is_written(name):
        text = getattr(module, name).__doc__
        return text and not text.startswith(f"{name}(")  # as a dataclass or a named tuple makes up

    assert {name for name in module.__all__ if not is_written(name)} == set()


def test_the_python_page_lists_every_public_name():
    assert set(gpu_cubes.__all__) - quoted_in("reference/python.md") == set()


def test_docstrings_describe_only_arguments_that_exist():
    functions = [each for name in gpu_cubes.__all__ if inspect.isfunction(each := getattr(gpu_cubes, name))]
    for function in functions:
        described = re.findall(r"^    (\w+): ", inspect.getdoc(function), re.MULTILINE)
        assert set(described) <= set(inspect.signature(function).parameters), function
