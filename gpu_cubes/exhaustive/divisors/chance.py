"""How many solutions a region should hold, by Heath-Brown's heuristic."""

import math

import numpy as np

from gpu_cubes.exhaustive.divisors.equation import Region, largest_d

_POINTS = 20_000


def expected_over_density(k: int, region: Region) -> float:
    """The expected number over ρ(k).

    Far out, solutions are spread evenly in ln |z|, and as dX/Y² along the curve X³ + Y³ = 1, where X = |z/x|.
    Each X fixes d/|z|, and so the stretch of ln |z| that lies in the region. No |x| is far below ∛|k|.
    """
    if not region.bound:
        return 0.0
    low, high = region.d or (1, largest_d(k, region.bound))
    x = (np.arange(_POINTS) + 0.5) / _POINTS * 2 ** (-1 / 3)
    y = np.cbrt(1 - x**3)
    z_at_low = (low - 0.5) * (1 + y + y * y) / x**2  # as 1 - Y = X³/(1 + Y + Y²)
    # Measured from the window's low end, so that a narrow window far out keeps its digits.
    first = np.maximum(0, np.log(x * math.cbrt(abs(k)) / z_at_low))
    last = np.minimum(math.log1p((high - low + 1) / (low - 0.5)), np.log(float(region.bound) / z_at_low))
    return float(np.average(np.maximum(0, last - first), weights=y**-2))
