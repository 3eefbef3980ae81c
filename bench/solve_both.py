"""`solve` by both methods: its speed beside an older checkout and zcubes, and checks against a list.

python bench/solve_both.py [--baseline CHECKOUT] [--peer ZCUBES] [--list FILE] [--cuda 300] [--only PART ...]

FILE has rows k,x,y,z. ZCUBES is Booker and Sutherland's program, built by you. It needs Linux or macOS.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from unittest import mock

import numpy as np
from peers import table
from solve import timed
from survey import WALKED, read_list

import gpu_cubes
from gpu_cubes import Solution
from gpu_cubes.exhaustive.arithmetic import primes_up_to
from gpu_cubes.exhaustive.combined.crossing import CostModel
from gpu_cubes.exhaustive.divisors.equation import largest_d
from gpu_cubes.exhaustive.lattice import strips
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.lattice.sublattice import Sublattice, sublattice_of
from gpu_cubes.exhaustive.records import RECORDS

PARTS = ["speed", "peer", "estimates", "crossings", "whole", "slices"]
HERE = Path(__file__).parents[1]
BOOKER = 10**16
SLICE = "--height 1e18 --slice 0.5:0.5000000006"
PAIRS = [
    ("solve 57 --bound 4e9",) * 2,
    ("solve 47 --bound 2e9",) * 2,
    (f"survey 114 390 627 633 732 921 975 {SLICE}", f"survey 1:999 {SLICE}"),
    ("survey 1:999 --height 1e14 --slice 0.36464:0.36465",) * 2,
]
ESTIMATED = [
    "30 --bound 1.2e10",
    "47 --bound 3.6e9",
    "2 --bound 4.5e9",
    "999 --bound 6e9",
    "1000001 --bound 3.6e9",
]
TWENTY = (29, 47, 55, 71, 26, 44, 62, 98, 9, 99, 117, 18, 36, 90, 57, 39, 51, 30, 60, 96)
"""They cover the indices 1, 2, 3, 6, 27 and 54."""


def _json(words: str, checkout: Path = HERE) -> dict:
    line = [sys.executable, "-m", "gpu_cubes", *words.split(), "--backend=cpu", "--threads=1", "--json"]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.run(line, cwd=checkout, env=environment, capture_output=True).stdout)


def speed(baseline: Path) -> None:
    rows = []
    for ours, theirs in PAIRS:
        new, old = _json(ours), _json(theirs, baseline.resolve())
        assert ours != theirs or new["solutions"] == old["solutions"]
        times = [f"{each['elapsed']:.1f}" for each in (new, old)]
        rows.append([f"`{ours}`", *times, f"{old['elapsed'] / new['elapsed']:.2f}"])
    table(["One core", "Seconds", "Baseline", "Gain"], rows)


def _primes_between(low: int, high: int) -> np.ndarray:
    is_prime = np.ones(high - low + 1, bool)
    for p in primes_up_to(math.isqrt(high)).tolist():
        is_prime[-low % p :: p] = False
    return low + np.flatnonzero(is_prime)


def peer(zcubes: Path) -> None:
    """The complete search for k = 33. zcubes goes by d's largest prime, which stands for its multiples."""
    most_d = largest_d(33, BOOKER) - 10**11  # it refuses d too near the limit

    def seconds(low: int, high: int) -> float:
        arguments = [1, 33, low, high, most_d, BOOKER]
        return timed(f"zcubes {arguments}", [str(zcubes.resolve()), *map(str, arguments)]).cpu

    ours = _json(f"solve 33 --bound {BOOKER} --estimate")["seconds"]
    rows = [["solve", f"{ours / 31_557_600:.2f}", "1"]]
    for power in (10, 12, 14):
        low = 10**power
        high = low + round(3e8 * low * math.log(low) / most_d)
        count = int((most_d // _primes_between(low, high)).sum())
        whole = (seconds(low, high) - seconds(low, low)) / count * most_d  # without its start-up
        rows.append(
            [
                f"zcubes, by d whose largest prime is near 10^{power}",
                f"{whole / 31_557_600:.2f}",
                f"{whole / ours:.1f}",
            ]
        )
    table(["k = 33, B = 10^16", "Core-years", "Times solve's"], rows)


def estimates(searches: list[str]) -> None:
    rows = []
    for words in searches:
        estimate, real = _json(f"solve {words} --estimate")["seconds"], _json(f"solve {words}")["elapsed"]
        rows.append([f"`solve {words}`", f"{estimate:.0f}", f"{real:.0f}", f"{estimate / real - 1:+.0%}"])
    table(["Search", "Estimate, s", "Real, s", "Error"], rows)


def crossings() -> None:
    differences = 0
    for k in (k for k in range(-200, 201) if k % 9 not in (4, 5)):
        expected = gpu_cubes.solve(k, 10**5, method="divisors", backend="cpu").solutions
        for d in (2002, 7001, 20_000):
            with mock.patch.object(
                CostModel, "best_crossing", lambda _, z, share, d=d, k=k: min(d, largest_d(k, z[1]))
            ):
                differences += gpu_cubes.solve(k, 10**5, backend="cpu").solutions != expected
    print(
        f"For every |k| ≤ 200 and three crossings, {differences} searches differ from the divisor method's."
    )


def _too_small(chosen: ChosenK) -> Sublattice:
    first, second, third = sublattice_of(chosen)
    return Sublattice(first, second, (0, 0, 3 * third[2]))


def _differs(k: int, listed: list[Solution]) -> bool:
    ours = {each for each in gpu_cubes.solve(k, 2 * 10**9, backend="cpu").solutions if abs(each.x) <= 10**14}
    return ours != {
        each for each in listed if each.k == k and abs(each.z) <= 2 * 10**9 and abs(each.x) <= 10**14
    }


def whole(listed: list[Solution]) -> None:
    indices = sorted({sublattice_of(ChosenK(((k, k),))).index for k in TWENTY})
    print(f"Of 20 k, with indices {indices}, these differ: {[k for k in TWENTY if _differs(k, listed)]}")
    with mock.patch.object(strips, "sublattice_of", _too_small):
        print(f"With too small a lattice, k = 57 {'differs' if _differs(57, listed) else 'STILL AGREES'}.")


def _missed(solutions: list[Solution], backend: str) -> int:
    """Each lies at a random place in its band, and along about 1,000 tiles, or a few where those are slow."""
    dice, missed = random.Random(1), 0
    for solution in solutions:
        height, ratio = abs(solution.x), Fraction(abs(solution.z), abs(solution.x))
        top = min(10**21, int(height * Fraction(dice.uniform(1, 20 if height > WALKED else 1.1))))
        width = Fraction(15_000 if height > WALKED else 20, top)
        low = ratio - width * Fraction(dice.uniform(0.001, 0.999))
        band, ends = (top // 20 if height > WALKED else height, top), (max(0, low), min(1, low + width))
        missed += (
            solution
            not in gpu_cubes.survey(solution.k, band, slice=ends, backend=backend, threads=1).solutions
        )
    return missed


def slices(listed: list[Solution], on_card: int) -> None:
    records = list(RECORDS.values())
    print(
        f"cpu misses {_missed(listed + records, 'cpu')} of {len(listed):,} rows and {len(records)} records."
    )
    sample = random.Random(2).sample([each for each in listed if abs(each.x) > WALKED], max(on_card, 300))
    with mock.patch.object(strips, "sublattice_of", _too_small):
        print(f"With too small a lattice, it misses {_missed(sample, 'cpu')} of {len(sample)}.")
    if on_card:
        print(f"cuda misses {_missed(sample + records, 'cuda')} of those and the records.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--cuda", type=int, default=0, help="how many rows to find on a card too")
    parser.add_argument(
        "--estimated", nargs="+", default=ESTIMATED, help="the searches to estimate and then run"
    )
    for name in ("baseline", "peer", "list"):
        parser.add_argument(f"--{name}", type=Path)
    asked = parser.parse_args()
    gpu_cubes.survey((1, 999), 10**6, backend="cpu")  # compiles
    listed = asked.list and read_list(asked.list)
    parts = {
        "speed": asked.baseline and (lambda: speed(asked.baseline)),
        "peer": asked.peer and (lambda: peer(asked.peer)),
        "estimates": lambda: estimates(asked.estimated),
        "crossings": crossings,
        "whole": listed and (lambda: whole(listed)),
        "slices": listed and (lambda: slices(listed, asked.cuda)),
    }
    for name in asked.only:
        if part := parts[name]:
            part()


if __name__ == "__main__":
    main()
