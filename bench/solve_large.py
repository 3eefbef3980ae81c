"""`solve` at the size of the records: the cost of each d, beside an older checkout and zcubes, and checks.

python bench/solve_large.py [--baseline CHECKOUT] [--peer ZCUBES] [--list FILE] [--only PART ...]

FILE has rows k,x,y,z. ZCUBES is Booker and Sutherland's program, built by you. It needs Linux or macOS.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
from peers import table
from solve import RECORDS, solve as timed_solve, timed
from survey import read_list

import gpu_cubes
from gpu_cubes.exhaustive.arithmetic import primes_up_to

PARTS = ["each", "memory", "peer", "windows", "estimates"]
SIZES = [(33, 8), (33, 10), (33, 12), (33, 14), (114, 17)]
BOOKER_D, BOOKER_Z = 185 * 10**12, 10**16
"""The limits of the search that found k = 33."""
SHAPES = [
    ("33", "4e9", None),
    ("114", "1e19", "99999999400000000:1e17"),
    ("42", "1e17", "1e14:100001000000000"),
    ("3", "1e14", "1:1000"),
    ("792", "2e11", "1e6:3e7"),
]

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


def _primes_between(low: int, high: int) -> np.ndarray:
    is_prime = np.ones(high - low + 1, bool)
    for p in primes_up_to(math.isqrt(high)).tolist():
        is_prime[-low % p :: p] = False
    return low + np.flatnonzero(is_prime)


def peer(zcubes: Path) -> None:
    """zcubes goes by the largest prime of d. Each prime above √d stands for all its multiples."""

    def seconds(low: int, high: int) -> float:
        arguments = [1, 33, low, high, BOOKER_D, BOOKER_Z]
        return timed(f"zcubes {arguments}", [str(zcubes.resolve()), *map(str, arguments)]).cpu

    def ours() -> list[str]:
        estimate = gpu_cubes.estimate_solve(33, BOOKER_Z, d=(1, BOOKER_D), threads=1, backend="cpu")
        return ["solve, all d", f"{(estimate.seconds or math.nan) / BOOKER_D * 1e9:.0f}"]

    rows = [ours()]
    for power in (8, 10, 12):
        low = 10**power
        high = low + round(10**8 * low * math.log(low) / BOOKER_D)
        count = int((BOOKER_D // _primes_between(low, high)).sum())
        spent = seconds(low, high) - seconds(low, low)  # without its start-up
        rows.append([f"zcubes, largest prime near 10^{power}", f"{spent / count * 1e9:.0f}"])
    table(["k = 33", "ns for each d"], [*rows, ours()])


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


def estimates() -> None:
    rows = []
    for k, bound, d in SHAPES:
        arguments = f"{k} --bound {bound}" + (f" --d {d}" if d else "")
        command = [sys.executable, "-m", "gpu_cubes", "solve", *arguments.split(), "--backend=cpu", "--json"]
        estimate = json.loads(subprocess.check_output([*command, "--estimate"]))["seconds"]
        real = json.loads(subprocess.run(command, capture_output=True).stdout)["elapsed"]
        rows.append([f"`solve {arguments}`", f"{estimate:.0f}", f"{real:.0f}", f"{estimate / real - 1:+.0%}"])
    table(["Search", "Estimate, s", "Real, s", "Error"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    for name in ("baseline", "peer", "list"):
        parser.add_argument(f"--{name}", type=Path)
    arguments = parser.parse_args()
    gpu_cubes.solve(3, 10**7, backend="cpu")  # compiles
    parts = {
        "each": lambda: each(arguments.baseline),
        "memory": memory,
        "peer": arguments.peer and (lambda: peer(arguments.peer)),
        "windows": arguments.list and (lambda: windows(arguments.list)),
        "estimates": estimates,
    }
    for name in arguments.only:
        if part := parts[name]:
            part()


if __name__ == "__main__":
    main()
