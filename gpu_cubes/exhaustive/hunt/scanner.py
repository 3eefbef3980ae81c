"""Walks a piece for the hunted k and for witnesses at once, and checks a known answer now and then."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from gpu_cubes.errors import BackendFaultError
from gpu_cubes.exhaustive.hunt.plan import Piece
from gpu_cubes.exhaustive.hunt.witnesses import is_witness
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.lattice.known import RECORDS
from gpu_cubes.exhaustive.lattice.scan import scan_tiles
from gpu_cubes.exhaustive.lattice.scanner import SurveyScanner, prepare, tile_search
from gpu_cubes.exhaustive.lattice.sublattice import Sublattice
from gpu_cubes.exhaustive.method import Device
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Solution

SELF_TEST_SECONDS = 600.0
_last_tested: dict[int | None, float] = {}
"""By card, in this process."""


def _self_test(placement: Placement) -> None:
    _last_tested[placement.device] = time.monotonic()
    tiles = 10 if placement.backend == "reference" else 3000
    if not RECORDS[-1].passes_on(tile_search(placement), tiles):
        raise BackendFaultError("the back end missed a known solution; run `gpu-cubes doctor`")


@dataclass(frozen=True)
class HuntScanner:
    lattice: Sublattice
    primitive: bool

    def open(self, placement: Placement) -> Device:
        device = SurveyScanner().open(placement)
        _self_test(replace(placement, backend=device.backend))
        return device

    def prepare(self, placement: Placement) -> None:
        SurveyScanner().prepare(placement)

    def preparation(self, piece: Piece, placement: Placement) -> Callable[[], None] | None:
        return (
            None
            if placement.backend == "reference" or (placement.backend == "cuda" and piece.suits_card)
            else prepare
        )

    def scan(self, piece: Piece, placement: Placement, stopped: Callable[[], bool]) -> list[Solution] | None:
        """Its solutions and its witnesses together."""
        if time.monotonic() - _last_tested.get(placement.device, -math.inf) > SELF_TEST_SECONDS:
            _self_test(placement)
        both = ChosenK.of([*piece.cell.chosen.ranges, (1, piece.reach)]).simplest
        found = scan_tiles(piece.cell._replace(k=both), tile_search(placement), stopped, self.lattice)
        return found and [each for each in found if self.holds(piece, each)]

    def is_solution(self, piece: Piece, found: Solution) -> bool:
        return piece.cell.holds(found) and (not self.primitive or math.gcd(*found) == 1)

    def is_witness(self, piece: Piece, found: Solution) -> bool:
        return is_witness(found, piece.cell, piece.reach, self.lattice)

    def holds(self, piece: Piece, solution: Solution) -> bool:
        return self.is_witness(piece, solution) or self.is_solution(piece, solution)
