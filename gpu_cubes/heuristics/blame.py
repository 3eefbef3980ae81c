"""Turning whatever goes wrong in a user's code into one line that names their own."""

import linecache
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpu_cubes.errors import InputError


def _is_users(filename: str) -> bool:
    libraries = str(Path(__file__).parents[1]), sysconfig.get_path("stdlib"), sysconfig.get_path("purelib")
    return not filename.startswith("<frozen") and not any(map(Path(filename).is_relative_to, libraries))


@contextmanager
def blamed(filename: str, line: int | None = None) -> Iterator[None]:
    """The place given is blamed only if the error passed through no line of the user's."""
    try:
        yield
    except (Exception, SystemExit) as error:
        for frame in traceback.extract_tb(error.__traceback__):
            if frame.filename == filename or _is_users(frame.filename):
                filename, line = frame.filename, frame.lineno
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError):
            filename, line, cause = error.filename or filename, error.lineno, f"SyntaxError: {error.msg}"
        place = f"{filename}, line {line}" if line else filename
        linecache.checkcache(filename)
        if text := linecache.getline(filename, line or 0).strip():
            place += f", `{text}`"
        raise InputError(f"{place}: {cause}" if place else cause) from error
