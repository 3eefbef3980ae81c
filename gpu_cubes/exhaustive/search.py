"""What `solve` and `survey` both do: sweep a plan into a ledger, until the end or a halt."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, Literal

from gpu_cubes.exhaustive.dispatcher import Dispatcher
from gpu_cubes.exhaustive.ledger import BaseLedger
from gpu_cubes.exhaustive.method import Frontier, Piece, Plan, Scanner
from gpu_cubes.exhaustive.node import Order
from gpu_cubes.exhaustive.sweep import sweep_pieces
from gpu_cubes.exhaustive.threads import ThreadDispatcher
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.machine.workers import connect
from gpu_cubes.problem import Solution
from gpu_cubes.runs.session import RunSession

Status = Literal["complete", "first", "interrupted", "time_limit"]


@contextmanager
def open_dispatcher(
    scanner: Scanner[Piece], placement: Placement, control: Control
) -> Iterator[Dispatcher[Piece]]:
    with ExitStack() as stack:
        dispatcher: Dispatcher[Piece]
        if placement.is_cluster:
            client = stack.enter_context(connect(placement, control))
            from gpu_cubes.exhaustive.cluster import (
                ClusterDispatcher,  # needs Dask, which `connect` has found
            )

            dispatcher = ClusterDispatcher(scanner, placement, client, control)
        else:
            dispatcher = control.set_up(partial(ThreadDispatcher, scanner, placement))
        yield stack.enter_context(closing(dispatcher))


def fit_plan(plan: Plan[Piece, Frontier], dispatcher: Dispatcher[Piece], placement: Placement) -> None:
    nodes = dispatcher.nodes()
    plan.fit_to([node.device for node in nodes], None if placement.is_cluster else nodes[0].threads)


@dataclass(frozen=True)
class Search(Generic[Piece, Frontier]):
    plan: Plan[Piece, Frontier]
    scanner: Scanner[Piece]
    ledger: BaseLedger[Frontier]
    first: bool
    primitive: bool
    on_solution: Callable[[Solution], None] | None

    def run(self, session: RunSession, placement: Placement, control: Control) -> Status:
        """`on_solution` gets each solution once it is final, those that the ledger already has too."""
        if self.on_solution and self.plan.seeks_smallest:
            status = replace(self, on_solution=None)._carry_on(session, placement, control)
            self.ledger.replay(self.on_solution)
            return status
        if self.on_solution:
            self.ledger.replay(self.on_solution)
        return self._carry_on(session, placement, control)

    def _carry_on(self, session: RunSession, placement: Placement, control: Control) -> Status:
        # A search with nothing to do still leaves its file, with its new settings if they have grown.
        if not self._ending() or self.ledger.has_grown:
            with session.stoppable():
                session.record(self._sit(placement, control))
        return self._ending() or control.halt or "interrupted"

    def _ending(self) -> Status | None:
        if self.first and self.ledger.count:
            return "first"
        return "complete" if self.plan.is_finished(self.ledger.frontier) else None

    def _sit(self, placement: Placement, control: Control) -> Sitting:
        with ExitStack() as stack:
            dispatcher = stack.enter_context(open_dispatcher(self.scanner, placement, control))
            fit_plan(self.plan, dispatcher, placement)
            sitting = Sitting(dispatcher.backend, dispatcher.hardware)
            self.ledger.begin(sitting)
            control.start_clock()
            stack.callback(lambda: self.ledger.save(control.seconds, last=True))
            results = sweep_pieces(self.plan, self.ledger.frontier, dispatcher, control)
            stack.callback(results.close)
            while not self._ending() and (result := next(results, None)):
                self._record(*result, control.seconds)
            return replace(sitting, seconds=control.seconds)

    def _wanted(self, found: list[Solution]) -> list[Solution]:
        return self.plan.lower_to(found)

    def _record(self, order: Order[Piece], found: list[Solution], frontier: Frontier, seconds: float) -> None:
        if self.primitive:
            found = [solution for solution in found if math.gcd(*solution) == 1]
        found = self._wanted(found)
        if self.first and found:  # the rest of this piece goes unreported, so it does not count as searched
            found, frontier = found[:1], self.ledger.frontier
        self.ledger.record(found, frontier, seconds)
        if self.on_solution:
            for solution in found:
                self.on_solution(solution)
