"""How many tiles a second a back end gets through, with its restarts and its exact searches."""

import math
import statistics
from collections.abc import Callable
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.scanner import SurveyScanner, tile_search
from gpu_cubes.exhaustive.lattice.strips import STEP_COST, strips
from gpu_cubes.exhaustive.timing import FIRST_COST, spread_of, timed_rates
from gpu_cubes.machine.control import Control, never_stop
from gpu_cubes.machine.hardware import usable_threads
from gpu_cubes.machine.placement import Placement

CELL = Cell((1, 999), (5 * 10**12, 10**14), (Fraction("0.4"), Fraction("0.5")))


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
        return spread_of(self.repeats)

    def as_dict(self) -> dict[str, Any]:
        """An entry of `survey` in the JSON of `bench`: the attributes."""
        derived = {"tiles_per_second": self.tiles_per_second, "spread": self.spread}
        return asdict(self) | {"repeats": list(self.repeats)} | derived


def measure_tiles(placement: Placement, repeats: int, control: Control) -> TileRate:
    device = control.set_up(lambda: SurveyScanner().open(placement))
    search, strip = tile_search(placement), next(strips(CELL))

    def walk(tiles: range, stopped: Callable[[], bool]) -> None:
        search(strip.part(tiles.start % (strip.tiles // 2), len(tiles)), stopped)

    control.set_up(lambda: walk(range(1), never_stop))
    threads = 1 if device.backend != "cpu" else placement.threads or usable_threads()
    size = math.ceil(FIRST_COST / STEP_COST * min(1.0, device.pace))
    return TileRate(device.backend, timed_rates(walk, size, threads, repeats, control))
