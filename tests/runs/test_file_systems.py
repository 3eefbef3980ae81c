"""File systems without locks, and run files that are deleted or replaced while a run writes them."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from gpu_cubes import RunFileError, export, resume, solve, trials
from tests.support import COMMAND, DATA, assert_is_uninterrupted_batch

NO_LOCKS = """
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
extern "C" int flock(int, int) { errno = CODE; return -1; }
extern "C" int refusing(int file, int action, void* argument) __asm__("fcntl64");
extern "C" int refusing(int file, int action, void* argument) {
    if (action == F_SETLK || action == F_SETLKW || action == F_GETLK) { errno = CODE; return -1; }
    return ((int (*)(int, int, void*))dlsym(RTLD_NEXT, "fcntl64"))(file, action, argument);
}
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("g++"), reason="needs g++ on Linux")
@pytest.mark.parametrize("code", ["ENOLCK", "ENOSYS"], ids=["NFS", "Lustre"])
def test_without_locks_a_file_is_read_and_a_writer_is_told_why_not(tmp_path, code):
    from tests.cuda.toolchain import compiled

    environment = os.environ | {"LD_PRELOAD": str(compiled(NO_LOCKS, "-shared", f"-DCODE={code}"))}
    shutil.copy(DATA / "format-2-rsa.db", tmp_path / "old.db")

    def run(*words):
        return subprocess.run(
            [*COMMAND, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    for words in (["solve", "3", "--bound", "9", "--out", "new.db"], ["resume", "old.db"]):
        done = run(*words)
        assert done.returncode == 2 and re.fullmatch(r"error: .* has no locks.* local disk.*\n", done.stderr)
    assert len(run("export", "old.db").stdout.splitlines()) == 1 + len(export(DATA / "format-2-rsa.db"))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [(DATA / "format-2-rsa.db").read_bytes()]


def replace(path):
    shutil.copy(DATA / "format-2-rsa.db", path.with_name("other"))
    path.with_name("other").replace(path)


@pytest.mark.skipif(os.name != "posix", reason="Windows keeps an open file")
@pytest.mark.parametrize(("mishap", "fate"), [(os.remove, "deleted or moved"), (replace, "replaced")])
@pytest.mark.parametrize("kind", ["trials", "solve"])
def test_a_file_that_goes_under_a_run_is_rescued(tmp_path, mishap, fate, kind):
    out, pending = tmp_path / "run.db", [mishap]
    how = {"out": out, "progress": lambda report: report.done and pending and pending.pop()(out)}
    with pytest.raises(RunFileError, match=f"was {fate}.* nothing is lost: .*resume .*run-rescued"):
        trials(2, 500, range="R3", seed=1, **how) if kind == "trials" else solve(792, 10**7, **how)
    (rescued,) = tmp_path.glob("run-rescued-*.db")
    assert resume(rescued).status == "complete"
    if kind == "trials":
        assert_is_uninterrupted_batch(rescued, 500, range="R3", seed=1)
    else:
        assert resume(rescued).solutions == solve(792, 10**7).solutions
    assert (
        out.read_bytes() == (DATA / "format-2-rsa.db").read_bytes() if mishap is replace else not out.exists()
    )
