"""What a grid of short runs keeps of the throughput of one long batch, and what a loop over `trials` keeps.

All run rSA for k = 2 in R3 and write run files. The runs differ in their budgets, which no trial reaches.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median

import gpu_cubes

BATCH = {"algorithm": "rsa", "range": "R3", "seed": 1, "backend": "cpu"}
LONG = 20_000


def long_batch(folder: Path, trials: int) -> float:
    return gpu_cubes.trials(2, trials, out=folder / "long.db", **BATCH).throughput


def grid(folder: Path, runs: int, trials: int) -> float:
    """By the clock, from the estimate to the end of the last run, so with every file opened and closed."""
    times = []
    result = gpu_cubes.compare(
        2,
        trials,
        max_evaluations=range(10**9, 10**9 + runs),
        out=folder,
        on_forecast=lambda _: times.append(time.perf_counter()),
        progress=lambda _: times and times.append(time.perf_counter()),
        **BATCH,
    )
    return result.total_evaluations / (times[-1] - times[0])


def loop(folder: Path, runs: int, trials: int) -> float:
    began = time.perf_counter()
    batches = [
        gpu_cubes.trials(2, trials, out=folder / f"{run}.db", **BATCH | {"seed": run}) for run in range(runs)
    ]
    return sum(batch.total_evaluations for batch in batches) / (time.perf_counter() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--trials", type=int, nargs="+", default=[1000, 200], help="in each short run")
    options = parser.parse_args()
    gpu_cubes.trials(2, 200, **BATCH)  # loads the kernels
    for trials in options.trials:
        with tempfile.TemporaryDirectory() as before, tempfile.TemporaryDirectory() as after:
            first = long_batch(Path(before), LONG)
            rates = {
                "compare": grid(Path(before), options.runs, trials),
                "a loop": loop(Path(before), options.runs // 20, trials),
            }
            long = median([first, long_batch(Path(after), LONG)])
        shares = ", ".join(f"{name} {rate / long:.0%}" for name, rate in rates.items())
        print(f"{trials:,} trials a run: {shares} of a long batch's {long / 1e6:.0f} M evaluations/s")


if __name__ == "__main__":
    main()
