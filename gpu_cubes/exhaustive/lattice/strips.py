"""Cover a cell with a row of equal tiles, and bound all that the kernels may assume about them.

docs/lattice.md derives the bounds. Costs are rough nanoseconds on one core of a 2 GHz Skylake Xeon; they
choose the tiles' size and the way to search them, and no result depends on them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.curve import MARGIN, bend, extent, k_reach, y_at
from gpu_cubes.exhaustive.lattice.sublattice import WHOLE, Sublattice, sublattice_of

RATIO_BITS = 88
"""As in the kernels: a tile's centre is a whole number of 2^-88."""

WALKED_VOLUME = 300.0
"""g·h³·H³ of a walked tile, over its lattice's index: 18 times the points in its piece of cone."""
SEARCHED_VOLUME = 4000.0
"""The same, for tiles that are all searched, as each then has more to set up."""
LEAST_POINTS, MOST_POINTS = 64.0, 1e8
"""In a searched tile's box."""
MOST_SOLUTIONS = 5e4
"""Expected in one tile."""
WIDEST = 1 / 32
"""So that no tile reaches past X = 0.86, where the kernels' cube root would lose digits."""
FLATTEST = 2.0**-8
"""A box is at least this tall for its height, so that floats can still place a point in it."""
DRIFT = 2.0**-10 + 2.0**-16
"""The most that a walk's rounding, and then float32, can move a point."""
MOST_SLACK = 0.25
"""The kernels' bound on their own rounding assumes that solutions stay this near their tile."""
CHECK_ERROR = 2.0**-30
"""The most that float64 can lose in the q of one point."""

STEP_COST, LEG_COST, SOLUTION_COST = 36.0, 450.0, 8000.0
_BOX_COST, _LINE_COST, _POINT_COST, _LONG_LINE_COST = 1500.0, 20.0, 3.0, 500.0

STRIP = np.dtype(
    [
        *((name, np.int64) for name in ("centre_low", "centre_high", "step_low", "step_high")),
        *((name, np.int64) for name in ("tiles", "least_k", "most_k", "leg")),
        *((name, np.int64) for name in ("first_a", "first_b", "first_c", "second_b", "second_c", "third_c")),
        *((name, np.float64) for name in ("index", "lowest", "height", "width")),
        *((name, np.float64) for name in ("c_middle", "c_half", "s_half", "e_middle", "e_half")),
        *((name, np.float64) for name in ("lowest_w", "slack", "curve_tolerance", "k_tolerance")),
    ],
    align=True,
)
"""What a kernel is told, on the CPU and on a card."""


class TileBox(NamedTuple):
    """A tile's solutions have c, s = a - X·c and e = Y·c + Y'·s - b within these halves of the middles."""

    c_middle: float
    c_half: float
    s_half: float
    e_middle: float
    e_half: float

    @property
    def points(self) -> float:
        """Of Z³."""
        return 8 * self.c_half * self.s_half * self.e_half

    @property
    def cost(self) -> float:
        return self.cost_on(WHOLE)

    def cost_on(self, lattice: Sublattice) -> float:
        points = self.points / lattice.index
        lines = 2.5 * points ** (2 / 3)
        return _BOX_COST + lines * _LINE_COST + min(points * _POINT_COST, lines * _LONG_LINE_COST)


class Tolerances(NamedTuple):
    """For a walk in legs of `leg` tiles. A solution has |q| ≤ curve_tolerance + k_tolerance/W, and lies
    within `slack` of its tile's piece of cone in each coordinate."""

    leg: int
    lowest_w: float
    slack: float
    curve_tolerance: float
    k_tolerance: float

    @property
    def flagged(self) -> float:
        """About what share of the tiles the walk will flag."""
        near = (
            WALKED_VOLUME / 16 * (self.curve_tolerance + self.k_tolerance / 2 * math.log(2 / self.lowest_w))
        )
        blind = (self.curve_tolerance + self.k_tolerance / self.lowest_w) / 0.015
        return min(1.0, near + blind**2 + self.slack**2)


class Strip(NamedTuple):
    """`tiles` tiles of `step` units each, the first of them centred on `centre`."""

    cell: Cell
    centre: int
    step: int
    tiles: int
    box: TileBox
    tolerances: Tolerances | None
    """None if every tile is to be searched."""
    lattice: Sublattice = WHOLE

    def part(self, first: int, tiles: int) -> "Strip":
        return self._replace(centre=self.centre + first * self.step, tiles=min(tiles, self.tiles - first))

    def record(self) -> np.ndarray:
        """An array of one STRIP."""
        words = [(value >> shift) % 2**64 for value in (self.centre, self.step) for shift in (0, 64)]
        leg, *tolerances = self.tolerances or (0, 0.0, 0.0, 0.0, 0.0)
        counts = self.tiles, self.cell.least_k, self.cell.most_k, leg
        first, second, third = self.lattice
        integers = *np.array(words, np.uint64).view(np.int64), *counts, *first, *second[1:], third[2]
        shape = self.lattice.index, *map(float, self.cell.height), self.step / 2**RATIO_BITS
        return np.array([(*integers, *shape, *self.box, *tolerances)], STRIP)


class Layout:
    """How best to tile a cell between two values of X of one sign."""

    def __init__(self, cell: Cell, low: float, high: float, lattice: Sublattice = WHOLE) -> None:
        self.cell, self.lattice, self._low, self._high = cell, lattice, low, high
        self._lowest, self._height = map(float, cell.height)
        self._farthest = max(-low, high) * MARGIN
        self._bend = bend(self._farthest)
        self._k_reach = k_reach(cell, self._farthest)
        self._c_half = max((cell.height[1] - cell.height[0]) / 2 * MARGIN, self._height * FLATTEST, 0.5)
        rise = math.log1p((cell.height[1] - cell.height[0] + 1) / self._lowest)
        self.solutions_a_k = 2 * rise / (3 * y_at(self._farthest) ** 2)
        span = max(len(cell.chosen), (cell.most_k - cell.least_k + 1) / lattice.index)
        self.solutions = span * self.solutions_a_k
        """Expected for each unit of X, with those of the k that lie between chosen ones."""
        self.leg = 0
        self.width = self._searched_width()
        self.cost = self.box(self.width).cost_on(lattice) / self.width
        """For each unit of X, without the solutions."""
        if low > 0:
            self._consider_walks()

    def _searched_width(self) -> float:
        thickness = 2 * self._k_reach / self._lowest**2
        # A box has face·h·(thickness + g·h²·H/4) points.
        face = 2 * self._c_half * self._height / self.lattice.index
        thin = math.cbrt(SEARCHED_VOLUME / (self._bend * self._height * face))
        balanced = math.sqrt(4 * thickness / (self._bend * self._height))
        width = min(max(thin, balanced), MOST_POINTS / (face * thickness), MOST_SOLUTIONS / self.solutions)
        narrowest = min(thin, LEAST_POINTS / (face * thickness))
        return min(WIDEST, max(min(width, self._high - self._low), narrowest))

    def _consider_walks(self) -> None:
        volume = WALKED_VOLUME * self.lattice.index
        width = math.cbrt(volume / bend((self._low + self._high) / 2)) / self._height
        if 32 * width > self._low:
            return
        search = self.box(width).cost_on(self.lattice)
        for leg in (64, 32, 16, 8):
            tolerances = self.tolerances(width, leg)
            cost = (STEP_COST + LEG_COST / leg + search * tolerances.flagged) / width
            if cost < self.cost and tolerances.slack < MOST_SLACK and tolerances.flagged < 1:
                self.leg, self.width, self.cost = leg, width, cost

    def box(self, width: float) -> TileBox:
        sag = bend(self._farthest + width) * width**2 / 4 * self._height * MARGIN
        reach = k_reach(self.cell, self._farthest + width) / self._lowest**2
        # A tile that straddles X = 0 has the curve on both sides of its tangent.
        below, above = (sag if self._high + width > 0 else 0.0), (sag if self._low - width < 0 else 0.0)
        c_middle, s_half = (self._lowest + self._height) / 2, width * self._height / 2 * MARGIN
        return TileBox(c_middle, self._c_half, s_half, (below - above) / 2, (below + above) / 2 + reach)

    def tolerances(self, width: float, leg: int) -> Tolerances:
        low, high, far = self._low - width, self._high + width, leg * width
        least_bend, y = bend(low), y_at(high)
        # The curve lies g·(Δ² + μΔ³ + ρ) below its tangent, where ρ holds the fourth order and k.
        mu = (1 + 4 * high**3) / (3 * low * y**3)
        rho_curve = 5 * high**2 * (1 + high**3) / (3 * y**11) * far**4 / least_bend
        rho_k = k_reach(self.cell, high) / (self._height**3 * least_bend)  # at w = 1, and it goes as 1/w³
        lowest_w = self._lowest / self._height / MARGIN
        growth = 1 + mu * far
        depth = growth * far**2 + rho_curve + rho_k / lowest_w**3
        in_q = 32 * MARGIN / width**2
        curve = in_q * (mu**2 * (far**4 + depth**2 / 4) + growth * rho_curve) + CHECK_ERROR
        k_term = in_q * growth * rho_k
        overhang = MARGIN * mu * depth / (2 * width)
        slack = 8 * overhang * (1 + overhang) + (curve + k_term / lowest_w**2) / 4 + DRIFT
        return Tolerances(leg, 2 * lowest_w, slack, curve, 2 * k_term)


def _walks(cell: Cell, low: float, high: float, lattice: Sublattice | None) -> Iterator[Layout]:
    """One for all the k, unless the solutions in a gap between them would cost more than another walk."""
    layout = Layout(cell, low, high, lattice or sublattice_of(cell.chosen))
    groups = [cell]
    if len(cell.chosen.ranges) > 1:
        one = Layout(cell._replace(k=(cell.least_k,) * 2), low, high, layout.lattice)
        groups = cell.groups(one.cost * layout.lattice.index / (one.solutions_a_k * SOLUTION_COST))
    if len(groups) == 1:
        yield layout
    else:
        yield from (Layout(each, low, high, lattice or sublattice_of(each.chosen)) for each in groups)


def layouts(cell: Cell, lattice: Sublattice | None = None) -> Iterator[tuple[int, int, Layout]]:
    """For each sign of X that can occur: its ends, in units, and how to tile it. The lattice is the smallest
    that will do, unless one is given."""
    least, most = (math.ldexp(end, RATIO_BITS) for end in extent(cell))
    first, last = math.floor(cell.slice[0] * 2**RATIO_BITS), math.ceil(cell.slice[1] * 2**RATIO_BITS)
    for low, high in ((first, last), (-last, -first)):
        low, high = max(low, math.floor(least)), min(high, math.ceil(most))
        if low < high:
            for layout in _walks(cell, low / 2**RATIO_BITS, high / 2**RATIO_BITS, lattice):
                yield low, high, layout


def strips(cell: Cell, lattice: Sublattice | None = None) -> Iterator[Strip]:
    """The cell's heights must start at `curve.lowest_tiled` or above."""
    for low, high, layout in layouts(cell, lattice):
        step = 2 * math.ceil(math.ldexp(layout.width, RATIO_BITS - 1))
        width, tiles = step / 2**RATIO_BITS, -((low - high) // step)
        tolerances = layout.tolerances(width, layout.leg) if layout.leg else None
        yield Strip(layout.cell, low + step // 2, step, tiles, layout.box(width), tolerances, layout.lattice)
