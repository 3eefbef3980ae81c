"""The divisor method as a sweep takes it: how a piece is scanned, and how its solutions are checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gpu_cubes.cuda.card import Card
from gpu_cubes.exhaustive.divisors.equation import largest_d, solution_from
from gpu_cubes.exhaustive.divisors.known import RECORDS, finds
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan, Piece
from gpu_cubes.exhaustive.divisors.small import is_small, scan_small
from gpu_cubes.exhaustive.divisors.solve_plan import SolvePlan
from gpu_cubes.exhaustive.method import Device
from gpu_cubes.machine.control import never_stop
from gpu_cubes.machine.gate import CardGate, on_card
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Solution

if TYPE_CHECKING:
    from gpu_cubes.exhaustive.divisors.cuda import CardScan


def _scan(k: int, piece: Piece, stopped: Callable[[], bool] = never_stop) -> list[Solution] | None:
    from gpu_cubes.exhaustive.divisors.scan import scan  # a cluster's client never needs numba

    return scan(k, piece, stopped)


def prepare() -> None:
    """Compile or load the kernels in this process."""
    from gpu_cubes.exhaustive.divisors.scan import compile_kernels

    compile_kernels()


def belongs(k: int, piece: Piece, solution: Solution) -> bool:
    """The exact check: it solves the equation, is in order, is not trivial, and lies in the piece."""
    x, y, z = solution
    inside = piece.d[0] <= abs(x + y) <= piece.d[1] and piece.z[0] <= abs(z) <= piece.z[1]
    return inside and solution_from(k, x + y, z) == solution


def whole(plan: SolvePlan) -> Piece:
    """All of a plan as one piece."""
    bound, d = plan.region
    most = largest_d(plan.k, bound)
    return Piece((d[0], min(d[1], most)) if d else (1, most), (0, bound))


def _card_scan(card: Card) -> "CardScan":
    from gpu_cubes.exhaustive.divisors.cuda import CardScan  # its tables need numba

    return CardScan(card)


GATE = CardGate(_card_scan, lambda card: all(finds(card.scan, record) for record in RECORDS[:2]))


@dataclass(frozen=True)
class DivisorScanner:
    k: int
    in_numpy: bool = False
    """For a search that would be over before the kernels had loaded, or a card had started."""
    numpy_up_to: int = -1
    """Of |z|: for the start of a search that may end there."""

    @classmethod
    def of(cls, plan: DivisorPlan) -> "DivisorScanner":
        k, everything = plan.k, whole(plan)
        if k == 0 or is_small(k, everything):
            return cls(k, in_numpy=True)
        tops = (10**5, 10**4, 10**3) if plan.seeks_smallest else ()
        early = (top for top in tops if is_small(k, whole(DivisorPlan(k, plan.region._replace(bound=top)))))
        return cls(k, numpy_up_to=next(early, -1))

    def _card(self, placement: Placement) -> "CardScan | None":
        return None if self.in_numpy and placement.backend != "cuda" else on_card(placement, GATE)

    def _suits_numpy(self, piece: Piece) -> bool:
        return self.in_numpy or piece.z[1] <= self.numpy_up_to

    def open(self, placement: Placement) -> Device:
        card = self._card(placement)
        return Device("cuda", card.hardware, card.pace) if card else Device("cpu")

    def prepare(self, placement: Placement) -> None:
        if not self.in_numpy:
            prepare()

    def preparation(self, piece: Piece, placement: Placement) -> Callable[[], None] | None:
        needs_none = piece.suits_card if self._card(placement) else self._suits_numpy(piece)
        return None if needs_none else prepare

    def scan(self, piece: Piece, placement: Placement, stopped: Callable[[], bool]) -> list[Solution] | None:
        if card := self._card(placement):
            return card.scan(self.k, piece, stopped)
        return scan_small(self.k, piece) if self._suits_numpy(piece) else _scan(self.k, piece, stopped)

    def holds(self, piece: Piece, solution: Solution) -> bool:
        return belongs(self.k, piece, solution)
