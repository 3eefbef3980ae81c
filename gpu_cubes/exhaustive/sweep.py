"""Hand a plan's pieces to threads or a cluster, and take their results back in the plan's order.

In order, progress is one frontier, and what a stopped run has found does not depend on the workers.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from typing import Generic

from gpu_cubes.errors import BackendFaultError
from gpu_cubes.exhaustive.dispatcher import Dispatcher
from gpu_cubes.exhaustive.method import Frontier, Piece, Plan
from gpu_cubes.machine.control import POLL_SECONDS, Control, StoppedError, time_left
from gpu_cubes.problem import Solution

_PIECES_A_SLOT = 4  # in flight, so that one slow piece leaves no worker idle
_ROSTER_SECONDS = 1.0
_SECONDS_BEFORE_ESTIMATE = 1.0


def sweep_pieces(
    plan: Plan[Piece, Frontier], frontier: Frontier, dispatcher: Dispatcher[Piece], control: Control
) -> Generator[tuple[list[Solution], Frontier], None, None]:
    """Each piece's solutions and the frontier after it, until the end or a halt. Close it to stop early."""
    pieces = plan.pieces(frontier, dispatcher.pace)
    waiting = next(pieces, None)
    in_flight: deque[tuple[Future[list[Solution] | None], Piece, Frontier]] = deque()
    meter, abandoned = _Meter(plan, frontier, control), threading.Event()
    prepared: set[Callable[[], None] | None] = {None}
    slots, counted = 0, -math.inf
    try:
        while (waiting or in_flight) and not control.halt:
            if control.seconds - counted > _ROSTER_SECONDS:
                slots, counted = dispatcher.slots(), control.seconds
            while waiting and len(in_flight) < _PIECES_A_SLOT * slots:
                if (preparation := dispatcher.preparation(waiting[0])) not in prepared:
                    # What is in flight may end the search, with no compiling.
                    if in_flight or not preparation:
                        break
                    control.set_up(preparation)
                    prepared.add(preparation)
                in_flight.append((dispatcher.submit(waiting[0], abandoned.is_set), *waiting))
                waiting = next(pieces, None)
            future, piece, after = in_flight[0]
            if wait([future], POLL_SECONDS).done:
                in_flight.popleft()
                solutions = dispatcher.result(future)
                if solutions is None or not all(dispatcher.scanner.holds(piece, each) for each in solutions):
                    raise BackendFaultError(f"a worker returned a false solution for {piece}")
                meter.add(piece)
                yield solutions, after
            meter.report()
    except StoppedError:
        return
    finally:
        abandoned.set()
        for future, _, _ in in_flight:
            future.cancel()


class _Meter(Generic[Piece, Frontier]):
    """Progress by estimated cost, and the time left at this sitting's pace."""

    def __init__(self, plan: Plan[Piece, Frontier], frontier: Frontier, control: Control) -> None:
        self._plan, self._control = plan, control
        self._total, self._left = max(1.0, plan.cost_from(plan.start)), plan.cost_from(frontier)
        self._done = 0.0
        self._seconds_left: float | None = None

    def add(self, piece: Piece) -> None:
        self._done += self._plan.cost_of(piece)
        if (seconds := self._control.seconds) >= _SECONDS_BEFORE_ESTIMATE:
            self._seconds_left = time_left(self._left - self._done, self._done, seconds)

    def report(self) -> None:
        share = 1 - max(0.0, self._left - self._done) / self._total
        self._control.report(max(0.0, share), 1.0, "", seconds_left=self._seconds_left)
