"""Run the SLURM recipe of docs/guides/clusters.md across several wall times, with no SLURM. Unix only.

python -m bench.slurm

It needs dask-jobqueue and cryptography. Stand-ins for sbatch and scancel run each job on this machine, and
kill it at its wall time. Only the recipe's sizes are changed, and its scheduler is kept to loopback.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import gpu_cubes
from bench.soak import equals_one_process

SBATCH = """#!/bin/sh
seconds=$(sed -n 's/^#SBATCH -t //p' "$1" | awk -F: '{ print 3600 * $1 + 60 * $2 + $3 }')
setsid timeout -s KILL "$seconds" bash -c "$(cat "$1")" >> jobs.log 2>&1 &
echo $! >> jobs
echo "Submitted batch job $!"
"""
SCANCEL = """#!/bin/bash
kill -KILL -- "-$1" 2> /dev/null || true
"""
SMALLER = {
    "cores=16": 'cores=1, scheduler_options={"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}',
    '"04:00:00"': '"00:00:25"',
    "maximum_jobs=8": "maximum_jobs=2",
    '100_000, range="R5"': '10**9, range="R4", seed=1, time_limit=70',
}


def main() -> None:
    manual = (Path(__file__).parents[1] / "docs/guides/clusters.md").read_text(encoding="utf-8")
    recipe = next(
        block for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL) if "SLURMCluster" in block
    )
    for old, new in SMALLER.items():
        assert old in recipe, old
        recipe = recipe.replace(old, new)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for program, text in (("sbatch", SBATCH), ("scancel", SCANCEL), ("recipe.py", recipe)):
            (folder / program).write_text(text)
            (folder / program).chmod(0o755)
        path = {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
        subprocess.run([sys.executable, "recipe.py"], cwd=folder, env=os.environ | path, check=True)
        jobs, run = len((folder / "jobs").read_text().split()), gpu_cubes.export(folder / "r5.db")
    is_same = equals_one_process(run, range="R4", seed=1)
    print(
        f"{len(run):,} trials in {jobs} jobs, two at a time; {'equal to' if is_same else 'NOT'} one process's"
    )
    sys.exit(not is_same or jobs <= 2)


if __name__ == "__main__":
    main()
