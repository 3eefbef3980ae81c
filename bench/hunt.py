"""`hunt` and `audit` at length: known answers, kills, a hundred parts, and what witnesses cost.

python bench/hunt.py [--list FILE] [--keep FOLDER] [--only PART ...]

FILE has rows k,x,y,z. The run files and reports are left in FOLDER. It needs Linux or macOS.
"""

import argparse
import random
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from statistics import median

from long_runs import start
from peers import table
from survey import read_list

import gpu_cubes
from gpu_cubes import Solution
from gpu_cubes.exhaustive.hunt.plan import HuntPlan
from gpu_cubes.exhaustive.hunt.scanner import HuntScanner
from gpu_cubes.inputs.hunt_request import checked_request
from gpu_cubes.machine.placement import Placement

PARTS = ["finds", "kills", "shares", "cost"]


def finds(listed: list[Solution]) -> None:
    """Each k has just one listed solution from a tenth of that one's height to ten times it."""

    def is_alone(one: Solution) -> bool:
        return sum(each.k == one.k and 0.1 < abs(each.x / one.x) < 10 for each in listed) == 1

    answers = [each for each in listed if 10**9 < abs(each.x) < 10**10 and is_alone(each)]
    rows = []
    for answer in [*(each for each in answers if each.k == 30), *random.Random(1).sample(answers, 10)]:
        result = gpu_cubes.hunt(answer.k, beyond=abs(answer.x) // 10, backend="cpu")
        verdict = "yes" if answer in result.solutions else f"NO: {result.solutions}"
        rows.append([str(answer.k), f"{abs(answer.x):.2e}", verdict, f"{result.elapsed:.1f}"])
    table(["k", "Height", "Found first", "Seconds"], rows)


def _audited(files: list[Path], report: Path) -> None:
    result = gpu_cubes.audit(files, report=report)
    (hunt,) = result.hunts
    size = sum(file.stat().st_size for file in files)
    print(f"{len(files)} files, {size:,} bytes, {result.status}: {hunt.witnesses}", flush=True)


def kills(folder: Path, count: int = 5, seconds: float = 600) -> None:
    out, dice = folder / "killed.db", random.Random(1)
    for _ in range(count):
        with start("hunt", "--out", out) as process:
            time.sleep(dice.uniform(0.9, 1.1) * seconds / (count + 1))
            process.kill()
    gpu_cubes.resume(out, time_limit=seconds / (count + 1))
    _audited([out], folder / "killed.html")


def shares(folder: Path, count: int = 100) -> None:
    files = [folder / f"part{part}.db" for part in range(1, count + 1)]
    for part, out in enumerate(files, 1):
        gpu_cubes.hunt(part=(part, count), out=out, time_limit=1)
    _audited(files, folder / "parts.html")


def cost(rounds: int = 40) -> None:
    """At the start of the plan, where witnesses are most frequent. Each piece is timed with and without."""
    request = checked_request(None, None, False, None)
    plan, scanner = HuntPlan(request), HuntScanner(request.lattice, False)
    placement, ratios = Placement.from_options("cpu", 1, None, None, None), []
    for turn, (piece, _) in zip(range(rounds), plan.pieces(plan.start), strict=False):
        seconds = {}
        for reach in (piece.reach, 0)[:: 1 if turn % 2 else -1]:
            began = time.process_time()
            scanner.scan(piece._replace(reach=reach), placement, lambda: False)
            seconds[reach] = time.process_time() - began
        ratios.append(seconds[piece.reach] / seconds[0])
    print(f"Witnesses add {median(ratios) - 1:.1%} to the time of a piece.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--list", type=Path)
    parser.add_argument("--keep", type=Path)
    asked = parser.parse_args()
    with nullcontext(asked.keep) if asked.keep else tempfile.TemporaryDirectory() as name:
        parts = {
            "finds": asked.list and (lambda: finds(read_list(asked.list))),
            "kills": lambda: kills(Path(name).resolve()),
            "shares": lambda: shares(Path(name)),
            "cost": cost,
        }
        for each in asked.only:
            if part := parts[each]:
                part()


if __name__ == "__main__":
    main()
