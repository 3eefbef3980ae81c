"""What a sweep needs of an exhaustive method: a plan on the client, and a scanner wherever the work is."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Solution

Piece = TypeVar("Piece")
AnyPiece = TypeVar("AnyPiece", contravariant=True)
Frontier = TypeVar("Frontier")

PIECE_COST = 0.3e9
"""Costs are rough nanoseconds on one core of a 2 GHz Skylake Xeon. No result depends on them."""


class Device(NamedTuple):
    """What scans pieces in one process."""

    backend: str
    card: str | None = None
    """Its description, if it is one."""
    pace: float = 1.0
    """A first guess at how many cores it is worth. Its pieces are timed, and sized by that."""


class Plan(Protocol[Piece, Frontier]):
    """A frontier says how far a search has come, in terms that do not depend on how it was cut."""

    seeks_smallest: bool = False
    """If so, a later solution may displace an earlier one, and none is final until the end."""

    @property
    def start(self) -> Frontier: ...

    def is_finished(self, frontier: Frontier) -> bool: ...

    def pieces(
        self, frontier: Frontier, pace: float = 1.0, size: float = 1.0
    ) -> Iterator[tuple[Piece, Frontier]]:
        """Each piece that is left, with the frontier once it and all before it are done.

        One costs up to `size` times PIECE_COST, and `pace` times as much again if it suits a card.
        """

    def suits_card(self, piece: Piece) -> bool: ...

    def cost_of(self, piece: Piece) -> float: ...

    def cost_from(self, frontier: Frontier) -> float:
        """Of all that is left."""

    def fit_to(self, devices: list[Device], local_threads: int | None) -> None:
        """Take note of where it will run, before any piece is cut. A cluster has no local threads."""
        return

    def lower_to(self, solutions: Iterable[Solution]) -> list[Solution]:
        """Take note of some solutions, and return those that are still wanted."""
        return list(solutions)


class Scanner(Protocol[AnyPiece]):
    """It is sent to workers, so it is small and keeps no state. A placement here is one process's."""

    def open(self, placement: Placement) -> Device:
        """Start the device, or say why it cannot be used."""

    def prepare(self, placement: Placement) -> None:
        """Compile what most pieces need, as a worker does before it is sent any."""

    def preparation(self, piece: AnyPiece, placement: Placement) -> Callable[[], None] | None:
        """What must be compiled before this piece. Equal ones are done once."""

    def scan(
        self, piece: AnyPiece, placement: Placement, stopped: Callable[[], bool]
    ) -> list[Solution] | None:
        """The piece's solutions, or None if `stopped` said so before the end."""

    def holds(self, piece: AnyPiece, solution: Solution) -> bool:
        """The exact check: it is a solution, and of this piece."""
