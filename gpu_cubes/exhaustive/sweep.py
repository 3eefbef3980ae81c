"""Hand a plan's pieces to threads or a cluster, and take their results back in the plan's order.

In order, progress is one frontier, and what a stopped run has found does not depend on the workers.
"""

import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Generic

from gpu_cubes.errors import BackendFaultError
from gpu_cubes.exhaustive.dispatcher import Dispatcher
from gpu_cubes.exhaustive.method import Frontier, Piece, Plan
from gpu_cubes.exhaustive.node import Node, Order
from gpu_cubes.machine.control import POLL_SECONDS, Control, StoppedError, time_left
from gpu_cubes.problem import Solution

MOST_AHEAD_A_THREAD, MOST_SOLUTIONS_AHEAD = 64, 300_000
"""How far the work may run ahead of the oldest piece, so that a slow or frozen worker leaves none idle."""
_SECONDS_BEFORE_ESTIMATE = 1.0


def sweep_pieces(
    plan: Plan[Piece, Frontier], frontier: Frontier, dispatcher: Dispatcher[Piece], control: Control
) -> Generator[tuple[Order[Piece], list[Solution], Frontier], None, None]:
    """Each piece's order, its solutions and the frontier after it, until the end or a halt."""
    window, meter = _Window(plan, frontier, dispatcher, control), _Meter(plan, frontier, control)
    with suppress(StoppedError):
        while not (window.is_finished or control.halt):
            window.fill(dispatcher.piece_seconds(control.seconds, meter.seconds_left))
            dispatcher.collect(POLL_SECONDS)
            for order, solutions, after in window.take_finished():
                if not all(dispatcher.scanner.holds(order.piece, each) for each in solutions):
                    raise BackendFaultError(f"a worker returned a false solution for {order.piece}")
                meter.add(order.cost)
                yield order, solutions, after
                meter.report()
                if control.halt:
                    return
            meter.report()


class _Window(Generic[Piece, Frontier]):
    """The pieces that have been handed out, in the plan's order. Each is cut for the node that takes it."""

    def __init__(
        self, plan: Plan[Piece, Frontier], frontier: Frontier, dispatcher: Dispatcher[Piece], control: Control
    ) -> None:
        self._plan, self._dispatcher, self._control = plan, dispatcher, control
        self._orders: deque[tuple[Order[Piece], Frontier]] = deque()
        self._behind = self._ahead = frontier
        """Before the first of the orders, and after the last."""
        self._sizing: tuple[float, float] | None = None
        self._pieces: Iterator[tuple[Piece, Frontier]] = iter(())
        self._prepared: set[Callable[[], None] | None] = {None}

    @property
    def is_finished(self) -> bool:
        return not self._orders and self._plan.is_finished(self._ahead)

    def fill(self, seconds: float) -> None:
        nodes = self._dispatcher.nodes()
        if self._orders and self._orders[0][0].is_too_large:
            self._orders.clear()
            self._ahead, self._sizing = self._behind, None
        if (
            sum(len(order.scan.solutions or ()) for order, _ in self._orders if order.scan)
            > MOST_SOLUTIONS_AHEAD
        ):
            return
        room = MOST_AHEAD_A_THREAD * sum(node.threads for node in nodes)
        while len(self._orders) < room and (vacant := [node for node in nodes if node.has_room]):
            if not self._hand_out(min(vacant, key=lambda node: node.load), seconds):
                return

    def _hand_out(self, node: Node, seconds: float) -> bool:
        if (sizing := node.sizing(seconds)) != self._sizing:
            self._pieces, self._sizing = self._plan.pieces(self._ahead, *sizing), sizing
        if not (cut := next(self._pieces, None)):
            return False
        piece, after = cut
        if (preparation := self._dispatcher.preparation(piece)) not in self._prepared:
            if self._orders or not preparation:  # they may end the search, with no compiling
                self._pieces = itertools.chain([cut], self._pieces)
                return False
            self._control.set_up(preparation)
            self._prepared.add(preparation)
        order = Order(piece, self._plan.cost_of(piece), self._plan.suits_card(piece))
        self._dispatcher.submit(order, node)
        self._orders.append((order, after))
        self._ahead = after
        return True

    def take_finished(self) -> Iterator[tuple[Order[Piece], list[Solution], Frontier]]:
        while self._orders and (scan := self._orders[0][0].scan):
            order, self._behind = self._orders.popleft()
            if scan.solutions is None:
                raise BackendFaultError(f"a worker left {order.piece} unfinished")
            yield order, scan.solutions, self._behind


class _Meter(Generic[Piece, Frontier]):
    """Progress by estimated cost, and the time left at this sitting's pace."""

    def __init__(self, plan: Plan[Piece, Frontier], frontier: Frontier, control: Control) -> None:
        self._control = control
        self._total, self._left = max(1.0, plan.cost_from(plan.start)), plan.cost_from(frontier)
        self._done = 0.0
        self.seconds_left: float | None = None

    def add(self, cost: float) -> None:
        self._done += cost
        if (seconds := self._control.seconds) >= _SECONDS_BEFORE_ESTIMATE:
            self.seconds_left = time_left(self._left - self._done, self._done, seconds)

    def report(self) -> None:
        share = 1 - max(0.0, self._left - self._done) / self._total
        self._control.report(max(0.0, share), 1.0, "", seconds_left=self.seconds_left)
