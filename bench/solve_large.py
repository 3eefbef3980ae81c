"""The divisor method at the size of the records: the cost of each d, its memory, and checks.

python bench/solve_large.py [--baseline CHECKOUT] [--list FILE] [--only PART ...]

FILE has rows k,x,y,z. It needs Linux or macOS.
"""

import argparse
import os
import random
import subprocess
import sys
from pathlib import Path

from peers import table
from solve import RECORDS, solve as timed_solve
from survey import read_list

import gpu_cubes

PARTS = ["each", "memory", "windows"]
SIZES = [(33, 8), (33, 10), (33, 12), (33, 14), (114, 17)]

# It runs in either checkout. The first call leaves the kernels and the tables of primes ready.
EACH_D = """
import sys, time, gpu_cubes
k, top, width = map(int, sys.argv[1:])
gpu_cubes.solve(k, 100 * top, d=(top - 300_000, top), threads=1)
began = time.process_time()
gpu_cubes.solve(k, 100 * top, d=(top - width + 1, top), threads=1)
print((time.process_time() - began) / width * 1e9)
"""


def _each_d(checkout: Path, k: int, top: int, width: int) -> float:
    command = [sys.executable, "-c", EACH_D, *map(str, (k, top, width))]
    environment = os.environ | {"PYTHONPATH": str(checkout), "CUDA_VISIBLE_DEVICES": ""}
    return float(
        subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True).stdout
    )


def each(baseline: Path | None) -> None:
    rows, here = [], Path(__file__).parents[1]
    for k, power in SIZES:
        ours = _each_d(here, k, 10**power, 3 * 10**7)
        rows.append([f"10^{power}", str(k), f"{ours:.0f}"])
        if baseline:
            theirs = _each_d(baseline.resolve(), k, 10**power, 10**7 if power > 12 else 3 * 10**7)
            rows[-1] += [f"{theirs:.0f}", f"{theirs / ours:.1f}"]
    table(["d near", "k", "ns for each d", *["Baseline", "Gain"] * bool(baseline)], rows)


def memory() -> None:
    timed_solve("114 --bound 1e19 --d 99999999940000000:1e17 --threads 2 --backend cpu")


def windows(path: Path) -> None:
    """Each row lies at a random place in its window, and the bound is up to twice its |z|."""
    dice = random.Random(1)
    rows = sorted((each for each in read_list(path) if abs(each.x + each.y) > 10**9), key=lambda each: each.k)
    missed = []
    for row in rows:
        low, bound = abs(row.x + row.y) - dice.randrange(70_000), int(abs(row.z) * dice.uniform(1.001, 2))
        if (
            row
            not in gpu_cubes.solve(row.k, bound, d=(low, low + 70_000), threads=1, backend="cpu").solutions
        ):
            missed.append(row)
    print(f"Of {len(rows):,} rows with d above 10^9, a window around each missed {missed or 'none'}.")
    for k, bound, d in RECORDS:
        print(*gpu_cubes.solve(k, bound, d=(d - 10**6, d + 10**6), backend="cpu").solutions)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    for name in ("baseline", "list"):
        parser.add_argument(f"--{name}", type=Path)
    arguments = parser.parse_args()
    gpu_cubes.solve(3, 10**7, backend="cpu")  # compiles
    parts = {
        "each": lambda: each(arguments.baseline),
        "memory": memory,
        "windows": arguments.list and (lambda: windows(arguments.list)),
    }
    for name in arguments.only:
        if part := parts[name]:
            part()


if __name__ == "__main__":
    main()
