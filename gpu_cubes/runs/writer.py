"""Writing a run file: one writer at a time, and each checkpoint whole or not at all."""

import contextlib
import json
import os
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from gpu_cubes.errors import RunFileError
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.runs import schema
from gpu_cubes.runs.file import PATIENCE_SECONDS, Header, RunFile, StrPath, checked_path, connect, explained
from gpu_cubes.runs.kinds import Schema, kind_of, load
from gpu_cubes.runs.locks import UNSUPPORTED, lacks_locks, no_locks_error
from gpu_cubes.text.wording import command

BRIEF_WAIT_SECONDS = 0.05
"""How long a routine checkpoint waits for readers before leaving it to the next one."""


def _flattened(settings: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        flat |= _flattened(value) if isinstance(value, dict) else {name: value}
    return flat


def _identity_of(path: Path) -> int | None:
    """What tells this file from another of the same name."""
    try:
        return path.stat().st_ino
    except OSError:
        return None


class RunWriter(contextlib.ExitStack):
    """Locks the path and reads what it holds. Nothing is created or changed before `begin`."""

    def __init__(self, path: StrPath) -> None:
        super().__init__()
        self.path = checked_path(path)
        self.earlier: RunFile | None = None
        """The file as it was found, unless it is new."""
        self.header: Header | None = None
        self.is_packed = False
        self._database: sqlite3.Connection | None = None
        self._sitting: int | None = None
        self._loss: RunFileError | None = None
        with contextlib.ExitStack() as cleanup:
            self._lock(cleanup)
            self._target = self.path.resolve()  # the program may change its folder
            self._identity = _identity_of(self._target)
            if self.path.exists() and not (found := cleanup.enter_context(RunFile(self.path))).is_blank:
                self.earlier, self.header = found, found.header()
                self.is_packed = found.is_packed
            self.push(cleanup.pop_all())

    def _lock(self, cleanup: contextlib.ExitStack) -> None:
        from filelock import FileLock, Timeout

        if self.path.exists() and not self.path.is_file():
            raise RunFileError(f"cannot write {self.path}: it is a folder or a device")
        target = self.path.resolve()
        if not target.parent.is_dir():
            raise RunFileError(f"cannot write {self.path}: the folder {self.path.parent} does not exist")
        if target.exists() and not os.access(target, os.W_OK):
            raise RunFileError(f"cannot write {self.path}: it is read-only")
        if lacks_locks(target):
            raise no_locks_error(self.path)
        marker = Path(f"{target}-lock")
        try:
            cleanup.enter_context(FileLock(marker, timeout=0))  # the system releases it if we die
        except Timeout:
            raise RunFileError(f"another gpu-cubes is writing {self.path}; wait for it, or stop it") from None
        except (OSError, NotImplementedError) as error:
            if not isinstance(error, OSError) or error.errno in UNSUPPORTED:
                with contextlib.suppress(OSError):
                    marker.unlink()
                raise no_locks_error(self.path) from error
            raise RunFileError(f"cannot write {self.path}: {error.strerror or error}") from error

        @cleanup.callback
        def remove_marker() -> None:
            with contextlib.suppress(OSError):  # Windows keeps an open file
                marker.unlink()

    def stored(self, name: str) -> Any:
        """A setting of the run being continued, or None."""
        return self.header.settings.get(name) if self.header else None

    def require(self, kind: str, settings: dict[str, Any], may_grow: Collection[str] = ()) -> None:
        """Refuse to continue a run of other settings, naming the first that differs."""
        if self.header is None:
            return
        if self.header.kind != kind:
            raise RunFileError(
                f"{self.path} holds a run of `{self.header.kind}`, not `{kind}`; choose another file"
            )
        stored = _flattened(self.header.settings)
        for name, wanted in _flattened(json.loads(json.dumps(settings))).items():
            held = stored.get(name)
            has_grown = name in may_grow and isinstance(held, int) and (wanted or 0) > held
            if held != wanted and not has_grown:
                label = f"box (range) {name}" if name in ("x", "y") else name.replace("_", " ")
                raise RunFileError(
                    f"{self.path} holds a run with {label} = {held}, not {wanted}; "
                    "match it, or choose another file"
                )

    @contextlib.contextmanager
    def _transaction(self, wait: float) -> Iterator[sqlite3.Connection]:
        if self._database is None:
            if self._identity != _identity_of(self._target):
                raise RunFileError(f"{self.path} was deleted or replaced as this run began; run it again")
            self._database = self._connected(self._target)
            self._identity = _identity_of(self._target)
        database = self._database
        database.execute(f"PRAGMA busy_timeout = {round(wait * 1000)}")
        database.execute("BEGIN EXCLUSIVE")
        try:
            yield database
            database.execute("COMMIT")
        finally:
            if database.in_transaction:
                database.execute("ROLLBACK")

    def _connected(self, path: Path) -> sqlite3.Connection:
        return self.enter_context(contextlib.closing(connect(path, "rwc")))

    def _rescue(self) -> RunFileError:
        """The open file outlives its name, so what it holds can be copied to a new one."""
        fate = "replaced by another file" if self._target.exists() else "deleted or moved"
        for folder in (self._target.parent, Path(tempfile.gettempdir())):
            with contextlib.suppress(OSError, sqlite3.Error):
                handle, name = tempfile.mkstemp(self._target.suffix, f"{self._target.stem}-rescued-", folder)
                os.close(handle)
                assert self._database
                self._database.backup(rescued := self._connected(Path(name)))
                self._database = rescued
                remedy = f"nothing is lost: carry on with `{command('resume', name)}`"
                return RunFileError(f"{self.path} was {fate} during the run, but {remedy}")
        raise RunFileError(f"{self.path} was {fate} during the run, and what it held could not be read back")

    def begin(self, kind: str, settings: dict[str, Any], sitting: Sitting) -> None:
        """Create the run, or store its grown settings, and open a sitting. Call `require` first."""
        self._schema: Schema = load(kind_of(self.path, kind).schema)
        with explained(self.path, "write"), self._transaction(PATIENCE_SECONDS) as database:
            if self.header is None:
                schema.create(database, kind)
            if self._schema.prepare:
                self._schema.prepare(database, self.header and self.header.settings, settings)
            self.is_packed = schema.is_packed(database)
            database.execute("UPDATE run SET settings = ?", (json.dumps(settings),))
            row = sitting.started, sitting.version, sitting.backend, sitting.hardware
            self._sitting = database.execute(
                "INSERT INTO sittings VALUES (NULL, ?, ?, ?, ?, 0, 0, NULL)", row
            ).lastrowid

    def checkpoint(
        self,
        seconds: float,
        evaluations: int = 0,
        *,
        state: dict[str, Any] | None = None,
        last: bool = False,
        **records: Any,
    ) -> bool:
        """Store the kind's records, and replace the state and this sitting's totals, in one transaction.

        Returns False, having changed nothing, if a reader is in the way. The last checkpoint waits instead.
        """
        if not self._loss and self._identity != _identity_of(self._target):
            self._loss = self._rescue()
        if self._loss and not last:  # the last checkpoint, which follows, stores these records
            raise self._loss
        with explained(self.path, "write"):
            try:
                with self._transaction(PATIENCE_SECONDS if last else BRIEF_WAIT_SECONDS) as database:
                    self._update_sitting(database, seconds, evaluations)
                    self._schema.store(database, **records)
                    if state is not None:
                        database.execute("UPDATE run SET state = ?", (json.dumps(state),))
            except sqlite3.OperationalError as error:
                if last or error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                    raise
                return False
        if self._loss:
            raise self._loss
        return True

    def _update_sitting(self, database: sqlite3.Connection, seconds: float, evaluations: int) -> None:
        # This also catches a second writer that got round the lock, through a hard link or a network disk.
        update = """UPDATE sittings SET seconds = ?, evaluations = ?, throughput = ?
                    WHERE sitting = ? AND sitting = (SELECT max(sitting) FROM sittings)"""
        throughput = evaluations / seconds if seconds else None
        if database.execute(update, (float(seconds), evaluations, throughput, self._sitting)).rowcount != 1:
            raise RunFileError(
                f"another gpu-cubes has taken over {self.path}, or it was overwritten, so this one stopped"
            )
