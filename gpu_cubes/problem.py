"""What is being asked: k, the box that (x, y) ranges over, and the exact check of an answer."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import digits, integer, interval

MAX_K = 10**12
MAX_COORDINATE = 10**9
DEFAULT_RANGE = "R4"

Whole = int | float | str
"""A whole number, in any form that `gpu_cubes.text.numerals.integer` reads."""
Ends = tuple[int, int] | str
"""Both ends of an interval, included: a pair or "LO:HI"."""


class Solution(NamedTuple):
    """Three integers. Printing one gives its equation."""

    x: int
    y: int
    z: int

    @property
    def k(self) -> int:
        """x³ + y³ + z³, in Python integers."""
        return self.x**3 + self.y**3 + self.z**3

    def __str__(self) -> str:
        cubes = (f"({digits(value)})³" if value < 0 else f"{digits(value)}³" for value in self)
        return f"{' + '.join(cubes)} = {digits(self.k)}"


@dataclass(frozen=True)
class Box:
    """The points (x, y) that a search may visit. Each pair is (low, high), both included."""

    x: tuple[int, int]
    y: tuple[int, int]

    def __post_init__(self) -> None:
        for axis in "xy":
            ends = interval(getattr(self, axis), axis, -MAX_COORDINATE, MAX_COORDINATE)
            object.__setattr__(self, axis, ends)

    @classmethod
    def from_range(cls, size: Whole) -> "Box":
        """The paper's -N ≤ x ≤ 0 ≤ y ≤ N, from N or from "R4" for N = 10^4."""
        if isinstance(size, str) and (named := re.fullmatch(r"\s*[Rr]_?([0-9]{1,3})\s*", size)):
            size = 10 ** int(named[1])
        reach = integer(size, "range (such as R4, 10000 or 1e4)", 1)
        if reach > MAX_COORDINATE:
            raise InputError("range must be at most 10^9 (R9); `gpu-cubes solve K --bound B` reaches further")
        return cls((-reach, 0), (0, reach))

    @classmethod
    def from_options(cls, range: Whole | None = None, x: Ends | None = None, y: Ends | None = None) -> "Box":
        """The box that a caller's `range`, or `x` and `y`, describe."""
        if x is None and y is None:
            return cls.from_range(DEFAULT_RANGE if range is None else range)
        if range is not None:
            raise InputError("give either a range or x and y, not both")
        if x is None or y is None:
            raise InputError("give both x and y, each as LO:HI")
        return cls(_axis(x, "x"), _axis(y, "y"))

    @property
    def width(self) -> int:
        return self.x[1] - self.x[0] + 1

    @property
    def height(self) -> int:
        return self.y[1] - self.y[0] + 1

    @property
    def points(self) -> int:
        return self.width * self.height

    @property
    def reach(self) -> int:
        """The largest |x| or |y|."""
        return max(map(abs, self.x + self.y))

    def contains(self, x: int, y: int) -> bool:
        return self.x[0] <= x <= self.x[1] and self.y[0] <= y <= self.y[1]

    def __str__(self) -> str:
        reach = self.reach
        if reach >= 10 and str(reach).rstrip("0") == "1" and self == Box.from_range(reach):
            return f"R{len(str(reach)) - 1}"
        return f"x={self.x[0]}:{self.x[1]}, y={self.y[0]}:{self.y[1]}"


def _axis(ends: Ends, name: str) -> tuple[int, int]:
    low, high = interval(ends, name, -(10**100), 10**100)
    if max(-low, high) > MAX_COORDINATE:
        raise InputError(f"{name} must stay within ±10^9; `gpu-cubes solve K --bound B` reaches further")
    return low, high


def obstruction(k: int) -> str | None:
    """Why k is not a sum of three cubes, when a congruence rules it out."""
    if k % 9 not in (4, 5):
        return None
    return f"k ≡ {k % 9} (mod 9), but every cube is 0, 1 or -1 (mod 9), so no three add up to it"


def checked_k(k: Any) -> int:
    """k as an integer, if it is within the limit and could be a sum of three cubes."""
    value = integer(k, "k", -MAX_K, MAX_K)
    if reason := obstruction(value):
        raise InputError(f"{value} has no solution: {reason}")
    return value


@dataclass(frozen=True)
class Problem:
    """Find (x, y) in the box for which k - x³ - y³ is a cube."""

    k: int
    box: Box

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", checked_k(self.k))

    def is_solution(self, x: int, y: int, z: int) -> bool:
        """The exact check, in Python integers."""
        return x**3 + y**3 + z**3 == self.k and self.box.contains(x, y)

    def __str__(self) -> str:
        return f"k = {self.k} in {self.box}"
