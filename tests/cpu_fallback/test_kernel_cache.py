"""Trouble with the kernel cache costs a compile, and no more."""

import os
import subprocess
import sys

import pytest

from cpu_fallback.jit import kernel
from tests.support import COMMAND


def successor(value):
    return value + 1


def is_loaded_from_disk():
    compiled = kernel(successor)
    assert compiled(1) == 2
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("kept_bytes", [0, 40])
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_repaired(tmp_path, pattern, kept_bytes):
    assert not is_loaded_from_disk()
    (path,) = tmp_path.rglob(pattern)
    os.truncate(path, kept_bytes)
    assert [is_loaded_from_disk(), is_loaded_from_disk()] == [False, True]


@pytest.mark.parametrize(
    "part", ["FunctionCache", "IndexDataCacheFile", "Cache._load_overload", "CacheImpl.filename_base"]
)
def test_kernels_compile_without_numbas_private_parts(monkeypatch, caplog, part):
    monkeypatch.delattr(f"numba.core.caching.{part}")
    with caplog.at_level("INFO", "cpu_fallback"):
        assert [is_loaded_from_disk(), is_loaded_from_disk()] == [False, False]
    assert "another version of numba" in caplog.text


def test_switching_numba_off_does_not_stop_the_command_and_is_explained_to_a_program(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    search = ["search", "2", "--range=100", "--backend=cpu", "--algorithm=random"]
    assert subprocess.run([*COMMAND, *search], capture_output=True).returncode == 0
    program = subprocess.run([sys.executable, "-c", "import cpu_fallback.jit"], capture_output=True)
    assert b"unset NUMBA_DISABLE_JIT" in program.stderr.splitlines()[-1]
