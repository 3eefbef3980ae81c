"""`estimate_solve`: how long a `solve` would take here, and how likely it is to find anything."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from typing import Any

from gpu_cubes.api.solve import checked_region, solve_placement
from gpu_cubes.divisors.chance import expected_over_density
from gpu_cubes.divisors.plan import Piece, Plan
from gpu_cubes.divisors.sample import Sample
from gpu_cubes.divisors.sweep import DivisorScanner
from gpu_cubes.engine.control import POLL_SECONDS, Control, Progress, StoppedError
from gpu_cubes.engine.workers import open_workers
from gpu_cubes.lattice.density import fine_density
from gpu_cubes.pieces.crew import Crew
from gpu_cubes.pieces.sweep import sweep
from gpu_cubes.problem import Ends, Whole, checked_k

SAMPLE_SECONDS = 5.0
MOST_SAMPLED = 0.25
"""Of a short search."""


@dataclass(frozen=True)
class SolveEstimate:
    k: int
    bound: int
    d: tuple[int, int] | None
    seconds: float | None
    """Of the whole search, without compiling. None if the sample was interrupted."""
    density: float | None
    """Heath-Brown's ρ. It and the next two are None unless k is cube-free and not ±1."""
    expected_solutions: float | None
    chance: float | None
    """Of at least one solution, counting whatever part of the region others have searched."""
    backend: str | None
    hardware: str | None

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return asdict(self) | {"d": self.d and list(self.d)}


def _start_up(piece: Piece, crew: Crew[Piece], control: Control) -> float:
    """The seconds that each worker's tables of primes take, once."""
    if preparation := crew.preparation(piece):
        control.set_up(preparation)
    began = time.perf_counter()
    for future in [crew.submit(piece, bool) for _ in range(crew.slots())]:
        while not future.done():
            if control.halt:
                raise StoppedError
            time.sleep(POLL_SECONDS / 10)
        crew.result(future)
    return time.perf_counter() - began


def _seconds(
    plan: Plan, crew: Crew[Piece], control: Control, progress: Callable[[Progress], None] | None
) -> float:
    sample = Sample(plan, crew.pace, MOST_SAMPLED)
    if not sample.whole_cost:
        return 0.0
    start_up = _start_up(sample.farthest(), crew, control)
    control.start_clock()
    with closing(sweep(sample, sample.start, crew, control)) as results:
        for _, cost in results:
            if progress:
                progress(Progress(min(control.seconds, SAMPLE_SECONDS), SAMPLE_SECONDS, "", control.seconds))
            if control.seconds >= SAMPLE_SECONDS or sample.is_finished(cost):
                return start_up + control.seconds * sample.whole_cost / cost
    raise StoppedError


def estimate_solve(
    k: Whole,
    bound: Whole,
    *,
    d: Ends | None = None,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    scheduler: Any = None,
    workers: Whole | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> SolveEstimate:
    """Time some pieces of the `solve` with these arguments, for about five seconds, and scale that up."""
    k = checked_k(k)
    plan = Plan(k, checked_region(k, bound, d))
    placement, control = solve_placement(backend, threads, device, scheduler, workers), Control(stop=stop)
    seconds = None
    where: tuple[str | None, str | None] = None, None
    with suppress(StoppedError), open_workers(placement, control) as opened:
        crew = control.set_up(lambda: Crew(DivisorScanner.of(plan), opened, placement))
        seconds, where = _seconds(plan, crew, control, progress), (crew.backend, crew.hardware)
    if not k or math.isnan(density := fine_density(k)):
        return SolveEstimate(k, *plan.region, seconds, None, None, None, *where)
    expected = density * expected_over_density(k, plan.region)
    return SolveEstimate(k, *plan.region, seconds, density, expected, -math.expm1(-expected), *where)
