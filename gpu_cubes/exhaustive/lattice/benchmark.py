"""How many tiles a second a back end gets through, with its restarts and its exact searches."""

import math
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.scanner import SurveyScanner, tile_search
from gpu_cubes.exhaustive.lattice.strips import STEP_COST, strips
from gpu_cubes.machine.control import Control, StoppedError, never_stop
from gpu_cubes.machine.hardware import usable_threads
from gpu_cubes.machine.placement import Placement

CELL = Cell((1, 999), (5 * 10**12, 10**14), (Fraction("0.4"), Fraction("0.5")))
SECONDS = 0.1


@dataclass(frozen=True)
class TileRate:
    """The speed of `survey` on one back end, at a height of 10^14."""

    backend: str
    repeats: tuple[float, ...]
    """Tiles a second, each time."""

    @property
    def tiles_per_second(self) -> float:
        """The median of the repeats."""
        return statistics.median(self.repeats)

    @property
    def spread(self) -> float:
        return (max(self.repeats) - min(self.repeats)) / self.tiles_per_second

    def as_dict(self) -> dict[str, Any]:
        """An entry of `survey` in the JSON of `bench`: the attributes."""
        derived = {"tiles_per_second": self.tiles_per_second, "spread": self.spread}
        return asdict(self) | {"repeats": list(self.repeats)} | derived


def measure_tiles(placement: Placement, repeats: int, control: Control) -> TileRate:
    device = control.set_up(lambda: SurveyScanner().open(placement))
    search, strip = tile_search(placement), next(strips(CELL))
    control.set_up(lambda: search(strip.part(0, 1), never_stop))
    threads = 1 if device.backend == "reference" else placement.threads or usable_threads()
    size, rates, done = math.ceil(SECONDS * 1e9 / STEP_COST * device.pace), list[float](), 0
    with ThreadPoolExecutor(threads) as pool:
        while len(rates) < repeats:
            parts = [strip.part((done + thread * size) % strip.tiles, size) for thread in range(threads)]
            began = time.perf_counter()
            list(pool.map(lambda part: search(part, lambda: bool(control.halt)), parts))
            if control.halt:
                raise StoppedError
            seconds, done = time.perf_counter() - began, done + threads * size
            if device.card and seconds < SECONDS:  # its speed is not known until it has been timed
                size *= 2
            else:
                rates.append(sum(part.tiles for part in parts) / seconds)
    return TileRate(device.backend, tuple(rates))
