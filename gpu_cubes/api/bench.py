"""`bench`: throughput against the number of chains."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from gpu_cubes._version import __version__
from gpu_cubes.api.card_rates import CardRates, card_rates
from gpu_cubes.chains.algorithms import ALGORITHMS, AnyAlgorithm, make_algorithm
from gpu_cubes.chains.backends.selection import local_backend
from gpu_cubes.chains.benchmark import UNSOLVED_K, Measurement, chain_counts, measure
from gpu_cubes.chains.grid.plan import require_distinct_names
from gpu_cubes.chains.job import MAX_EVALUATIONS, Job
from gpu_cubes.cuda.card import open_card
from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.divisors.benchmark import LONG, SHORT, DivisorRate, measure_divisors
from gpu_cubes.exhaustive.lattice.benchmark import TileRate, measure_tiles
from gpu_cubes.machine.control import Control, Progress, StoppedError
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Box, Problem, Whole
from gpu_cubes.runs.file import StrPath, checked_path
from gpu_cubes.text.numerals import integer

MAX_REPEATS = 1000
SURVEY, SOLVE = "survey", "solve"


@dataclass(frozen=True)
class BenchResult:
    """The speeds that `bench` measured."""

    problem: Problem
    hardware: dict[str, str]
    """For each back end."""
    compile_seconds: dict[str, float]
    """For each back end: starting it, and compiling or loading its kernels. No rate includes this."""
    measurements: tuple[Measurement, ...]
    interrupted: bool
    survey: tuple[TileRate, ...] = ()
    """For each back end, unless only some algorithms were asked for."""
    solve: tuple[DivisorRate, ...] = ()
    """Likewise, but not for `reference`: one with short progressions, and one with long."""
    card: CardRates | None = None
    """If one was measured: each kernel's best rate, beside the estimate for that card."""

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: the attributes, with `version`, `k` and `box` for `problem`.

        `status` is "complete" or "interrupted".
        """
        box = self.problem.box
        return {
            "version": __version__,
            "k": self.problem.k,
            "box": {"x": list(box.x), "y": list(box.y)},
            "status": "interrupted" if self.interrupted else "complete",
            "hardware": self.hardware,
            "compile_seconds": self.compile_seconds,
            "measurements": [measurement.as_dict() for measurement in self.measurements],
            "survey": [rate.as_dict() for rate in self.survey],
            "solve": [rate.as_dict() for rate in self.solve],
            "card": self.card and self.card.as_dict(),
        }


def bench(
    *,
    algorithm: AnyAlgorithm | Iterable[AnyAlgorithm] | None = None,
    range: Whole | None = None,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    repeats: Whole = 3,
    plot: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> BenchResult:
    """Sweep the number of chains from 1 to saturation. By default, on every back end and algorithm.

    `algorithm` takes whatever `trials` does, or several of them.
    "survey" and "solve" count as algorithms here. They measure the tiles a second of the lattice method,
    and the d a second of the divisor method.
    """
    problem = Problem(UNSOLVED_K, Box.from_options(range))
    is_several = isinstance(algorithm, Iterable) and not isinstance(algorithm, str)
    given: Any = algorithm if is_several else [] if algorithm is None else [algorithm]
    named = list(given)
    chosen = named or [*ALGORITHMS, SURVEY, SOLVE]
    algorithms = [make_algorithm(each) for each in chosen if each not in (SURVEY, SOLVE)]
    for each in algorithms:
        each.require_runnable()
    require_distinct_names(algorithms)
    jobs = list(dict.fromkeys(Job(problem, each, 0, MAX_EVALUATIONS) for each in algorithms))
    placement = Placement.from_options(backend, threads, device)
    count = integer(repeats, "repeats", 1, MAX_REPEATS)
    if placement.is_cluster:
        raise InputError("bench measures one device at a time")
    if placement.backend == "reference" and SOLVE in named:
        raise InputError("solve has no reference back end to measure; use cpu or cuda")
    if plot is not None:
        from gpu_cubes.report import drawing, output, throughput

        output.check_file(checked_path(plot, "plot"), drawing.IMAGE_FORMATS)
    control = Control(None, progress, stop)
    hardware: dict[str, str] = {}
    compile_seconds: dict[str, float] = {}
    measurements: list[Measurement] = []
    tile_rates: list[TileRate] = []
    divisor_rates: list[DivisorRate] = []
    names = ["auto", "cpu", "reference"] if placement.backend == "auto" else [placement.backend]
    try:
        for name in names:
            before = control.set_up_seconds
            engine = control.set_up(partial(local_backend, replace(placement, backend=name)))
            if engine.name in hardware:  # auto found no card
                continue
            hardware[engine.name] = engine.hardware
            sweep = [(job, chains) for job in jobs for chains in chain_counts(engine, job, control)]
            for done, (job, chains) in enumerate(sweep, 1):
                measurements.append(latest := measure(engine, job, chains, count, control))
                compile_seconds[engine.name] = control.set_up_seconds - before
                control.report(done, len(sweep), f"sizes on {engine.name}", latest.evaluations_per_second)
            here = replace(placement, backend=engine.name)
            if SURVEY in chosen:
                tile_rates.append(measure_tiles(here, count, control))
            if SOLVE in chosen and engine.name != "reference":
                divisor_rates.extend(measure_divisors(here, each, count, control) for each in (SHORT, LONG))
            compile_seconds[engine.name] = control.set_up_seconds - before
    except StoppedError:
        pass
    if plot is not None and measurements:
        throughput.save(Path(plot), measurements, problem)
    rates = (*tile_rates,), (*divisor_rates,)
    result = BenchResult(
        problem, hardware, compile_seconds, (*measurements,), control.halt is not None, *rates
    )
    if "cuda" not in hardware:
        return result
    return replace(result, card=card_rates(open_card(placement.device or 0), problem, measurements, *rates))
