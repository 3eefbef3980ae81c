"""Write results to disk without ever replacing somebody's data."""

import os
import secrets
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gpu_cubes.errors import InputError
from gpu_cubes.runs.file import is_run_file

REPORT, TABLES, RUNS, FIGURES = "report.html", "tables.md", "runs.csv", "figures"
"""What `compare` and `reproduce` write beside their run files."""


def check_file(path: Path, suffixes: Collection[str] = (), inputs: Sequence[Path] = ()) -> None:
    """Refuse, before any work is done, a file that could not or must not be written."""
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"cannot write {path}: it is one of the inputs")
    if is_run_file(path):
        raise InputError(f"cannot write {path}: it holds a run file or another database")
    if suffixes and path.suffix.lower().lstrip(".") not in suffixes:
        raise InputError(
            f"cannot write {path}: its name must end in {' or '.join(f'.{end}' for end in suffixes)}"
        )
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    check_folder(path.parent)


def check_folder(folder: Path) -> None:
    """Refuse a folder that could not be made or written to."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise InputError(f"cannot write in {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write in {folder}: permission denied")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """The file is replaced in one step, so a full disk or Ctrl-C leaves the previous one whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".gpu-cubes-{secrets.token_hex(6)}.part")
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def write(files: Mapping[Path, bytes], inputs: Sequence[Path] = ()) -> None:
    for path in files:
        check_file(path, inputs=inputs)
    for path, content in files.items():
        with replacing(path) as file:
            file.write(content)


def check_study_folder(folder: Path, *files: str) -> None:
    """Refuse, before any work, a folder that could not take these files and the figures."""
    for name in files:
        check_file(folder / name)
    check_folder(folder / FIGURES)
