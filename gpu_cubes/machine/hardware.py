"""What this machine's processor is, and how much of it this process may use."""

import contextlib
import math
import os
import platform
import re
import subprocess
import sys
from pathlib import Path, PurePosixPath


def _quota_of(group: Path) -> float:
    """In cores, by either version of Linux's control groups."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError, ZeroDivisionError):  # no such file, or no limit
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0:
                return quota / period
    return math.inf


def cpu_quota(root: Path = Path("/")) -> float:
    """The tightest limit on this process's group or any above it. A container sees its own as the top."""
    quota = math.inf
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = PurePosixPath(path.lstrip("/"))
                top = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
                quota = min(quota, *(_quota_of(top / group) for group in (own, *own.parents)))
    return quota


def _count_in(variable: str) -> int | None:
    """OpenMP's may be a list, of which the first is the outermost."""
    text = os.environ.get(variable, "").partition(",")[0].strip()
    return int(text) or None if text.isdecimal() and len(text) < 9 else None


def usable_threads() -> int:
    """The cores that this process may run on, within its quota and what its environment asks for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = _count_in("NUMBA_NUM_THREADS") or _count_in("OMP_NUM_THREADS")
    if "distributed" in sys.modules and not _count_in("NUMBA_NUM_THREADS") and _was_set_by_dask():
        asked = None
    return math.ceil(min(cores, cpu_quota(), asked or cores, _count_in("SLURM_CPUS_PER_TASK") or cores))


def _was_set_by_dask() -> bool:
    """It sets OMP_NUM_THREADS=1 in each worker and in the process that starts one, along with this."""
    return os.environ.get("OMP_NUM_THREADS") == "1" and "MALLOC_TRIM_THRESHOLD_" in os.environ


def processor_name() -> str:
    with contextlib.suppress(OSError):
        if platform.system() == "Darwin":
            query = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.run(query, capture_output=True, text=True).stdout.strip() or platform.machine()
        if model := re.search(r"^model name\s*:(.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            return " ".join(model[1].split())
    return platform.processor() or platform.machine()


def cpu_description(threads: int) -> str:
    return f"{processor_name()}, {threads} thread{'s' * (threads > 1)}"
