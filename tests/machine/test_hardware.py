"""Threads follow the quota of a container or a job, and what the environment asks for."""

import math
import os

import pytest

from gpu_cubes.machine import hardware

V1 = "sys/fs/cgroup/cpu/{}cpu.cfs_quota_us", "sys/fs/cgroup/cpu/{}cpu.cfs_period_us"


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"sys/fs/cgroup/cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"sys/fs/cgroup/cpu.max": "max 100000"}, math.inf),
        ("0::/job/step", {"sys/fs/cgroup/job/cpu.max": "4 1", "sys/fs/cgroup/job/step/cpu.max": "max 1"}, 4),
        ("5:cpuset:/a\n4:cpu,cpuacct:/docker/f", {V1[0].format(""): "300", V1[1].format(""): "100"}, 3),
        ("4:cpu,cpuacct:/job", {V1[0].format("job/"): "-1", V1[1].format("job/"): "100"}, math.inf),
    ],
)
def test_the_quota(tmp_path, groups, files, cores):
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert hardware.cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(
    ("quota", "environment", "threads"),
    [
        (math.inf, {}, 16),
        (2.5, {"OMP_NUM_THREADS": "8"}, 3),
        (math.inf, {"NUMBA_NUM_THREADS": "4", "OMP_NUM_THREADS": "1"}, 4),
        (math.inf, {"OMP_NUM_THREADS": " 6,2"}, 6),
        (math.inf, {"NUMBA_NUM_THREADS": "", "OMP_NUM_THREADS": "many"}, 16),
        (math.inf, {"OMP_NUM_THREADS": "0", "SLURM_CPUS_PER_TASK": "5"}, 5),
        (math.inf, {"OMP_NUM_THREADS": "1", "MALLOC_TRIM_THRESHOLD_": "65536"}, 16),  # as Dask leaves it
    ],
)
def test_the_threads(monkeypatch, quota, environment, threads):
    pytest.importorskip("distributed")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(hardware, "cpu_quota", lambda: quota)
    monkeypatch.setattr(os, "environ", environment)
    assert hardware.usable_threads() == threads
