"""A survey as a sweep takes it: each piece goes to its method, on the back end that was chosen."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

from gpu_cubes.exhaustive.divisors import scanner as divisors
from gpu_cubes.exhaustive.lattice import pairs, reference
from gpu_cubes.exhaustive.lattice.bands import is_tiled
from gpu_cubes.exhaustive.lattice.cell import in_order
from gpu_cubes.exhaustive.lattice.cuda import CardSearch
from gpu_cubes.exhaustive.lattice.known import RECORDS
from gpu_cubes.exhaustive.lattice.plan import Piece
from gpu_cubes.exhaustive.lattice.scan import SearchStrip, on_cpu, scan_tiles
from gpu_cubes.exhaustive.lattice.strips import strips
from gpu_cubes.exhaustive.method import Device
from gpu_cubes.machine.gate import CardGate, on_card
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Solution

REFERENCE_PACE = 1e-4


@functools.cache
def prepare() -> None:
    """Compile or load the CPU's kernels in this process."""
    for strip in strips(RECORDS[0].cell(1)):
        on_cpu(strip)
        on_cpu(strip._replace(tolerances=None))


GATE = CardGate(CardSearch, lambda card: RECORDS[-1].passes_on(card.search_strip))


def tile_search(placement: Placement) -> SearchStrip:
    if placement.backend == "reference":
        return reference.search_strip
    card = on_card(placement, GATE)
    return card.search_strip if card else on_cpu


@dataclass(frozen=True)
class SurveyScanner:
    def open(self, placement: Placement) -> Device:
        if placement.backend == "reference":
            return Device("reference", pace=REFERENCE_PACE)
        card = on_card(placement, GATE)
        return Device("cuda", card.hardware, card.pace) if card else Device("cpu")

    def prepare(self, placement: Placement) -> None:
        if placement.backend != "reference":
            prepare()

    def preparation(self, piece: Piece, placement: Placement) -> Callable[[], None] | None:
        if piece.by_divisors:
            k, part = piece.by_divisors
            return _divisor_scanner(k, piece).preparation(part, Placement("cpu"))
        if not is_tiled(piece.cell) or placement.backend == "reference":
            return None
        if on_card(placement, GATE) and all(strip.tolerances for strip in strips(piece.cell)):
            return None
        return prepare

    def scan(self, piece: Piece, placement: Placement, stopped: Callable[[], bool]) -> list[Solution] | None:
        if piece.by_divisors:
            k, part = piece.by_divisors
            found = _divisor_scanner(k, piece).scan(part, Placement("cpu"), stopped)
            return found and in_order(filter(piece.cell.has_place_for, found))
        if is_tiled(piece.cell):
            return scan_tiles(piece.cell, tile_search(placement), stopped)
        found = piece.cell.solutions_among(takewhile(lambda _: not stopped(), pairs.triples_in(piece.cell)))
        return None if stopped() else found

    def holds(self, piece: Piece, solution: Solution) -> bool:
        if piece.by_divisors and not divisors.belongs(*piece.by_divisors, solution):
            return False
        return piece.cell.holds(solution)


def _divisor_scanner(k: int, piece: Piece) -> divisors.DivisorScanner:
    """NumPy takes the pieces that it can finish in milliseconds."""
    assert piece.by_divisors
    part = piece.by_divisors[1]
    return divisors.DivisorScanner(k, in_numpy=part.d[0] > part.d[1] or max(part.d[1], part.z[1]) <= 30_000)
