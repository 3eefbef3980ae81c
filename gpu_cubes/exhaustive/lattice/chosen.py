"""A set of k that need not be one range."""

import bisect
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpu_cubes.text.numerals import round_figure

Range = tuple[int, int]
"""Both ends are included."""
RANGES_SHOWN = 12


@dataclass(frozen=True)
class ChosenK:
    """A set of k, held as ranges. It has `in`, `len` and iteration, in rising order."""

    ranges: tuple[Range, ...]
    """In order, and with a gap between each and the next."""

    @classmethod
    def of(cls, ranges: Iterable[Range]) -> "ChosenK":
        merged: list[Range] = []
        for low, high in sorted(ranges):
            if merged and low <= merged[-1][1] + 1:
                merged[-1] = merged[-1][0], max(high, merged[-1][1])
            elif low <= high:
                merged.append((low, high))
        return cls(tuple(merged))

    def __contains__(self, k: int) -> bool:
        at = bisect.bisect_left(self.ranges, (k + 1,)) - 1
        return at >= 0 and k <= self.ranges[at][1]

    def __iter__(self) -> Iterator[int]:
        return itertools.chain.from_iterable(range(low, high + 1) for low, high in self.ranges)

    def __len__(self) -> int:
        return sum(high - low + 1 for low, high in self.ranges)

    def __str__(self) -> str:
        """Such as "3, 30 to 33, 42". Digits are not grouped, as commas part the items."""
        items = [f"{low} to {high}" if low < high else str(low) for low, high in self.ranges[:RANGES_SHOWN]]
        more = len(ChosenK(self.ranges[RANGES_SHOWN:]))
        return ", ".join(items) + f" (and {round_figure(more)} more)" * bool(more)

    @property
    def ends(self) -> Range:
        return self.ranges[0][0], self.ranges[-1][1]

    @property
    def simplest(self) -> "Range | ChosenK":
        """As a cell holds it: one range is a plain pair."""
        return self.ranges[0] if len(self.ranges) == 1 else self

    @cached_property
    def sizes(self) -> "ChosenK":
        """Of |k|."""
        return ChosenK.of((max(low, -high, 0), max(-low, high)) for low, high in self.ranges)

    def between(self, low: int, high: int) -> "ChosenK":
        return ChosenK.of((max(first, low), min(last, high)) for first, last in self.ranges)

    def lowest(self, count: int) -> "ChosenK":
        for low, high in self.ranges:
            if (count := count - (high - low + 1)) <= 0:
                return self.between(self.ends[0], high + count)
        return self

    def groups(self, widest_gap: float) -> list["ChosenK"]:
        """Parted wherever the |k| leave a wider gap."""
        cuts = [
            after[0]
            for before, after in itertools.pairwise(self.sizes.ranges)
            if after[0] - before[1] > widest_gap
        ]
        groups: list[list[Range]] = [[] for _ in range(len(cuts) + 1)]
        for low, high in self.ranges if cuts else ():
            groups[bisect.bisect_right(cuts, max(-low, high))].append((low, high))
        return [ChosenK(tuple(group)) for group in groups] if cuts else [self]

    def as_array(self) -> np.ndarray:
        return np.concatenate([np.arange(low, high + 1) for low, high in self.ranges])

    def places_of(self, members: np.ndarray) -> np.ndarray:
        """Where each comes in rising order."""
        lows, highs = np.array(self.ranges).T
        at = lows.searchsorted(members, "right") - 1
        return (highs - lows + 1).cumsum()[at] - 1 - (highs[at] - members)


def as_chosen(k: "Range | ChosenK") -> ChosenK:
    return k if isinstance(k, ChosenK) else ChosenK((k,))


def as_json(k: "Range | ChosenK") -> list[int] | list[list[int]]:
    """A range is [low, high], and anything else a list of those."""
    return [list(each) for each in k.ranges] if isinstance(k, ChosenK) else list(k)
