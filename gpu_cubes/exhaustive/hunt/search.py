"""A hunt's sweep, which parts solutions from witnesses, and stores a solution before anything else."""

from dataclasses import dataclass

from gpu_cubes.errors import BackendFaultError
from gpu_cubes.exhaustive.hunt.ledger import HuntLedger
from gpu_cubes.exhaustive.hunt.plan import Frontier, Piece
from gpu_cubes.exhaustive.hunt.scanner import HuntScanner
from gpu_cubes.exhaustive.node import Order
from gpu_cubes.exhaustive.search import Search
from gpu_cubes.problem import Solution


@dataclass(frozen=True)
class Hunt(Search[Piece, Frontier]):
    scanner: HuntScanner
    ledger: HuntLedger

    def _record(self, order: Order[Piece], found: list[Solution], frontier: Frontier, seconds: float) -> None:
        piece, ledger = order.piece, self.ledger
        solutions = [
            each for each in found if self.scanner.is_solution(piece, each) and each not in ledger.solutions
        ]
        try:  # a solution has been checked exactly, so it stands even if its device is at fault
            ledger.note(
                piece, [each for each in found if self.scanner.is_witness(piece, each)], order.scanned_by
            )
        except BackendFaultError:
            frontier = ledger.frontier
            raise
        finally:
            self._keep(solutions, frontier, seconds)

    def _keep(self, solutions: list[Solution], frontier: Frontier, seconds: float) -> None:
        try:
            self.ledger.record(solutions, frontier, seconds)
            if solutions:
                self.ledger.save(seconds, last=True)
        finally:  # a full disk must not swallow it
            for solution in solutions if self.on_solution else ():
                assert self.on_solution
                self.on_solution(solution)
