"""Building kernels for the host with g++, and what to do on a machine that lacks a tool."""

import atexit
import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from functools import cache
from pathlib import Path

import pytest

from bench.cuda_cost import find_nvdisasm

HERE = Path(__file__).parent
SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
REAL_CARDS = pytest.StashKey[bool]()
"""Whether this run of the tests leaves CuPy to reach whatever cards there are."""
SCRATCH = "GPU_CUBES_TEST_SCRATCH"
ENTRY = '\nextern "C" void shim_kernel(void** arguments) { shim::call(advance, arguments); }\n'


@cache
def _lack():
    if sys.platform != "linux" or not shutil.which("g++"):
        return "g++ on Linux"
    try:
        from cupy_backends.cuda.libs import nvrtc

        nvrtc.getVersion()
    except Exception:
        return "CuPy and NVRTC (the cuda-check extra)"
    return None if find_nvdisasm() else "nvdisasm (the cuda-check extra)"


def require_tools():
    if lack := _lack():
        (pytest.fail if os.environ.get("REQUIRE_CUDA_CHECKS") else pytest.skip)(f"needs {lack}")


def scratch_folder():
    """One for a whole run of the tests, so that its workers and their children compile each kernel once."""
    if SCRATCH not in os.environ:
        os.environ[SCRATCH] = tempfile.mkdtemp(prefix="gpu-cubes-shim-")
        atexit.register(shutil.rmtree, os.environ[SCRATCH], ignore_errors=True)
    return Path(os.environ[SCRATCH])


def compiled(source, *options):
    output = scratch_folder() / hashlib.sha256(repr((source, options)).encode()).hexdigest()
    if output.exists():
        return output
    unfinished = output.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
    common = ["-std=c++17", "-O0", "-fPIC", "-fcf-protection=none", "-ffp-contract=off", "-Wall", "-Werror"]
    command = ["g++", *common, "-Wno-unknown-pragmas", *options, "-x", "c++", "-", "-o", unfinished]
    # A sanitized test runs with libasan preloaded, which the compiler is better off without.
    done = subprocess.run(
        command, input=source, text=True, capture_output=True, env=os.environ | {"LD_PRELOAD": ""}
    )
    assert done.returncode == 0, done.stderr
    return unfinished.replace(output)


@cache
def _scheduler(extra):
    return compiled((HERE / "shim.cpp").read_text(), "-c", "-O1", *extra)


@cache
def host_kernel(source, architecture, extra=()):
    """A function that launches the unchanged source's `advance`, and returns what went wrong or None."""
    options = (
        f"-D__CUDA_ARCH__={architecture}0",
        "-include",
        HERE / "shim.h",
        "-shared",
        "-Wl,-Bsymbolic",
        "-pipe",
    )
    launch = ctypes.CDLL(compiled(source + ENTRY, *options, *extra, _scheduler(extra))).shim_launch
    launch.argtypes = [ctypes.c_int, ctypes.c_int, ctypes.c_void_p, ctypes.c_uint]
    launch.restype = ctypes.c_char_p
    return launch
