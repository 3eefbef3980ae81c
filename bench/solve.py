"""Time `gpu-cubes solve`, beside zcubes if given, and compare it with a published list of solutions.

    python bench/solve.py [ZCUBES] [--only peer|small|records] [--scale 0.1] [--list SOLUTIONS.csv]

ZCUBES is the path of a binary built from github.com/AndrewVSutherland/SumsOfThreeCubes. Times are whole
processes, start-up included, with the kernels already compiled. It needs Linux or macOS.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import gpu_cubes

# k, a bound above the record's |z|, and its d. By Booker (33), and Booker and Sutherland (42, 3).
RECORDS = [(33, "1e16", 87_723_532_425_289), (42, "1e17", 102_980_666_258_459), (3, "1e18", 108_398_887_211)]
LIST_BOUND = 10**7

Triples = set[tuple[int, ...]]


class Timed(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    solutions: Triples


def timed(label: str, command: list[str]) -> Timed:
    began = time.perf_counter()
    with (
        tempfile.TemporaryDirectory() as folder,  # zcubes leaves a file where it runs
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process,
    ):
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - began
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        sys.exit(f"{label} failed")
    if output.startswith("{"):
        solutions = {(each["x"], each["y"], each["z"]) for each in json.loads(output)["solutions"]}
    else:
        cubes = re.findall(r" \+ ".join([r"\((-?\d+)\)\^3"] * 3), output)
        solutions = {tuple(map(int, triple)) for triple in cubes}
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    result = Timed(wall, usage.ru_utime + usage.ru_stime, megabytes, solutions)
    print(
        f"{label:<72}{wall:7.1f} s wall{result.cpu:7.1f} s CPU{megabytes:5.0f} MB{len(solutions):3} found",
        flush=True,
    )
    return result


def solve(arguments: str) -> Timed:
    command = [sys.executable, "-m", "gpu_cubes", "solve", *arguments.split(), "--json"]
    return timed(f"solve {arguments}", command)


def against_peer(zcubes: Path | None, scale: float) -> None:
    d = round(10**9 * scale)
    tenth, whole = (solve(f"57 --bound {10 * top} --d 1:{top} --threads 1") for top in (d // 10, d))
    print(f"Ten times the bound takes {whole.cpu / tenth.cpu:.1f} times the CPU time.")
    if zcubes:
        arguments = f"1 57 1 {d} {d} {10 * d}"
        peer = timed(f"zcubes {arguments}", [str(zcubes.resolve()), *arguments.split()])
        print(f"solve / zcubes: {whole.cpu / peer.cpu:.2f} in CPU time, {whole.wall / peer.wall:.2f} wall.")
        print(f"Only solve found {sorted(whole.solutions - peer.solutions)}.")
        if missed := peer.solutions - whole.solutions:
            sys.exit(f"solve missed {sorted(missed)}")


def against_list(path: Path) -> None:
    """The file has rows k,x,y,z with |x| ≥ |y| ≥ |z|, and must be complete up to LIST_BOUND for its k."""
    listed: dict[int, Triples] = defaultdict(set)
    with path.open() as file:
        for k, x, y, z in (map(int, row) for row in csv.reader(file) if row[0] != "k"):
            listed[k] |= {(x, y, z)} if abs(z) <= LIST_BOUND else set()
    differing = 0
    for k, rows in sorted(listed.items()):
        found: Triples = set(gpu_cubes.solve(k, LIST_BOUND, threads=1).solutions)
        if found != rows:
            differing += 1
            print(
                f"k = {k}: only solve {sorted(found - rows)}, only the list {sorted(rows - found)}",
                flush=True,
            )
    print(f"{len(listed)} values of k, {sum(map(len, listed.values())):,} rows; {differing} values differ.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("zcubes", nargs="?", type=Path, help="the path of a zcubes binary")
    parser.add_argument("--only", choices=["peer", "small", "records"], help="one group of timings")
    parser.add_argument("--scale", type=float, default=1.0, help="shrink the comparison with zcubes")
    parser.add_argument("--list", type=Path, help="compare with this list, and time nothing")
    options = parser.parse_args()
    for path in filter(None, [options.zcubes, options.list]):
        if not path.is_file():
            parser.error(f"{path} is not a file")
    if options.list:
        return against_list(options.list)
    solve("3 --bound 1e7")  # compiles, if need be
    if options.only in (None, "records"):
        for k, bound, d in RECORDS:
            solve(f"{k} --bound {bound} --d {d - 1000}:{d + 1000}")
    if options.only in (None, "small"):
        solve("30 --bound 1e9")
        solve("52 --bound 2.4e10 --first")
    if options.only in (None, "peer"):
        against_peer(options.zcubes, options.scale)


if __name__ == "__main__":
    main()
