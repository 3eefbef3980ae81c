"""The divisor method as a sweep takes it: how a piece is scanned, and how its solutions are checked."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

from gpu_cubes.divisors.equation import largest_d, solution_from
from gpu_cubes.divisors.plan import Frontier, Piece, Plan
from gpu_cubes.divisors.small import is_small, scan_small
from gpu_cubes.engine.control import Control
from gpu_cubes.engine.selection import Placement
from gpu_cubes.engine.workers import Workers
from gpu_cubes.pieces import sweep as pieces
from gpu_cubes.pieces.crew import Crew
from gpu_cubes.pieces.method import Device
from gpu_cubes.problem import Solution


def _scan(k: int, piece: Piece, stopped: Callable[[], bool] = bool) -> list[Solution] | None:
    from gpu_cubes.divisors.scan import scan  # a cluster's client never needs numba

    return scan(k, piece, stopped)


def prepare() -> None:
    """Compile or load the kernels in this process."""
    from gpu_cubes.divisors.scan import compile_kernels

    compile_kernels()


def belongs(k: int, piece: Piece, solution: Solution) -> bool:
    """The exact check: it solves the equation, is in order, is not trivial, and lies in the piece."""
    x, y, z = solution
    inside = piece.d[0] <= abs(x + y) <= piece.d[1] and piece.z[0] <= abs(z) <= piece.z[1]
    return inside and solution_from(k, x + y, z) == solution


def whole(plan: Plan) -> Piece:
    """All of a plan as one piece."""
    bound, d = plan.region
    most = largest_d(plan.k, bound)
    return Piece((d[0], min(d[1], most)) if d else (1, most), (0, bound))


@dataclass(frozen=True)
class DivisorScanner:
    k: int
    in_numpy: bool = False
    """For a search that would be over before the kernels had loaded."""

    @classmethod
    def of(cls, plan: Plan) -> "DivisorScanner":
        return cls(plan.k, plan.k == 0 or is_small(plan.k, whole(plan)))

    def open(self, placement: Placement) -> Device:
        return Device("cpu")

    def preparation(self, piece: Piece, placement: Placement) -> Callable[[], None] | None:
        return None if self.in_numpy else prepare

    def scan(self, piece: Piece, placement: Placement, stopped: Callable[[], bool]) -> list[Solution] | None:
        return scan_small(self.k, piece) if self.in_numpy else _scan(self.k, piece, stopped)

    def holds(self, piece: Piece, solution: Solution) -> bool:
        return belongs(self.k, piece, solution)


def sweep(
    plan: Plan, frontier: Frontier, workers: Workers, control: Control
) -> Generator[tuple[list[Solution], Frontier], None, None]:
    """`pieces.sweep` on the CPU."""
    return pieces.sweep(plan, frontier, Crew(DivisorScanner(plan.k), workers, Placement("cpu")), control)
