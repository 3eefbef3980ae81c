"""What any back end makes of a strip."""

from typing import NamedTuple

import numpy as np

from gpu_cubes.exhaustive.lattice.cell import Triple


class StripResult(NamedTuple):
    triples: list[Triple]
    """Every solution in the tiles that it searched, and perhaps others and repeats."""
    given_up: list[int]
    """The tiles that it left to a slower search."""
    searched: int
    """How many tiles got past the filter."""


def triples_from_words(rows: np.ndarray) -> list[Triple]:
    """Each row holds the low and the high word of a, of b and of c."""
    low, high = rows[:, 0::2], rows[:, 1::2]
    if (high == low >> 63).all():
        return list(map(tuple, low.tolist()))
    return list(map(tuple, ((high.astype(object) << 64) + low.view(np.uint64).astype(object)).tolist()))
