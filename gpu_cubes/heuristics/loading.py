"""FILE.py:Class. Loading runs the file, so the name must come from the caller, and never from a run file."""

import sys
from pathlib import Path
from types import ModuleType

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.blame import blamed
from gpu_cubes.heuristics.definition import Heuristic
from gpu_cubes.text.decoding import text_lines


def names_a_file(name: str) -> bool:
    return name.lower().endswith(".py") or ".py:" in name.lower()


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return "".join(text_lines(file))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{path} is not Python source") from error


def _run(path: Path) -> ModuleType:
    """As `python FILE.py` would, with the files beside it importable, but not as __main__."""
    source = _text_of(path)
    module, folder = ModuleType(f"gpu_cubes_heuristic_{path.stem}"), str(path.resolve().parent)
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.insert(0, folder)
    try:
        with blamed(str(path)):
            exec(compile(source, str(path), "exec"), vars(module))
    finally:
        sys.path.remove(folder)
    return module


def load(name: str) -> type[Heuristic]:
    file, _, wanted = (name, "", "") if name.lower().endswith(".py") else name.rpartition(":")
    found = {
        key: value
        for key, value in vars(_run(Path(file).expanduser())).items()
        if isinstance(value, type) and issubclass(value, Heuristic) and value is not Heuristic
    }
    if not found:
        raise InputError(f"{file} has no class that derives from gpu_cubes.Heuristic")
    if wanted not in found:
        raise InputError(f"name a heuristic of that file: {' or '.join(f'{file}:{each}' for each in found)}")
    return found[wanted]
