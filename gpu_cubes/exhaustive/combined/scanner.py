"""Each piece of a combined search goes to its own method's scanner."""

from collections.abc import Callable
from dataclasses import dataclass

from gpu_cubes.exhaustive.combined.plan import Piece, Slice
from gpu_cubes.exhaustive.divisors.scanner import DivisorScanner
from gpu_cubes.exhaustive.lattice import plan as lattice
from gpu_cubes.exhaustive.lattice.scanner import SurveyScanner
from gpu_cubes.exhaustive.method import Device
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Solution

_LATTICE = SurveyScanner()


def _for_lattice(piece: Slice) -> lattice.Piece | None:
    cell = piece.side.cell(*piece.ratios)
    return cell and lattice.Piece(cell, piece.cost)


@dataclass(frozen=True)
class CombinedScanner:
    divisors: DivisorScanner

    def open(self, placement: Placement) -> Device:
        """A card must give the known answers of both."""
        device = self.divisors.open(placement)
        return device if not device.card or _LATTICE.open(placement).card else Device("cpu")

    def prepare(self, placement: Placement) -> None:
        self.divisors.prepare(placement)
        if not self.divisors.in_numpy:
            _LATTICE.prepare(placement)

    def preparation(self, piece: Piece, placement: Placement) -> Callable[[], None] | None:
        if not isinstance(piece, Slice):
            return self.divisors.preparation(piece, placement)
        return _LATTICE.preparation(part, placement) if (part := _for_lattice(piece)) else None

    def scan(self, piece: Piece, placement: Placement, stopped: Callable[[], bool]) -> list[Solution] | None:
        if not isinstance(piece, Slice):
            return self.divisors.scan(piece, placement, stopped)
        found = _LATTICE.scan(part, placement, stopped) if (part := _for_lattice(piece)) else []
        return found and list(filter(piece.side.holds, found))

    def holds(self, piece: Piece, solution: Solution) -> bool:
        if not isinstance(piece, Slice):
            return self.divisors.holds(piece, solution)
        part = _for_lattice(piece)
        return part is not None and part.cell.holds(solution) and piece.side.holds(solution)
