"""Whether this machine has what a card needs, and what to do if not. The cheapest questions come first."""

import ctypes
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from gpu_cubes.errors import BackendUnavailableError

OLDEST_CUDA, NEWEST_CUDA = 12, 13
"""The major versions that CuPy 14 is built for."""


def has_cupy() -> bool:
    return find_spec("cupy") is not None


def driver_version() -> tuple[int, int] | None:
    """The newest CUDA that the driver supports, asked directly because importing CuPy takes half a second."""
    version = ctypes.c_int()
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None
    failed = driver.cuDriverGetVersion(ctypes.byref(version))  # as the toolkit's stub library does
    return None if failed or not version.value else (version.value // 1000, version.value % 1000 // 10)


def install_command(major: int) -> str:
    """CuPy, its compiler and the headers that it asks for, as in this package's extras."""
    major = min(major, NEWEST_CUDA)
    return f'pip install --upgrade cupy-cuda{major}x "cuda-toolkit[cudart,nvrtc]=={major}.*"'


def _toolkit_wheels(major: int) -> str:
    suffix = "-cu12" if major == 12 else ""
    return f"nvidia-cuda-nvrtc{suffix} nvidia-cuda-runtime{suffix}"


def swap_command(installed: int, wanted: int) -> str:
    """The old CuPy has to go first, as the builds share a folder. So has its NVRTC, or CuPy may load that."""
    return f"pip uninstall cupy-cuda{installed}x {_toolkit_wheels(installed)}, then {install_command(wanted)}"


def cupy_cuda_major(cupy: Any) -> int:
    """The CUDA that CuPy was built for. Asking its runtime instead can fail under an old driver."""
    return cupy.cuda.driver.get_build_version() // 1000


def gist(error: BaseException) -> str:
    """Another library's message as part of one line. CuPy's longest end with their cause."""
    text = " ".join(str(error.__cause__ or error).split()).rstrip(".") or type(error).__name__
    return text if len(text) <= 200 else f"{text[:200]}…"


def import_cupy(cuda_major: int = NEWEST_CUDA) -> Any:
    """`cuda_major` decides which build an error recommends."""
    if not has_cupy():
        raise BackendUnavailableError(f"CuPy is not installed; run {install_command(cuda_major)}")
    try:
        return import_module("cupy")
    except Exception as error:  # it loads libraries and makes a cache folder, so anything can happen
        remedy = "set CUPY_CACHE_DIR to a writable folder" if isinstance(error, OSError) else None
        raise BackendUnavailableError(
            f"CuPy does not import ({gist(error)}); {remedy or f'run {install_command(cuda_major)}'}"
        ) from error


def load_cupy() -> Any:
    """CuPy, if there is also a driver that it can work with."""
    driver = driver_version()
    if driver is None:
        then = "" if has_cupy() else f", then CuPy with {install_command(NEWEST_CUDA)}"
        raise BackendUnavailableError(
            f"no NVIDIA driver was found; on a machine with a card, install one{then}"
        )
    supported = f"the NVIDIA driver supports only CUDA {driver[0]}.{driver[1]}"
    if driver[0] < OLDEST_CUDA:
        raise BackendUnavailableError(f"{supported}; update it to one for CUDA {OLDEST_CUDA} or later")
    cupy = import_cupy(driver[0])
    if (built_for := cupy_cuda_major(cupy)) > driver[0]:
        raise BackendUnavailableError(
            f"{supported}, and this CuPy needs {built_for}; "
            f"update the driver, or run {swap_command(built_for, driver[0])}"
        )
    return cupy


def nvrtc_version(cupy: Any) -> tuple[int, int]:
    try:
        return cupy.cuda.nvrtc.getVersion()
    except Exception as error:  # the library is loaded on first use, by a finder with errors of its own
        raise BackendUnavailableError(
            f"NVRTC, the CUDA compiler library, was not found; run {install_command(cupy_cuda_major(cupy))}"
        ) from error


def require_compiler(cupy: Any, architecture: int) -> None:
    """Refuse an NVRTC that is not CuPy's own, and a card that it cannot compile for."""
    (found, minor), major = nvrtc_version(cupy), cupy_cuda_major(cupy)
    version = f"{found}.{minor}"
    if found != major:
        raise BackendUnavailableError(
            f"this CuPy is for CUDA {major}, but it found NVRTC {version}; "
            f"run pip uninstall {_toolkit_wheels(found)}, then {install_command(major)}"
        )
    known = cupy.cuda.nvrtc.getSupportedArchs()
    mismatch = f"NVRTC {version} cannot compile for this card (sm_{architecture})"
    if architecture < min(known):
        remedy = f"run {swap_command(major, OLDEST_CUDA)}" if major > OLDEST_CUDA else "use --backend cpu"
        raise BackendUnavailableError(f"{mismatch}, which is too old; {remedy}")
    if architecture // 10 > max(known) // 10:  # code for a card also runs on later ones of its generation
        raise BackendUnavailableError(f"{mismatch}, which is too new; run {install_command(major)}")
