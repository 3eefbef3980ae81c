"""Whether a file system has locks. Many that clusters share are mounted without them."""

import errno
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO

from gpu_cubes.errors import RunFileError

UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def _refuses_lock(file: IO[bytes]) -> bool:
    try:
        import fcntl

        fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)  # the kind that SQLite takes
    except ImportError:
        return False
    except OSError as error:
        return error.errno in UNSUPPORTED
    return False


def lacks_locks(path: Path) -> bool:
    """The file itself is the last resort, as closing it would drop this process's own locks on it."""
    with suppress(OSError), tempfile.TemporaryFile(dir=path.resolve().parent) as beside:
        return _refuses_lock(beside)
    with suppress(OSError), path.open("rb") as file:
        return _refuses_lock(file)
    return False


def no_locks_error(path: Path) -> RunFileError:
    return RunFileError(
        f"cannot write {path}: its file system has no locks, which keep a run file whole; write to a local "
        "disk and copy the file afterwards, or have it mounted with locks (flock on Lustre, lock on NFS)"
    )
