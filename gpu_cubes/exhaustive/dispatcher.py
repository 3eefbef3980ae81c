"""What a sweep needs of whoever hands its pieces out: `threads.py` here, or `cluster.py` on Dask."""

import time
from collections.abc import Callable
from typing import Protocol

from gpu_cubes.exhaustive.method import Piece, Scanner
from gpu_cubes.exhaustive.node import Node, Order, Scan
from gpu_cubes.machine.placement import Placement


class Dispatcher(Protocol[Piece]):
    scanner: Scanner[Piece]
    backend: str
    hardware: str

    def nodes(self) -> list[Node]:
        """Those that may be sent pieces now."""

    def piece_seconds(self, elapsed: float, left: float | None) -> float:
        """How long a piece should take at this point of a sitting."""

    def preparation(self, piece: Piece) -> Callable[[], None] | None:
        """What to compile here first."""

    def submit(self, order: Order[Piece], node: Node) -> None: ...

    def collect(self, seconds: float) -> tuple[Order[Piece], Node] | None:
        """Wait that long at most for an order to get its scan. Each comes back once."""

    def close(self) -> None:
        """It does not wait for pieces that are running."""


def timed_scan(
    scanner: Scanner[Piece], piece: Piece, placement: Placement, stopped: Callable[[], bool]
) -> Scan:
    began = time.perf_counter()
    return Scan(scanner.scan(piece, placement, stopped), began, time.perf_counter())
