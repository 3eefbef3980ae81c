"""Which near misses a hunt keeps, and how many it should find.

A witness is a primitive solution for any k from 1 to a *reach*, on the hunt's own lattice. The reach falls as
the work mounts up, so that their number grows only with the logarithm of the work.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

from gpu_cubes.exhaustive.hunt.odds import tiles_in
from gpu_cubes.exhaustive.hunt.steps import Request
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.sublattice import Sublattice
from gpu_cubes.exhaustive.lattice.volume import curve_measure
from gpu_cubes.problem import MAX_K, Solution

MOST_A_TILE = 1e-5
"""One costs about as much as 1,000 tiles, so this many cost 1 %."""
FOR_EACH_E_FOLD = 80_000
"""So many more come each time that the work grows by a factor of e."""
LEAST_REACH = 10_000
"""With fewer k, their own densities would show in the counts."""
FAMILIES_END = 4
"""Times height^(-1/4). Below that ratio, polynomial families of near misses swamp the prediction."""
_ZETA_3 = 1.2020569031595942


@cache
def _primitive_share(lattice: Sublattice) -> float:
    """Of its points. Only modulo 2 and 3 does it differ from Z³."""
    share = 1 / _ZETA_3
    for p in (2, 3):
        points = (
            [sum(map(int.__mul__, times, axis)) % p for axis in zip(*lattice, strict=True)]
            for times in itertools.product(range(p), repeat=3)
        )
        share *= sum(map(any, points)) / (p**3 - 1)
    return share


def expected_witnesses(cell: Cell, reach: int, lattice: Sublattice) -> float:
    rise = math.log(cell.height[1] / (cell.height[0] - 1))
    return reach * curve_measure(cell) * rise * _primitive_share(lattice) / lattice.index


def reach_for(step: Cell, ratio: Fraction, tiles_done: float, request: Request) -> int:
    """It follows from the place in the plan alone, so an audit can work it out too. 0 means no witnesses."""
    wanted = min(MOST_A_TILE, FOR_EACH_E_FOLD / max(tiles_done, 1.0)) * tiles_in(step, request)
    reach = min(MAX_K, wanted / expected_witnesses(step, 1, request.lattice))
    if reach < LEAST_REACH or step.height[0] * ratio**4 < FAMILIES_END**4:
        return 0
    unit = 10 ** (len(str(int(reach))) - 2)  # two digits, so that it stays the same for many pieces
    return int(reach) // unit * unit


def is_witness(solution: Solution, cell: Cell, reach: int, lattice: Sublattice) -> bool:
    """The exact check."""
    x, y, z = solution
    sign = 1 if x < 0 else -1
    is_near_miss = reach > 0 and cell._replace(k=(1, reach)).holds(solution)
    return is_near_miss and math.gcd(x, y, z) == 1 and lattice.holds((sign * z, sign * y, -sign * x))
