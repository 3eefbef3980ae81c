"""Reading a run file, and saying clearly what is wrong with one that cannot be read.

Run files use SQLite's rollback journal, not WAL: at rest a run is one file, which can be copied, read in a
read-only folder, and kept on a cluster's network disk.
"""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from gpu_cubes.errors import InputError, RunFileError
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.runs.locks import lacks_locks, no_locks_error
from gpu_cubes.runs.schema import APPLICATION_ID, FORMAT_VERSION, is_packed

StrPath = str | os.PathLike[str]

PATIENCE_SECONDS = 60.0
"""How long to wait for another process to let go of the file."""


@dataclass(frozen=True)
class Header:
    kind: str
    settings: dict[str, Any]
    state: dict[str, Any]
    sittings: tuple[Sitting, ...]


@contextmanager
def explained(path: Path, doing: str = "read") -> Iterator[None]:
    """Turn SQLite's errors, and those of parsing what it returns, into one line about the file."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            raise _foreign(path) from error
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
            raise _damaged(path, error) from error
        cause = {
            sqlite3.SQLITE_FULL: "the disk is full",
            sqlite3.SQLITE_IOERR: "the disk failed, or is full or over quota",
            sqlite3.SQLITE_BUSY: "another program keeps it locked",
            sqlite3.SQLITE_READONLY: "it or its folder is read-only",
            sqlite3.SQLITE_CANTOPEN: "it or its folder cannot be opened",
        }.get(code, str(error))
        if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY) and lacks_locks(path):
            raise no_locks_error(path) from error
        kept = (
            "; what it held is intact, and the same command carries on from there" if doing == "write" else ""
        )
        raise RunFileError(f"cannot {doing} {path}: {cause}{kept}") from error
    except (KeyError, TypeError, ValueError) as error:
        if doing == "write":
            raise
        raise _damaged(path, error) from error


def _foreign(path: Path) -> RunFileError:
    return RunFileError(f"{path} is not a gpu-cubes run file, and was left as it is")


def _damaged(path: Path, cause: object) -> RunFileError:
    return RunFileError(f"{path} is truncated or damaged ({cause}), and was left as it is")


def sqlite_address(path: PurePath) -> str:
    """An absolute path as a URI. SQLite refuses one with a host, so a Windows share stays in the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text}" if text.startswith("/") else f"file:///{text}"


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """`mode` is SQLite's, and may be followed by more of its options, as in `ro&nolock=1`."""
    address = f"{sqlite_address(path.resolve())}?mode={mode}"
    return sqlite3.connect(address, uri=True, timeout=PATIENCE_SECONDS, isolation_level=None)


def is_run_file(path: StrPath) -> bool:
    """Whether the file is SQLite, and so for `RunFile` to read or to reject with a reason."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


class RunFile(ExitStack):
    """A run file open for reading. It may be being written meanwhile."""

    def __init__(self, path: StrPath) -> None:
        super().__init__()
        self.path = Path(path)
        if not self.path.is_file():
            raise RunFileError(
                f"{self.path} is not a file" if self.path.exists() else f"{self.path} does not exist"
            )
        with explained(self.path):
            self.database = connect(self.path, "ro")
            try:
                self._identify()
            except BaseException:
                self.database.close()
                raise
        self.callback(self.database.close)

    def _pragma(self, name: str) -> int:
        return self.database.execute(f"PRAGMA {name}").fetchone()[0]

    def _is_unlockable(self) -> bool:
        """SQLite takes a missing lock for a busy one, and would wait for it."""
        try:
            self.database.execute("PRAGMA busy_timeout = 0")
            self._pragma("application_id")
        except sqlite3.OperationalError:
            return lacks_locks(self.path)
        finally:
            self.database.execute(f"PRAGMA busy_timeout = {round(PATIENCE_SECONDS * 1000)}")
        return False

    def _identify(self) -> None:
        # Where there are no locks, no writer starts, so a reader needs none.
        if options := "&nolock=1" * self._is_unlockable():
            self.database.close()
            self.database = connect(self.path, f"ro{options}")
        try:
            self._pragma("application_id")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
                raise
            self.database.close()  # a writer died in mid-checkpoint, and undoing that needs write access
            self.database = connect(self.path, f"rw{options}")
        with self.frozen():
            application, version = self._pragma("application_id"), self._pragma("user_version")
            size, expected = self.path.stat().st_size, self._pragma("page_count") * self._pragma("page_size")
        self.is_blank = size == 0
        if self.is_blank:
            return
        if application != APPLICATION_ID:
            raise _foreign(self.path)
        if version > FORMAT_VERSION:
            raise RunFileError(
                f"{self.path} has format {version}, newer than this gpu-cubes reads ({FORMAT_VERSION}); "
                "upgrade gpu-cubes"
            )
        if size < expected:
            raise _damaged(self.path, f"{size:,} of {expected:,} bytes")

    @property
    def is_packed(self) -> bool:
        with explained(self.path):
            return is_packed(self.database)

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Reads inside see one checkpoint. A writer holds its next one back meanwhile, so be brief."""
        self.database.execute("SAVEPOINT frozen")
        try:
            yield
        finally:
            with suppress(sqlite3.Error):  # it fails only after a read has, whose error says more
                self.database.execute("RELEASE frozen")

    def header(self) -> Header:
        if self.is_blank:
            raise RunFileError(f"{self.path} is empty")
        with explained(self.path), self.frozen():
            kind, settings, state = self.database.execute("SELECT kind, settings, state FROM run").fetchone()
            query = """SELECT backend, hardware, seconds, evaluations, started, version
                       FROM sittings ORDER BY sitting"""
            sittings = tuple(Sitting(*row) for row in self.database.execute(query))
            return Header(kind, dict(json.loads(settings)), dict(json.loads(state)), sittings)


def checked_path(path: StrPath, name: str = "out") -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"{name} must be the path of a file, not {path!r}")
    return Path(path)
