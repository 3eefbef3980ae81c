"""Run a command on Dask while its workers are killed, frozen, replaced and scaled to zero. Unix only.

python -m bench.soak trials|solve|survey [--minutes 10] [--seed 1]

What it got done is then done again in one process, and compared. It exits 1 if they differ, or if the memory
of the client or the scheduler grew over the second half.
"""

import argparse
import logging
import random
import sys
import tempfile
import threading
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import gpu_cubes
from bench.fleet import Fleet

WORKERS = 2
MOST_GROWTH = 0.03
"""Of the memory, between the third quarter's median and the last's."""
BATCH = {"algorithm": "sa", "range": "R4", "seed": 1}


def misbehave(fleet: Fleet, dice: random.Random, ended: threading.Event, faults: Counter[str]) -> None:
    """Each fault once in each round, in a shuffled order."""
    while True:
        for fault in dice.sample(["kill", "freeze", "replace", "scale to zero"], 4):
            if ended.wait(dice.uniform(15, 35)):
                return
            faults[fault] += 1
            {"kill": fleet.kill, "freeze": fleet.freeze, "replace": fleet.replace}.get(
                fault, lambda: fleet.scale(0)
            )()
            ended.wait(dice.uniform(30, 45) if fault == "freeze" else dice.uniform(0, 15))
            fleet.thaw()
            fleet.scale(WORKERS)


def run(command: str, **how: Any) -> Any:
    if command == "trials":
        return gpu_cubes.trials(2, 10**9, **BATCH, **how)
    return (
        gpu_cubes.solve(792, 10**12, **how)
        if command == "solve"
        else gpu_cubes.survey((1, 999), 10**13, **how)
    )


def equals_one_process(got: gpu_cubes.Run, **batch: Any) -> bool:
    """For the finished trials of a batch for k = 2, which may have gaps."""
    alone = gpu_cubes.trials(2, int(got.trial.max()) + 1, **batch).run
    columns = ("trial", "evaluations", "x", "y", "z")
    return all(np.array_equal(getattr(got, name), getattr(alone, name)[got.trial]) for name in columns)


def compared(command: str, result: Any) -> tuple[int, bool]:
    """How many results there are, and whether one process gives the same."""
    if command == "trials":
        got = result.run
        is_same = equals_one_process(got, **BATCH)
        return len(got), is_same and len(set(got.trial.tolist())) == len(got) == result.finished
    if command == "solve":
        parts = [gpu_cubes.solve(792, bound, d=d) for bound, d in result.searched]
    else:
        parts = [gpu_cubes.survey(cell.k, cell.height, slice=cell.slice) for cell in result.searched]
    return len(result.solutions), sorted(result.solutions) == sorted(
        {s for part in parts for s in part.solutions}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=["trials", "solve", "survey"])
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    logging.basicConfig(format="%(asctime)s %(message)s")
    ended, faults, samples = threading.Event(), Counter[str](), list[tuple[float, float]]()
    with Fleet(WORKERS) as fleet, tempfile.TemporaryDirectory() as folder:
        processes = psutil.Process(), psutil.Process(fleet.scheduler.pid)

        def watch(progress: gpu_cubes.Progress) -> None:
            if progress.seconds >= len(samples):
                samples.append(tuple(process.memory_info().rss / 1e6 for process in processes))

        saboteur = threading.Thread(target=misbehave, args=(fleet, random.Random(asked.seed), ended, faults))
        saboteur.start()
        try:
            how = {"scheduler": fleet.address, "backend": "cpu", "time_limit": 60 * asked.minutes}
            result = run(asked.command, out=Path(folder) / "soak.db", progress=watch, **how)
        finally:
            ended.set()
            saboteur.join()
        fleet.scale(0)
        count, is_same = compared(asked.command, result)
    print(f"{asked.command}: {dict(faults)}")
    print(f"{count:,} results, {'equal to' if is_same else 'NOT'} one process's")
    third, last = (np.median(quarter, axis=0) for quarter in np.array_split(samples, 4)[2:])
    for name, before, after in zip(("client", "scheduler"), third, last, strict=True):
        print(f"{name}: {before:.1f} MB in the third quarter, {after:.1f} MB in the last")
    sys.exit(not is_same or bool((last > third * (1 + MOST_GROWTH)).any()))


if __name__ == "__main__":
    main()
