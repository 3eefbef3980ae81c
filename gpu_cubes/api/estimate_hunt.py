"""`estimate_hunt`: how long a hunt would take here to reach a given chance."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from gpu_cubes.api.estimate import SAMPLE_SECONDS
from gpu_cubes.exhaustive.dispatcher import Dispatcher
from gpu_cubes.exhaustive.hunt.odds import Odds, tiles_in
from gpu_cubes.exhaustive.hunt.plan import Frontier, HuntPlan, Piece
from gpu_cubes.exhaustive.hunt.scanner import HuntScanner
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.search import open_dispatcher
from gpu_cubes.exhaustive.sweep import sweep_pieces
from gpu_cubes.inputs.hunt_request import checked_request
from gpu_cubes.machine.arguments import checked_callback
from gpu_cubes.machine.control import Control, Progress, StoppedError
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Ends, Whole

CHANCES = (0.01, 0.1, 0.5)
TYPICAL_HEIGHT = 10**12
"""Lower steps are over too soon to be timed."""


@dataclass(frozen=True)
class Milestone:
    """The work and the time that a hunt needs for one chance of a solution."""

    chance: float
    tiles: float | None
    """None if the whole plan has a smaller chance."""
    seconds: float | None


@dataclass(frozen=True)
class HuntEstimate:
    """What `estimate_hunt` returns."""

    k: ChosenK
    beyond: int | None
    primitive: bool
    part: tuple[int, int]
    density: float
    """Heath-Brown's ρ for all the k together, to about 1 %."""
    milestones: tuple[Milestone, ...]
    """For a chance of 1, 10 and 50 %."""
    tiles_per_second: float | None
    """None if the sample was interrupted."""
    backend: str | None
    hardware: str | None

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: the attributes."""
        milestones = [asdict(each) for each in self.milestones]
        return asdict(self) | {"k": list(self.k), "part": list(self.part), "milestones": milestones}


def tiles_to(chances: Iterable[float], plan: HuntPlan, odds: Odds) -> Iterator[float | None]:
    """Along the plan, as the odds fall when the best places are used up."""
    steps, tiles, expected, last = iter(plan.steps), 0.0, 0.0, (0.0, 0.0)
    for chance in chances:
        wanted = -math.log1p(-chance)
        while expected < wanted and (step := next(steps, None)):
            last = tiles_in(step, plan.request), odds.expected_in([step])
            tiles, expected = tiles + last[0], expected + last[1]
        yield tiles - last[0] * (expected - wanted) / last[1] if expected >= wanted else None


def _tiles_a_second(plan: HuntPlan, dispatcher: Dispatcher[Piece], control: Control) -> float:
    """The first fifth of the sample is left out, as a card or a cluster is still finding its pace."""
    step = next(
        (
            at
            for at, each in enumerate(plan.steps)
            if each.height[1] >= TYPICAL_HEIGHT and each.slice[0] > 0.1
        ),
        0,
    )
    start = Frontier(step, plan.steps[step].slice[0])
    first, tiles = None, 0.0
    control.start_clock()
    for order, _, _ in sweep_pieces(plan, start, dispatcher, control):
        tiles += tiles_in(order.piece.cell, plan.request)
        if first and control.seconds >= max(SAMPLE_SECONDS, 2 * first[1]):
            break
        if not first and control.seconds >= SAMPLE_SECONDS / 5:
            first = tiles, control.seconds
    if control.halt or not first:
        raise StoppedError
    return (tiles - first[0]) / (control.seconds - first[1])


def estimate_hunt(
    k: Whole | Ends | Iterable[Whole | Ends] | None = None,
    *,
    beyond: Whole | None = None,
    primitive: bool = False,
    part: tuple[Whole, Whole] | str | None = None,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    scheduler: Any = None,
    workers: Whole | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> HuntEstimate:
    """Time the `hunt` with these arguments for five seconds, and give its time to a 1, 10 and 50 % chance."""
    request = checked_request(k, beyond, primitive, part)
    placement = Placement.from_options(backend, threads, device, scheduler, workers)
    progress = checked_callback(progress, "progress")
    show = progress and (
        lambda at: progress(Progress(min(at.seconds, SAMPLE_SECONDS), SAMPLE_SECONDS, "", at.seconds))
    )
    control, plan, odds = Control(None, show, stop), HuntPlan(request), Odds(request)
    speed = backend_used = hardware = None
    scanner = HuntScanner(request.lattice, request.primitive)
    with suppress(StoppedError), open_dispatcher(scanner, placement, control) as dispatcher:
        speed, backend_used, hardware = (
            _tiles_a_second(plan, dispatcher, control),
            dispatcher.backend,
            dispatcher.hardware,
        )
    milestones = tuple(
        Milestone(chance, tiles, tiles / speed if tiles and speed else None)
        for chance, tiles in zip(CHANCES, tiles_to(CHANCES, plan, odds), strict=True)
    )
    asked = request.chosen, request.beyond, request.primitive, request.part
    return HuntEstimate(*asked, odds.density, milestones, speed, backend_used, hardware)
