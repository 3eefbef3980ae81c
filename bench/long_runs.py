"""What long and large runs cost: storing, reading, checkpoints and Dask. Also, that kills change nothing.

Unix only. With --baseline, the parts `storing` and `reading` also time another checkout of gpu-cubes.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from peers import table

import gpu_cubes

PARTS = ["storing", "reading", "huge", "workers", "checkpoints", "kills"]
"""Those that measure memory come first, as a child's peak starts from its parent's."""
HERE = Path(__file__).resolve().parent.parent
TRIALS = ["trials", 2, "--backend=cpu", "--seed=1", "--json"]
INSTANT = [*TRIALS, "-a", "sa", "--range=3"]
"""About 15 evaluations a trial, so that the host is what is timed."""


class Timed(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def start(*arguments: object, checkout: Path = HERE, **options: object) -> subprocess.Popen:
    line = [sys.executable, "-m", "gpu_cubes", *map(str, arguments)]
    return subprocess.Popen(line, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)}, **options)


def timed(*arguments: object, checkout: Path = HERE) -> Timed:
    """The start of the command's output, its wall time and its peak memory."""
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = start(*arguments, checkout=checkout, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{arguments} failed in {checkout}")
        output.seek(0)
        return Timed(
            output.read(2**20), seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        )


def cost(run: Timed) -> str:
    return f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"


def storing(folder: Path, baseline: Path | None, baseline_trials: int) -> None:
    cases = [("This", HERE, 10**6), ("This", HERE, 2 * 10**7)]
    rows = []
    for name, checkout, trials in cases + ([("Baseline", baseline, baseline_trials)] if baseline else []):
        out = folder / f"storing-{name}-{trials}.db"
        run = timed(*INSTANT, "--trials", trials, "--out", out, checkout=checkout)
        speed = f"{trials / json.loads(run.output)['elapsed']:,.0f}"
        rows.append([name, f"{trials:,}", speed, cost(run), f"{out.stat().st_size / trials:.1f}"])
    table(["Checkout", "Trials", "Trials a second", "Whole command", "Bytes a trial"], rows)


def disagreement(ours: dict, theirs: dict) -> float:
    """The largest gap between two analyses' estimates, as a share of the second's interval."""
    shares = [
        abs(ours["ert"][end] - theirs["ert"][end]) / (theirs["ert"]["high"] - theirs["ert"]["low"])
        for end in ("value", "low", "high")
    ]
    for model in ("exponential", "lognormal", "weibull"):
        for key in (key for key in theirs[model] if f"{key}_interval" in theirs[model]):
            low, high = theirs[model][f"{key}_interval"]
            shares.append(abs(ours[model][key] - theirs[model][key]) / (high - low))
    return max(shares)


def reading(folder: Path, baseline: Path | None) -> None:
    packed, parquet, old = folder / "reading.db", folder / "reading.parquet", folder / "baseline.db"
    timed(*INSTANT, "--trials=3e6", "--out", packed)
    cases = [("This", HERE, packed)]
    if baseline:
        timed(*INSTANT, "--trials=3e6", "--out", old, checkout=baseline)
        cases += [("This, on the baseline's file", HERE, old), ("Baseline", baseline, old)]
    rows, analyses = [], []
    for name, checkout, path in cases:
        analysis = timed("analyze", path, "--json", checkout=checkout)
        rows.append([name, cost(timed("export", path, checkout=checkout)), cost(analysis)])
        analyses.append(json.loads(analysis.output)["runs"][0])
    rows.append(
        ["This, Parquet", cost(timed("export", packed, "--out", parquet)), cost(timed("analyze", parquet))]
    )
    table(["3,000,000 trials", "export", "analyze"], rows)
    if baseline:
        print(f"Estimates differ by at most {disagreement(analyses[0], analyses[-1]):.3f} of an interval.\n")


def huge(folder: Path) -> None:
    out, parquet = folder / "huge.db", folder / "huge.parquet"
    steps = {
        "trials": [*INSTANT, "--trials=1e8", "--out", out],
        "analyze --report": ["analyze", out, "--report", folder / "huge.html"],
        "export to Parquet": ["export", out, "--out", parquet],
        "analyze the Parquet": ["analyze", parquet],
    }
    table(
        ["100,000,000 trials", "Whole command"], [[name, cost(timed(*step))] for name, step in steps.items()]
    )


def checkpoints(folder: Path, rounds: int) -> None:
    """Early in a run they come every second, the most often that they ever do."""
    ratios = []
    for turn in range(rounds):
        order = [None, folder / f"checkpoints-{turn}.db"][:: 1 if turn % 2 else -1]
        options = {"algorithm": "sa", "backend": "cpu", "time_limit": 2.5, "keep": False}
        rates = {bool(out): gpu_cubes.trials(2, 10**9, out=out, **options).throughput for out in order}
        ratios.append(rates[True] / rates[False])
    spread = f"{min(ratios):.0%} to {max(ratios):.0%}"
    print(f"With --out, throughput is {median(ratios):.1%} of that without ({spread}).\n")


def workers(trials: int) -> None:
    placements = {"Two threads": ["--threads=2"], "Two one-thread workers": ["--workers=2", "--threads=1"]}
    runs = {
        name: timed(*TRIALS, "-a", "rsa", "--trials", trials, *flags) for name, flags in placements.items()
    }
    times = {name: (json.loads(run.output)["elapsed"], run.seconds) for name, run in runs.items()}
    rows = (
        [
            name,
            *(
                f"{own:.1f} s ({local / own:.0%})"
                for own, local in zip(pair, times["Two threads"], strict=True)
            ),
        ]
        for name, pair in times.items()
    )
    table([f"{trials:,} rSA trials in R4", "Working", "With start-up"], rows)


def _stored(path: Path) -> int:
    with suppress(gpu_cubes.RunFileError):
        return len(gpu_cubes.export(path))
    return 0


def kills(folder: Path, count: int = 20, trials: int = 15 * 10**6) -> None:
    """Kill a format 2 run after it has stored more, every other time in mid-write, and then finish it."""
    out, moments, torn = folder / "kills.db", random.Random(1), 0
    journal = Path(f"{out}-journal")
    for kill in range(count):
        before, size = _stored(out), out.stat().st_size if out.exists() else 10**5
        process = start(*INSTANT, "--trials", trials, "--out", out, "--threads", 1 + kill % 3)
        while process.poll() is None and (not out.exists() or out.stat().st_size <= size or journal.exists()):
            time.sleep(0.001)
        time.sleep(0 if kill % 2 else moments.uniform(0, 0.1))
        while process.poll() is None and kill % 2 and not journal.exists():
            pass
        process.kill()
        process.wait()
        torn += journal.exists()
        assert before < _stored(out) < trials, "a kill came before any progress, or after the end"
    resumed = gpu_cubes.resume(out, backend="cpu").run
    whole = gpu_cubes.trials(2, trials, algorithm="sa", range=3, seed=1, backend="cpu").run
    for name in ("trial", "solved", "evaluations", "steps", *"xyz"):
        np.testing.assert_array_equal(getattr(resumed, name), getattr(whole, name))
    print(f"{count} kills, {torn} of them in mid-write, changed none of {trials:,} trials.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--baseline", type=lambda text: Path(text).resolve(), help="another checkout")
    parser.add_argument("--baseline-trials", type=int, default=3 * 10**6, help="how many it stores")
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--trials", type=int, default=6000, help="for Dask: about a minute's worth")
    arguments = parser.parse_args()
    for checkout in filter(None, [HERE, arguments.baseline]):  # compiles
        timed(*TRIALS, "-a", "rsa", "--range=R3", "--trials=1000", checkout=checkout)
        for trials in (10, 1000):
            timed(*INSTANT, "--trials", trials, checkout=checkout)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        parts = {
            "storing": lambda: storing(folder, arguments.baseline, arguments.baseline_trials),
            "reading": lambda: reading(folder, arguments.baseline),
            "huge": lambda: huge(folder),
            "workers": lambda: workers(arguments.trials),
            "checkpoints": lambda: checkpoints(folder, arguments.rounds),
            "kills": lambda: kills(folder),
        }
        for part in PARTS:
            if part in arguments.only:
                parts[part]()


if __name__ == "__main__":
    main()
