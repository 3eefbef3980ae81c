"""Run gpu-cubes beside its peers on one core, interleaved, and print the tables of docs/performance.md.

    python bench/peers.py --c-runner PATH

PATH is a program that, given `ALGORITHM EXPONENT --rate SECONDS`, prints the evaluations per second of the
paper's C listing. JAX and pyswarms take part if they are installed.
"""

import argparse
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import gpu_cubes
from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.chains.backends.cpu import CpuBackend
from gpu_cubes.chains.benchmark import UNSOLVED_K, measure
from gpu_cubes.chains.job import Job
from gpu_cubes.machine.control import Control

HEURISTICS = ("sa", "rsa", "pso")
ENDLESS = 10**9
Rates = dict[tuple[str, str, int], list[float]]


def ours(algorithm: str, exponent: int, seconds: float, trials: int = ENDLESS, threads: int = 1) -> float:
    options = {"algorithm": algorithm, "range": f"R{exponent}", "backend": "cpu", "threads": threads}
    return gpu_cubes.trials(2, trials, time_limit=seconds, keep=False, **options).throughput


def paper_c(runner: Path, algorithm: str, exponent: int, seconds: float) -> float:
    command = [sys.executable, runner] if runner.suffix == ".py" else [runner]
    return float(subprocess.check_output([*command, algorithm, str(exponent), "--rate", str(seconds)]))


def contenders(runner: Path | None, seconds: float) -> dict[tuple[str, str, int], Callable[[], float]]:
    """In the order of a round, so that each ratio compares neighbours in time."""
    entries: dict[tuple[str, str, int], Callable[[], float]] = {}
    for algorithm in (*HEURISTICS, "random"):
        # The listings do the same work a step in any range, and one run of theirs in R5 takes minutes.
        if runner and algorithm in HEURISTICS:
            entries["c", algorithm, 4] = partial(paper_c, runner, algorithm, 4, seconds)
        for exponent in (4, 5, 9):
            entries["ours", algorithm, exponent] = partial(ours, algorithm, exponent, seconds)
        entries["lone", algorithm, 5] = partial(ours, algorithm, 5, seconds / 2, trials=1)
        if algorithm == "sa" and find_spec("jax"):
            import jax_annealing

            entries["jax", "sa", 4] = partial(jax_annealing.rate, 10**4, seconds)
    return entries


def table(headings: list[str], rows: Iterable[list[str]]) -> None:
    for row in (headings, ["---"] + ["--:"] * (len(headings) - 1), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def print_rates(rates: Rates) -> None:
    def cell(
        key: tuple[str, str, int], base: tuple[str, str, int] | None = None, form: str = "{:.0f}×"
    ) -> str:
        if key not in rates:
            return "–"
        text = f"{median(rates[key]) / 1e6:,.1f} M"
        if base in rates:
            text += f" ({form.format(median(a / b for a, b in zip(rates[key], rates[base], strict=True)))})"
        return text

    rows = []
    for name in (*HEURISTICS, "random"):
        c, r5 = ("c", name, 4), ("ours", name, 5)
        cells = [
            cell(c),
            cell(("ours", name, 4), c),
            cell(r5, c),
            cell(("ours", name, 9), r5, "{:.0%} of R5"),
        ]
        rows.append([name, *cells, cell(("lone", name, 5), c, "{:.1f}×")])
    table(["Evaluations/s", "The paper's C", "R4", "R5", "R9", "One lone chain"], rows)
    if (jax := ("jax", "sa", 4)) in rates:
        table(
            ["SA in R4", "JAX", "gpu-cubes"],
            [["Evaluations/s", cell(jax), cell(("ours", "sa", 4), jax, "{:.1f}×")]],
        )


def whole_batch(algorithm: str) -> list[str]:
    """The peak is the same batch's rate while every lane still had a trial."""
    reports: list[gpu_cubes.Progress] = []
    options = {"algorithm": algorithm, "range": "R4", "backend": "cpu", "threads": 1, "seed": 1}
    result = gpu_cubes.trials(2, 1000, progress=reports.append, **options)
    peak = [report.evaluations_per_second for report in reports if report.done < 900][-1]
    return [
        algorithm,
        f"{peak / 1e6:.0f} M",
        f"{result.throughput / 1e6:.0f} M",
        f"{result.throughput / peak:.0%}",
    ]


def lone_chain(algorithm: str, rounds: int) -> list[str]:
    """One chain, held in turn to a lane of a register and to the kernel that speculates."""
    problem = gpu_cubes.Problem(UNSOLVED_K, gpu_cubes.Box.from_range("R5"))
    job = Job(problem, make_algorithm(algorithm), 1, 10**15)

    def rate(kernel: str) -> float:
        return measure(CpuBackend(1, kernel), job, 1, 3, Control()).evaluations_per_second

    lanes, trees = zip(*((rate("narrow"), rate("lone")) for _ in range(rounds)), strict=True)
    gain = median(tree / lane for lane, tree in zip(lanes, trees, strict=True))
    return [algorithm, f"{median(lanes) / 1e6:.3g} M", f"{median(trees) / 1e6:.3g} M ({gain:.1f}×)"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--c-runner", type=Path, metavar="PATH")
    parser.add_argument("--seconds", type=float, default=1.0, help="of each timing")
    parser.add_argument("--rounds", type=int, default=5)
    parts = ["rates", "threads", "tail", "lone", "solvers", "limit"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()

    if "threads" in arguments.only:
        pairs = (
            [ours("sa", 4, arguments.seconds, threads=n) for n in (1, 2)] for _ in range(arguments.rounds)
        )
        print(f"Two threads give {median(two / one for one, two in pairs):.2f} times one.\n", flush=True)
    if hasattr(os, "sched_setaffinity"):  # before JAX starts its threads
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(gpu_cubes.trials(2, 1, range=10, backend="cpu", threads=1).hardware, end="\n\n")
    if "rates" in arguments.only:
        rates: Rates = defaultdict(list)
        entries = contenders(arguments.c_runner, arguments.seconds)
        for _ in range(arguments.rounds):
            for key, timing in entries.items():
                rates[key].append(timing())
        print_rates(rates)
    if "tail" in arguments.only:
        table(["1,000 trials in R4", "Peak", "Whole batch", "Share"], map(whole_batch, HEURISTICS))
    if "lone" in arguments.only:
        rows = (lone_chain(algorithm, arguments.rounds) for algorithm in ("sa", "rsa"))
        table(["One chain in R5", "In a lane", "With a tree"], rows)
    if "solvers" in arguments.only:
        import solvers

        table(solvers.HEADINGS, solvers.rows(4 * arguments.seconds * arguments.rounds))
    if "limit" in arguments.only:
        import step_cost

        table(step_cost.HEADINGS, [step_cost.row(max(ours("sa", 4, arguments.seconds) for _ in range(3)))])


if __name__ == "__main__":
    main()
