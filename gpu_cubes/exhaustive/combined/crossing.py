"""Where to cross from one method to the other, by what each costs on the back end in use."""

import math
from fractions import Fraction
from functools import cached_property, lru_cache
from pathlib import Path

from gpu_cubes.exhaustive.combined.large_d import LargeD, least_crossing, slice_end
from gpu_cubes.exhaustive.divisors.costs import CARD_D_INSTRUCTIONS, MOST_CARD_STEPS, Costs, similar_windows
from gpu_cubes.exhaustive.divisors.equation import MAX_D, largest_d
from gpu_cubes.exhaustive.lattice.bands import costs_of_stretch
from gpu_cubes.exhaustive.lattice.cell import MAX_HEIGHT
from gpu_cubes.exhaustive.lattice.curve import y_at
from gpu_cubes.exhaustive.lattice.volume import LAST_RATIO

TILE_COSTS = {512: 1.7, 256: 2.8, 128: 5.0}
"""By the bits of a CPU's registers: what to multiply the lattice's costs by, beside the divisor method's.
That for 128 is scaled from the others, which were measured. An error of a half costs about a tenth."""
CARD_TILE_COST, CARD_D_COST = 1.7, 100.0
"""The same for a card, by simulation, and in those units its cost of a d with short progressions."""
WORTHWHILE = 2e8
"""A stage that costs less is not worth the lattice's many slices."""
COMPILING_COST = 25e9
RATIOS = [LAST_RATIO / Fraction(9, 8) ** step for step in range(1, 32)]
"""Those at which a crossing is tried, down to 0.02."""


class CostModel:
    """It knows nothing of the back end until `on_card` or `local_threads` is set."""

    def __init__(self, k: int) -> None:
        self._k, self._costs = k, Costs(k or 1)
        self.on_card = False
        self.local_threads: int | None = None
        """None on a cluster, whose workers compile as they join."""
        self.of_lattice = lru_cache(64)(self._of_lattice)

    @cached_property
    def tile_cost(self) -> float:
        if self.on_card or not self.local_threads:
            return CARD_TILE_COST if self.on_card else TILE_COSTS[256]
        from cpu_fallback.simd import REGISTER_BITS

        return TILE_COSTS[REGISTER_BITS]

    @cached_property
    def _compiling_cost(self) -> float:
        """A search must gain more than it loses by waiting for the lattice's kernels."""
        if self.on_card or not self.local_threads:
            return 0.0
        from cpu_fallback.lattice.walk import walk

        is_cached = walk.signatures or any(Path(walk.stats.cache_path or "").glob("walk.walk-*.nbi"))
        return 0.0 if is_cached else COMPILING_COST * self.local_threads

    def _of_divisors(self, d: tuple[int, int], z: tuple[int, int]) -> float:
        if not self.on_card:
            return self._costs.of_window(d, z)
        windows = similar_windows(
            (max(d[0], z[1] // MOST_CARD_STEPS + 1), d[1])
        )  # the rest is the CPU's anyway
        each = CARD_D_COST / CARD_D_INSTRUCTIONS
        return sum((high - low + 1) * each * self._costs.card_instructions(low, z) for low, high in windows)

    def of_slice(self, side: LargeD, low: Fraction, high: Fraction) -> tuple[float, bool]:
        """Its cost, and whether that is mostly walking, which suits a card."""
        cost, walked = costs_of_stretch(cell) if (cell := side.cell(low, high)) else (0.0, 0.0)
        return max(1.0, cost * self.tile_cost), 2 * walked > cost

    def _of_lattice(self, side: LargeD, low: Fraction) -> float:
        """From this ratio on. A narrow slice in the middle of each wide one stands for it."""
        total = 0.0
        while low < LAST_RATIO:
            high = min(LAST_RATIO, slice_end(low, float(low) / 4))
            total += self._of_wide_slice(side, low, high)
            low = high
        return total

    def _of_wide_slice(self, side: LargeD, low: Fraction, high: Fraction) -> float:
        middle = (low + high) / 2
        return 16 * self.of_slice(side, middle - (high - low) / 32, middle + (high - low) / 32)[0]

    def best_crossing(self, z: tuple[int, int], share: float = 1.0) -> int:
        """The largest d itself, if the divisor method is to take it all. Only `share` of it may be needed."""
        best = most = largest_d(self._k, z[1])
        if self._costs.of_window((1, most), z) < WORTHWHILE:
            return most
        change, high = self._compiling_cost / share, LAST_RATIO
        least_change, last = (0.0 if most <= MAX_D else math.inf), most
        for low in RATIOS:
            crossing = math.floor(z[1] * (1 - y_at(float(low))) / float(low))
            if crossing < least_crossing(self._k) or z[1] / low > MAX_HEIGHT / 2:
                break
            change += self._of_wide_slice(LargeD(self._k, crossing, z), low, high)
            change -= self._of_divisors((crossing + 1, last), z)
            if change < least_change and crossing <= MAX_D:
                best, least_change = crossing, change
            high, last = low, crossing
        return best
