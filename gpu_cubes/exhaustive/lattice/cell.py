"""A part of all solutions: those whose k, height and ratio |z|/|x| lie between given ends."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from gpu_cubes.exhaustive.divisors.equation import canonical
from gpu_cubes.exhaustive.lattice.chosen import ChosenK, as_chosen, as_json
from gpu_cubes.problem import Solution
from gpu_cubes.text.numerals import decimal_text, round_figure

MAX_HEIGHT = 10**21

Triple = tuple[int, int, int]
"""(a, b, c), as the package's docstring has them."""


class Cell(NamedTuple):
    """The solutions with k and height = max(|x|, |y|, |z|) between these ends, included, and with
    slice[0] ≤ |z|/|x| < slice[1]. A slice that ends at 1 includes 1."""

    k: tuple[int, int] | ChosenK
    """The ends of a range, or the k that were chosen if they are not one range."""
    height: tuple[int, int]
    slice: tuple[Fraction, Fraction]

    @property
    def chosen(self) -> ChosenK:
        return as_chosen(self.k)

    @property
    def most_k(self) -> int:
        """The largest |k|."""
        low, high = self.chosen.ends
        return max(-low, high)

    @property
    def least_k(self) -> int:
        """The smallest |k|, but not 0, for which Euler proved that all solutions are trivial."""
        return max(self.chosen.sizes.ends[0], 1)

    def as_dict(self) -> dict[str, Any]:
        return {
            "k": as_json(self.k),
            "height": list(self.height),
            "slice": list(map(decimal_text, self.slice)),
        }

    def __str__(self) -> str:
        """Such as "1 ≤ k ≤ 999 and height ≤ 10^6"."""
        low_k, high_k, lowest, highest = map(round_figure, (*self.chosen.ends, *self.height))
        parts = [f"k = {low_k}" if low_k == high_k else f"{low_k} ≤ k ≤ {high_k}"]
        if isinstance(self.k, ChosenK):
            parts = [f"k in {{{self.k}}}"]
        parts.append(f"{f'{lowest} ≤ ' if self.height[0] > 1 else ''}height ≤ {highest}")
        if self.slice != (0, 1):
            low, high = map(decimal_text, self.slice)
            parts.append(f"{low} ≤ |z|/|x| {'≤' if high == '1' else '<'} {high}")
        return f"{', '.join(parts[:-1])} and {parts[-1]}"

    def _has_k(self, k: int) -> bool:
        return k in self.k if isinstance(self.k, ChosenK) else self.k[0] <= k <= self.k[1]

    def groups(self, widest_gap: float) -> list["Cell"]:
        """A search takes in every |k| from its least to its most, so k that lie far apart go separately."""
        return [self._replace(k=group.simplest) for group in self.chosen.groups(widest_gap)]

    def has_place_for(self, solution: Solution) -> bool:
        """Whether its height and ratio are right."""
        height, least = abs(solution.x), abs(solution.z)
        low, high = self.slice
        is_from_low = low.numerator * height <= least * low.denominator
        is_below_high = least * high.denominator < high.numerator * height or high == 1
        return self.height[0] <= height <= self.height[1] and is_from_low and is_below_high

    def holds(self, solution: Solution) -> bool:
        """The exact check: it solves an equation that was asked for, is in order, and is not trivial."""
        return self._has_k(solution.k) and self.has_place_for(solution) and _is_listed(*solution)

    def solutions_among(self, triples: Iterable[Triple]) -> list[Solution]:
        """Those that belong here, with either sign, once each, and in order."""
        found = set()
        for a, b, c in triples:
            if abs(a) <= abs(b) <= c:
                k = a**3 + b**3 - c**3
                if self._has_k(k):
                    found.add(canonical(a, b, -c))
                if self._has_k(-k):
                    found.add(canonical(-a, -b, c))
        return in_order(each for each in found if _is_listed(*each) and self.has_place_for(each))


def _is_listed(x: int, y: int, z: int) -> bool:
    return abs(x) >= abs(y) >= abs(z) and x + y != 0 and y + z != 0


def in_order(solutions: Iterable[Solution]) -> list[Solution]:
    """By ratio, so that the first in a band is the same however the band was cut into pieces."""
    return sorted(solutions, key=lambda each: ((abs(each.z) << 150) // abs(each.x), abs(each.x), each))
