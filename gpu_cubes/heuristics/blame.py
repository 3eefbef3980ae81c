"""Turning whatever goes wrong in a user's code into one line that names their own."""

import linecache
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from gpu_cubes.errors import InputError


@cache
def is_ours(filename: str) -> bool:
    return Path(filename).is_relative_to(Path(__file__).parents[1])


@cache
def is_users(filename: str) -> bool:
    path = Path(filename)
    is_installed = "site-packages" in path.parts or "dist-packages" in path.parts or path.suffix == ".pyx"
    is_standard = filename.startswith("<frozen") or path.is_relative_to(sysconfig.get_path("stdlib"))
    return not (is_installed or is_standard or is_ours(filename))


@contextmanager
def blamed(filename: str, line: int | None = None) -> Iterator[None]:
    """The place given is blamed only if the error passed through no line of the user's."""
    try:
        yield
    except (Exception, SystemExit) as error:
        for frame in traceback.extract_tb(error.__traceback__):
            if frame.filename == filename or is_users(frame.filename):
                filename, line = frame.filename, frame.lineno
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError):
            filename, line, cause = error.filename or filename, error.lineno, f"SyntaxError: {error.msg}"
        place = f"{filename}, line {line}" if line else filename
        linecache.checkcache(filename)
        if text := linecache.getline(filename, line or 0).strip():
            place += f", `{text}`"
        raise InputError(f"{place}: {cause}" if place else cause) from error
