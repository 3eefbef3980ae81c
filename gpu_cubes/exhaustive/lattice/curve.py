"""The curve Y = ∛(1 - X³), and how far from it a cell's solutions can lie.

Floats here are good to 10^-15, and each bound that completeness rests on is widened by MARGIN.
"""

import math

from gpu_cubes.exhaustive.lattice.cell import Cell

MARGIN = 1 + 2.0**-20


def lowest_tiled(most_k: int) -> int:
    """From this height on, |k|/c³ ≤ 1/8. Then b > 0 and Y > 0.75, where the curve is tame."""
    return 2 * math.ceil(math.cbrt(most_k) * MARGIN)


def y_at(x: float) -> float:
    return math.cbrt(1 - x**3)


def bend(x: float) -> float:
    """g = -Y''/2. Its size rises with |X|, and faster for X > 0."""
    return x / y_at(x) ** 5


def extent(cell: Cell) -> tuple[float, float]:
    """The least and the most that X can be, with a ≤ b, and with b < c as b = c is trivial."""
    ends = [(c**3 - (c - 1) ** 3 - cell.most_k) / c**3 for c in cell.height]  # it has no minimum between
    least = math.cbrt(min(ends))
    most = math.cbrt((1 + cell.most_k / cell.height[0] ** 3) / 2)
    return least - abs(least) * (MARGIN - 1), most * MARGIN


def k_reach(cell: Cell, farthest_x: float) -> float:
    """Y is within this over c³ of the curve: |k|/(3Y²) at the least Y."""
    least_y_cubed = max(0.42, 1 - farthest_x**3 - cell.most_k / cell.height[0] ** 3)  # 0.42 < 7/16
    return MARGIN * cell.most_k / (3 * least_y_cubed ** (2 / 3))
