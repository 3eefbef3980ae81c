"""How many d a second a back end gets through, with short progressions and with long ones."""

import math
import statistics
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from gpu_cubes.exhaustive.divisors.costs import Costs
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.scanner import DivisorScanner
from gpu_cubes.exhaustive.timing import FIRST_COST, spread_of, timed_rates
from gpu_cubes.machine.control import Control, never_stop
from gpu_cubes.machine.hardware import usable_threads
from gpu_cubes.machine.placement import Placement

K, FIRST_D = 33, 10**12
SHORT, LONG = 200, 100_000
"""Of |z|/d, which is how many multiples of d each cube root is tried with."""


@dataclass(frozen=True)
class DivisorRate:
    """The speed of the divisor method on one back end."""

    backend: str
    multiples: int
    """The bound on |z|, over d."""
    repeats: tuple[float, ...]
    """d a second, each time."""

    @property
    def d_per_second(self) -> float:
        return statistics.median(self.repeats)

    @property
    def spread(self) -> float:
        return spread_of(self.repeats)

    def as_dict(self) -> dict[str, Any]:
        derived = {"d_per_second": self.d_per_second, "spread": self.spread}
        return asdict(self) | {"repeats": list(self.repeats)} | derived


def measure_divisors(placement: Placement, multiples: int, repeats: int, control: Control) -> DivisorRate:
    scanner, z = DivisorScanner(K), (0, multiples * FIRST_D)

    def scan(items: range, stopped: Callable[[], bool]) -> None:
        scanner.scan(Piece((FIRST_D + items[0], FIRST_D + items[-1]), z), placement, stopped)

    device = control.set_up(lambda: scanner.open(placement))
    if not device.card:
        control.set_up(lambda: scanner.prepare(placement))
    control.set_up(lambda: scan(range(1), never_stop))
    size = math.ceil(FIRST_COST / Costs(K).of_each(FIRST_D, z))
    threads = 1 if device.card else placement.threads or usable_threads()
    return DivisorRate(device.backend, multiples, timed_rates(scan, size, threads, repeats, control))
