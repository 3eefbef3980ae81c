"""What this machine's processor is, and how much of it this process may use."""

import contextlib
import math
import os
import platform
import re
import subprocess
from pathlib import Path


def usable_threads() -> int:
    """The cores that this process may run on, within a container's CPU quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        count = min(count, math.ceil(int(quota) / int(period)))
    return count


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
