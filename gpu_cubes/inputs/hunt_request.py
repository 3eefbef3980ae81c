"""The arguments that say what a hunt is for, whether from a caller or from a file."""

import re
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.arithmetic import exact_cbrt
from gpu_cubes.exhaustive.hunt.reported import OPEN_K
from gpu_cubes.exhaustive.hunt.steps import Request
from gpu_cubes.exhaustive.lattice.cell import MAX_HEIGHT
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.lattice.curve import lowest_tiled
from gpu_cubes.inputs.chosen_k import MAX_ITEMS, ranges_of_k
from gpu_cubes.machine.arguments import checked_flag
from gpu_cubes.problem import obstruction
from gpu_cubes.text.numerals import integer, round_figure, shown

LEAST_BEYOND, MAX_PARTS = 1000, 10**6


def _chosen(k: Any) -> ChosenK:
    """Of several k, those that cannot be hunted are left out."""
    asked = ChosenK.of(ranges_of_k(set(OPEN_K) if k is None else k))
    if len(asked) > MAX_ITEMS:
        raise InputError(f"a hunt takes at most {MAX_ITEMS:,} values of k; for more, use survey")
    chosen = ChosenK.of((each, each) for each in asked if not obstruction(each) and exact_cbrt(each) is None)
    if not chosen:
        first = asked.ends[0]
        raise InputError(obstruction(first) or f"{first} is a cube, which has no odds to go by; use solve")
    return chosen


def _part(part: Any) -> tuple[int, int]:
    ends = re.split(r"/| of ", part) if isinstance(part, str) else (1, 1) if part is None else part
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(f"part must be I/N, as in 3/100, not {shown(part)}")
    count = integer(ends[1], "the number of parts", 1, MAX_PARTS)
    return integer(ends[0], "part", 1, count), count


def checked_request(k: Any, beyond: Any, primitive: Any, part: Any) -> Request:
    chosen = _chosen(k)
    if beyond is not None:
        beyond, least = (
            integer(beyond, "beyond", 0, MAX_HEIGHT - 1),
            max(LEAST_BEYOND, lowest_tiled(chosen.sizes.ends[1])),
        )
        if beyond < least:
            raise InputError(
                f"beyond must be at least {round_figure(least)}; survey covers the heights below"
            )
    elif other := next((each for each in chosen if abs(each) not in OPEN_K), None):
        raise InputError(
            f"no search is on record for k = {other}; say up to what height it is done, as in --beyond 1e15"
        )
    return Request(chosen, beyond, checked_flag(primitive, "primitive"), _part(part))
