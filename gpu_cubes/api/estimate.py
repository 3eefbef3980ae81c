"""`estimate_solve`: how long a `solve` would take here, and how likely it is to find anything."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from gpu_cubes.api.solve import checked_region, solve_placement
from gpu_cubes.exhaustive.combined.choice import by_method, checked_method
from gpu_cubes.exhaustive.density import fine_density
from gpu_cubes.exhaustive.dispatcher import Dispatcher
from gpu_cubes.exhaustive.divisors.chance import expected_over_density
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan, Piece
from gpu_cubes.exhaustive.divisors.sample import Sample
from gpu_cubes.exhaustive.divisors.solve_plan import SolvePlan
from gpu_cubes.exhaustive.node import PIECE_SECONDS, Node, Order
from gpu_cubes.exhaustive.search import fit_plan, open_dispatcher
from gpu_cubes.machine.control import POLL_SECONDS, Control, Progress, StoppedError
from gpu_cubes.problem import Ends, Whole, checked_k

SAMPLE_SECONDS = 5.0
MOST_SAMPLED = 0.25
"""Of a short search."""


@dataclass(frozen=True)
class SolveEstimate:
    """What `estimate_solve` returns."""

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
        """What the command prints with --json: the attributes."""
        return asdict(self) | {"d": self.d and list(self.d)}


def _scanned(
    piece_for: Callable[[Node], Piece | None],
    plan: SolvePlan,
    dispatcher: Dispatcher[Piece],
    control: Control,
) -> Iterator[tuple[Order[Piece], Node]]:
    """Keep every node busy until none is given a piece. One that has begun is always counted."""
    running: list[Order[Piece]] = []
    while True:
        for node in (nodes := dispatcher.nodes()):
            while node.has_room and node.load < 1 and (piece := piece_for(node)):
                if preparation := dispatcher.preparation(piece):
                    control.set_up(preparation)
                running.append(Order(piece, plan.cost_of(piece), plan.suits_card(piece)))
                dispatcher.submit(running[-1], node)
        running = [order for order in running if not (order.scan or order.is_too_large)]
        if nodes and not running:
            return
        ended = dispatcher.collect(POLL_SECONDS)
        if control.halt:
            raise StoppedError
        if ended:
            yield ended


def _start_up(plan: SolvePlan, dispatcher: Dispatcher[Piece], control: Control) -> float:
    """Each process makes its tables of primes once."""
    farthest, served = Sample(plan).farthest(), set[Node]()

    def once_each(node: Node) -> Piece | None:
        is_new = node not in served
        served.add(node)
        return farthest if is_new else None

    return max((order.seconds for order, _ in _scanned(once_each, plan, dispatcher, control)), default=0.0)


def _speed(
    sample: Sample, until: float, plan: SolvePlan, dispatcher: Dispatcher[Piece], control: Control
) -> float:
    """The cost that all the nodes together get through in a second."""
    places, sent = sample.places(), 0.0
    costs, seconds = defaultdict[Node, float](float), defaultdict[Node, float](float)

    def next_piece(node: Node) -> Piece | None:
        nonlocal sent
        if sent and (control.seconds >= until or sent >= sample.whole_cost * MOST_SAMPLED):
            return None
        piece = plan.piece_at(next(places), *node.sizing(PIECE_SECONDS))
        sent += plan.cost_of(piece)
        return piece

    for order, node in _scanned(next_piece, plan, dispatcher, control):
        costs[node] += order.cost
        seconds[node] += order.seconds / (1 if node.uses_card(order) else node.threads)
        control.report(min(control.seconds, SAMPLE_SECONDS), SAMPLE_SECONDS, "")
    return sum(costs[node] / seconds[node] for node in costs if seconds[node])


def _seconds(plan: SolvePlan, dispatcher: Dispatcher[Piece], control: Control) -> float:
    """What a card takes and what it leaves go at very different speeds, so they are timed apart."""
    kinds = (True, False) if any(node.device.card for node in dispatcher.nodes()) else (None,)
    samples = [sample for kind in kinds if (sample := Sample(plan, suits_card=kind)).whole_cost]
    if not samples:
        return 0.0
    total = _start_up(plan, dispatcher, control)
    control.start_clock()
    for number, sample in enumerate(samples, 1):
        until, speed = SAMPLE_SECONDS * number / len(samples), 0.0
        while not speed:  # its only pieces may have been lost with their workers
            speed = _speed(sample, until, plan, dispatcher, control)
        total += sample.whole_cost / speed
    return total


def estimate_solve(
    k: Whole,
    bound: Whole,
    *,
    d: Ends | None = None,
    method: str = "auto",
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
    chosen = checked_method(method, d)
    plan, scanner = by_method(DivisorPlan(k, checked_region(k, bound, d, method=chosen)), chosen)
    placement = solve_placement(backend, threads, device, scheduler, workers)
    control = Control(None, progress, stop)
    seconds = None
    where: tuple[str | None, str | None] = None, None
    with suppress(StoppedError), open_dispatcher(scanner, placement, control) as dispatcher:
        fit_plan(plan, dispatcher, placement)
        seconds, where = _seconds(plan, dispatcher, control), (dispatcher.backend, dispatcher.hardware)
    if not k or math.isnan(density := fine_density(k)):
        return SolveEstimate(k, *plan.region, seconds, None, None, None, *where)
    expected = density * expected_over_density(k, plan.region)
    return SolveEstimate(k, *plan.region, seconds, density, expected, -math.expm1(-expected), *where)
