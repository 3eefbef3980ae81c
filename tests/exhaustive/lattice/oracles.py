"""Ways to a survey's answer that share nothing with it."""

from fractions import Fraction
from functools import cache

import numpy as np

from gpu_cubes import Cell, Solution

# Found by `survey 1:1e12 --first`. Their k is nothing at these heights, so only rounding could lose them.
TALL = [
    Solution(-301799667387914363955, 288660997348333173525, 150899833693976033881),
    Solution(-112018879276939571969, 112018841937300687705, 1120188792890079833),
    Solution(-401855479230412843958, 349348071971387906761, 281298835461302620396),
    Solution(-642867818112734633337, 510309133927235056669, 510179900455453922426),
]


@cache
def brute_force(most_k, height):
    """Every x and y, and then the z from a table of cubes. In order of k and then |x|."""
    roots = np.arange(-height, height + 1)
    cubes, found = roots**3, set()
    for x in range(1, height + 1):
        # With y ≥ -x/2, the sum is at least 3/4 of x³.
        ys = np.arange(-x, x + 1 if x**3 < 2 * most_k else -x // 2)
        rest = x**3 + ys**3
        first, last = np.searchsorted(cubes, -most_k - rest), np.searchsorted(cubes, most_k - rest, "right")
        for at in np.flatnonzero(first < last):
            y = int(ys[at])
            for z in roots[first[at] : last[at]].tolist():
                if abs(z) <= abs(y) and 0 not in (x + y, y + z, x + z):
                    found |= {Solution(x, y, z), Solution(-x, -y, -z)}
    return sorted(found, key=lambda each: (each.k, abs(each.x), abs(each.y), each))


def inside(solutions, k, height, ratios=(0, 1)):
    def has_ratio(each):
        ratio = Fraction(abs(each.z), abs(each.x))
        return ratios[0] <= ratio < ratios[1] or ratio == ratios[1] == 1

    return [
        each
        for each in solutions
        if k[0] <= each.k <= k[1] and height[0] <= abs(each.x) <= height[1] and has_ratio(each)
    ]


def cell_around(solution, tiles, along, top):
    """About so many tiles, with the solution a share `along` the way, and `top` times its height the most."""
    height, ratio = abs(solution.x), Fraction(abs(solution.z), abs(solution.x))
    highest = min(10**21, int(height * Fraction(top)))
    width = min(ratio / 8, Fraction(round(7 * tiles / float(ratio) ** (1 / 3)), highest))
    low = ratio - width * Fraction(along)
    return Cell(
        (solution.k, solution.k), (min(height, highest // 20), highest), (low, low + width * 101 / 100)
    )
