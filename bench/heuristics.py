"""What writing a heuristic once costs: its speed against the built-in's, or with --start-up, compiling."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cpu_fallback.simd import BROAD
from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.chains.backends.cpu import CpuBackend
from gpu_cubes.chains.benchmark import UNSOLVED_K, measure
from gpu_cubes.chains.job import MAX_EVALUATIONS, Job
from gpu_cubes.heuristics import Heuristic, random_point
from gpu_cubes.machine.control import Control
from gpu_cubes.problem import Box, Problem

EXAMPLES = Path(__file__).parents[1] / "examples"
ANNEALING = f"{EXAMPLES}/annealing.py:Annealing"
OTHERS = (
    "late_acceptance.py:LateAcceptance",
    "scale_free.py:ScaleFree",
    "tabu.py:Tabu",
    "residues.py:Residues",
)
ROUNDS = 5


class Uniform(Heuristic):
    def propose(self, chain):  # noqa: ANN001, ANN201
        return random_point()


def speeds() -> None:
    """On one thread in R4. The algorithms take turns, so that a drifting machine treats them alike."""
    others = [f"{EXAMPLES}/{name}" for name in OTHERS]
    algorithms = [make_algorithm(each) for each in ("sa", ANNEALING, "random", Uniform, *others)]
    problem, rates = Problem(UNSOLVED_K, Box.from_range("R4")), {each: [] for each in algorithms}
    for _ in range(ROUNDS):
        for algorithm in algorithms:
            job = Job(problem, algorithm, 0, MAX_EVALUATIONS)
            rates[algorithm] += measure(CpuBackend(1, "broad"), job, BROAD.lanes, 2, Control()).repeats
    medians = [statistics.median(each) for each in rates.values()]
    for algorithm, rate in zip(algorithms, medians, strict=True):
        print(f"{algorithm.label:16}{rate / 1e6:5.0f} M evaluations/s {rate / medians[0]:5.0%} of SA")


def start_up() -> None:
    """Whole commands, the first with an empty kernel cache."""
    command = [sys.executable, "-m", "gpu_cubes", "trials", "2", "--range", "R3", "-a", ANNEALING]
    with tempfile.TemporaryDirectory() as cache:
        for name, flags in {"First run": [], "Second run": [], "Another radius": ["--set=radius=7"]}.items():
            began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
            done = subprocess.run([*command, *flags], env=environment, capture_output=True, check=True)
            compiled = "compiled" if b"Compiling" in done.stderr else "compiled nothing"
            print(f"{name:16}{time.perf_counter() - began:5.1f} s, {compiled}")


if __name__ == "__main__":
    start_up() if "--start-up" in sys.argv else speeds()
