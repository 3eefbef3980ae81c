"""`estimate_solve`: how long a `solve` would take here, and how likely it is to find anything."""

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from gpu_cubes.api.solve import checked_region, solve_placement
from gpu_cubes.exhaustive.density import fine_density
from gpu_cubes.exhaustive.dispatcher import Dispatcher, open_dispatcher
from gpu_cubes.exhaustive.divisors.chance import expected_over_density
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan, Piece
from gpu_cubes.exhaustive.divisors.sample import Sample
from gpu_cubes.exhaustive.divisors.scanner import DivisorScanner
from gpu_cubes.machine.control import POLL_SECONDS, Control, Progress, StoppedError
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


def _timed(
    pieces: Iterator[Piece], at_once: int, dispatcher: Dispatcher[Piece], control: Control
) -> Iterator[tuple[Piece, float]]:
    """Each piece's own seconds. None waits in a queue, and one that has begun is always counted."""
    running: dict[Future[Any], tuple[Piece, float]] = {}
    while True:
        for piece in itertools.islice(pieces, at_once - len(running)):
            if preparation := dispatcher.preparation(piece):
                control.set_up(preparation)
            running[dispatcher.submit(piece, lambda: bool(control.halt))] = piece, control.seconds
        if not running:
            return
        ended = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
        if control.halt:
            raise StoppedError
        for future in ended:
            dispatcher.result(future)
            piece, began = running.pop(future)
            yield piece, control.seconds - began


def _seconds(plan: DivisorPlan, dispatcher: Dispatcher[Piece], control: Control) -> float:
    sample = Sample(plan, dispatcher.pace)
    if not sample.whole_cost:
        return 0.0

    def lanes(piece: Piece) -> int:
        """How many like it run at once."""
        return dispatcher.cards if dispatcher.cards and piece.suits_card else dispatcher.slots()

    # Each process makes its tables of primes once.
    farthest = itertools.repeat(sample.farthest(), dispatcher.slots())
    start_up = max(seconds for _, seconds in _timed(farthest, dispatcher.slots(), dispatcher, control))
    control.start_clock()
    cost = spent = 0.0
    pieces = itertools.takewhile(
        lambda _: not cost or (control.seconds < SAMPLE_SECONDS and cost < sample.whole_cost * MOST_SAMPLED),
        sample.pieces(),
    )
    for piece, seconds in _timed(pieces, lanes(next(sample.pieces())), dispatcher, control):
        cost, spent = cost + sample.cost_of(piece), spent + seconds / lanes(piece)
        control.report(min(control.seconds, SAMPLE_SECONDS), SAMPLE_SECONDS, "")
    return start_up + spent * sample.whole_cost / cost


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
    plan = DivisorPlan(k, checked_region(k, bound, d))
    placement = solve_placement(backend, threads, device, scheduler, workers)
    control, scanner = Control(None, progress, stop), DivisorScanner.of(plan)
    seconds = None
    where: tuple[str | None, str | None] = None, None
    with suppress(StoppedError), open_dispatcher(scanner, placement, control) as dispatcher:
        seconds, where = _seconds(plan, dispatcher, control), (dispatcher.backend, dispatcher.hardware)
    if not k or math.isnan(density := fine_density(k)):
        return SolveEstimate(k, *plan.region, seconds, None, None, None, *where)
    expected = density * expected_over_density(k, plan.region)
    return SolveEstimate(k, *plan.region, seconds, density, expected, -math.expm1(-expected), *where)
