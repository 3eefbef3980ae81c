"""`survey` against a published list and against the program that made it, and what a tile costs.

python bench/survey.py [--peer ELKIES_ALG] [--list FILE [--height 1e11] [--cuda 300]] [--only PART ...]

FILE has rows k,x,y,z. ELKIES_ALG is Elsenhans and Jahnel's program, built by you.
"""

import argparse
import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from statistics import median
from unittest import mock

from peers import table

import gpu_cubes
from gpu_cubes import Cell, Solution
from gpu_cubes.exhaustive.lattice.scan import on_cpu
from gpu_cubes.exhaustive.lattice.strips import Layout, strips
from gpu_cubes.exhaustive.records import RECORDS

PARTS = ["tiles", "peer", "first", "whole", "slices"]
WALKED = 10**6
"""Above this height, tiles for k < 1000 are walked."""
BUILDS = {
    "survey, native": {},
    "survey, AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+sse4.2,+bmi,+bmi2"},
}
WINDOW = "0.36464", "0.36465"


def tiles() -> None:
    """Interleaved, on one core, with restarts and exact searches."""
    ends = Fraction("0.4"), Fraction("0.5")
    cases = {
        power: next(strips(Cell((1, 999), (10**power // 20, 10**power), ends))) for power in (10, 14, 20)
    }
    times: dict[int, list[float]] = {power: [] for power in cases}
    searched = dict.fromkeys(cases, 0)
    count, rounds = 4 * 10**6, 7
    for turn in range(rounds):
        for power, strip in cases.items():
            began = time.perf_counter()
            searched[power] += on_cpu(strip.part(turn * count, count)).searched
            times[power].append((time.perf_counter() - began) / count)
    rows = [
        [f"10^{power}", f"{median(times[power]) * 1e9:.0f}", f"1 in {rounds * count / searched[power]:,.0f}"]
        for power in cases
    ]
    table(["Height", "ns a tile", "Searched exactly"], rows)


def _window_seconds(build: dict[str, str]) -> float:
    line = ["survey", "1:999", "--height=1e14", "--slice", ":".join(WINDOW), "--threads=1", "--backend=cpu"]
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "gpu_cubes", *line], capture_output=True, env=os.environ | build
    )
    assert done.returncode in (0, 1), done.stderr
    return time.perf_counter() - began


def peer(program: Path) -> None:
    """Whole processes. Ours run before and after, as the machine's speed drifts; the first compiles."""
    ours = {name: [_window_seconds(build) for _ in range(2)][1:] for name, build in BUILDS.items()}
    with tempfile.TemporaryDirectory() as folder:  # it writes its solutions where it runs
        began = time.perf_counter()
        subprocess.run([program.resolve(), WINDOW[0], "0.00001"], cwd=folder, capture_output=True, check=True)
        theirs = time.perf_counter() - began
    rows = [["Elsenhans and Jahnel", f"{theirs:.1f}", "1"]]
    for name, build in BUILDS.items():
        seconds = median([*ours[name], _window_seconds(build), _window_seconds(build)])
        rows.append([name, f"{seconds:.1f}", f"{theirs / seconds:.1f}"])
    table(["One core", "Seconds", "Speed"], rows)


def first() -> None:
    rows = []
    for ends in ("0.2:0.3", "0.3:0.4", "0.4:0.5", "0.5:0.6", "0.6:0.7"):
        result = gpu_cubes.survey("1:1e12", "1e20:1e21", slice=ends, first=True, backend="cpu")
        rows.append([ends, f"{result.elapsed:.1f}", str(result.solutions[0])])
    table(["Slice", "Seconds", "First solution"], rows)


def read_list(path: Path) -> list[Solution]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return [Solution(*(int(row[axis]) for axis in "xyz")) for row in csv.DictReader(file)]


def whole(listed: list[Solution], height: str) -> None:
    result = gpu_cubes.survey((1, 999), height, backend="cpu")
    ks = {solution.k for solution in listed}
    ours = {solution for solution in result.solutions if solution.k in ks}
    theirs = {solution for solution in listed if abs(solution.x) <= result.height[1]}
    print(f"To height {height}, in {result.elapsed:.0f} s: {result.count:,} solutions in all.")
    print(f"For the list's {len(ks)} k: {len(ours):,} here and {len(theirs):,} there.")
    print(f"Only here: {sorted(ours - theirs)}\nOnly there: {sorted(theirs - ours)}\n")


def _narrow_cell(solution: Solution, dice: random.Random) -> Cell:
    """It lies at a random place in its band, and along about 3,000 tiles, or 3 where those are slow."""
    height, ratio = abs(solution.x), Fraction(abs(solution.z), abs(solution.x))
    top = min(10**21, int(height * Fraction(dice.uniform(1, 20 if height > WALKED else 1.1))))
    width = Fraction(20_000 if height > WALKED else 20, top)
    low = ratio - width * Fraction(dice.uniform(0.001, 0.999))
    return Cell((1, 999), (top // 20 if height > WALKED else height, top), (max(0, low), min(1, low + width)))


def missed(solutions: list[Solution], backend: str) -> list[Solution]:
    dice, lost = random.Random(1), []
    for solution in solutions:
        k, band, ends = _narrow_cell(solution, dice)
        if solution not in gpu_cubes.survey(k, band, slice=ends, backend=backend, threads=1).solutions:
            lost.append(solution)
    return lost


def with_tight_tolerance(check: Callable[[], list[Solution]]) -> list[Solution]:
    honest = Layout.tolerances

    def tight(layout: Layout, width: float, leg: int) -> object:
        tolerances = honest(layout, width, leg)
        return tolerances._replace(k_tolerance=tolerances.k_tolerance / 4)

    with mock.patch.object(Layout, "tolerances", tight):
        return check()


def slices(listed: list[Solution], on_card: int) -> None:
    records = list(RECORDS.values())
    lost = missed(listed + records, "cpu")
    print(f"cpu misses {len(lost)} of {len(listed):,} rows and {len(records)} records.")
    walked = [each for each in listed if abs(each.x) > WALKED]
    sample = random.Random(2).sample(walked, max(on_card, 300))
    lost = with_tight_tolerance(lambda: missed(sample, "cpu"))
    print(f"With a quarter of the tolerance for k, it misses {len(lost)} of {len(sample)} above 10^6.")
    if on_card:
        print(f"cuda misses {len(missed(sample + records, 'cuda'))} of those and the records.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--peer", type=Path)
    parser.add_argument("--list", type=Path)
    parser.add_argument("--height", default="1e10", help="to which the whole list is compared")
    parser.add_argument("--cuda", type=int, default=0, help="how many rows to find on a card too")
    arguments = parser.parse_args()
    gpu_cubes.survey((1, 999), 10**6, backend="cpu")  # compiles
    listed = arguments.list and read_list(arguments.list)
    parts = {
        "tiles": tiles,
        "peer": arguments.peer and (lambda: peer(arguments.peer)),
        "first": first,
        "whole": listed and (lambda: whole(listed, arguments.height)),
        "slices": listed and (lambda: slices(listed, arguments.cuda)),
    }
    for name in arguments.only:
        if part := parts[name]:
            part()


if __name__ == "__main__":
    main()
