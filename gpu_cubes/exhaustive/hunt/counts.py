"""Whether a count of witnesses could have come by chance, and the watch that a run keeps on each device."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

Mark = TypeVar("Mark")

MODEL_ERROR = 0.005
"""The prediction is trusted only to this share."""
ALARM = 1e-11
"""A run stops at a count that is less likely. A century at 400 witnesses a second makes 5·10¹⁰ tests."""
BLOCKS = tuple(32 * 4**power for power in range(8))
"""Counts are tested in blocks of so many expected: small for a quick alarm, and large for a fine one."""


def chance_of_count(found: ArrayLike, expected: ArrayLike) -> np.ndarray:
    """By Poisson's law, of so few or fewer.

    Too many is no fault: each is checked and distinct, and a polynomial family may add its own.
    """
    from scipy.special import gammaincc

    return gammaincc(np.asarray(found, float) + 1, np.asarray(expected, float) * (1 - MODEL_ERROR))


def least_loss(expected: float, alarm: float) -> float | None:
    """The share of the work whose loss would be noticed nine times in ten. None if not even all of it."""
    if chance_of_count(0, expected) >= alarm:
        return None
    missed, noticed = 0.0, 1.0
    for _ in range(20):
        left = expected * (1 - (loss := (missed + noticed) / 2))
        if chance_of_count(left + 1.28 * math.sqrt(left), expected) < alarm:
            noticed = loss
        else:
            missed = loss
    return noticed


@dataclass
class Block(Generic[Mark]):
    start: Mark
    """Where the run was when it began."""
    found: int = 0
    expected: float = 0.0


class Watch(Generic[Mark]):
    """Of one device."""

    def __init__(self) -> None:
        self._blocks: dict[int, Block[Mark]] = {}

    def add(self, found: int, expected: float, mark: Mark) -> Block[Mark] | None:
        """Returns a block whose count chance cannot explain."""
        for size in BLOCKS:
            block = self._blocks.setdefault(size, Block(mark))
            block.found, block.expected = block.found + found, block.expected + expected
            if (
                block.expected >= size
                and chance_of_count(self._blocks.pop(size).found, block.expected) < ALARM
            ):
                return block
        return None
