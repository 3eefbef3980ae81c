import re
import shlex
from pathlib import Path

import click
import nbformat
import pytest
from nbclient import NotebookClient

from gpu_cubes.cli import cli as group

ROOT = Path(__file__).parents[2]


def notebook(name):
    return nbformat.read(ROOT / "docs" / f"{name}.ipynb", as_version=4)


def cells_of(book, kind):
    return [cell for cell in book.cells if cell.cell_type == kind]


@pytest.mark.parametrize("name", ["tutorial", "hosted-card"])
def test_a_notebook_is_valid_and_holds_no_outputs(name):
    book = notebook(name)
    nbformat.validate(book)
    assert not any(cell.outputs for cell in cells_of(book, "code"))


@pytest.mark.slow
def test_the_tutorial_runs_and_gives_what_its_text_says(tmp_path, monkeypatch):
    for variable in ("TMPDIR", "IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    book = notebook("tutorial")
    NotebookClient(book, timeout=600, resources={"metadata": {"path": str(tmp_path)}}).execute()
    outputs = [output for cell in cells_of(book, "code") for output in cell.outputs]
    printed = "".join(output.get("text", "") for output in outputs)

    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert "(-150)³ + 751³ + (-749)³ = 2\nChain 149 won" in printed
    ert = {name: int(cost.replace(",", "")) for name, cost in re.findall(r"(\w+): ERT ([\d,]+)", printed)}
    assert ert["random"] < ert["rsa"]
    assert float(re.search(r"SmallFirst: (\S+) times", printed)[1]) < 0.01
    assert "2220422932³ + (-2218888517)³ + (-283059965)³ = 30" in printed


def test_the_commands_for_a_hosted_card_parse():
    """They are too long to run here."""
    source = "\n".join(cell.source for cell in cells_of(notebook("hosted-card"), "code"))
    commands = [
        shlex.split(line) for line in re.findall(r"^!gpu-cubes (.*?)(?: 2>&1.*)?$", source, re.MULTILINE)
    ]
    assert [name for name, *_ in commands] == ["doctor", "bench", "trials", "analyze"]
    for name, *arguments in commands:
        group.get_command(click.Context(group), name).make_context(name, arguments)
