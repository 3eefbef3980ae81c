"""Whether a method's pieces go to a card."""

import logging
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from gpu_cubes.cuda.installation import gist, has_cupy
from gpu_cubes.engine.selection import Placement
from gpu_cubes.errors import GpuCubesError

if TYPE_CHECKING:
    from gpu_cubes.cuda.card import Card

T = TypeVar("T")


def on_card(placement: Placement, start: Callable[["Card"], T]) -> T | None:
    """`start(card)`, which should check a known answer, or None if the CPU is to do the work."""
    if placement.backend == "cuda":
        return _started(placement.device or 0, start)
    if placement.backend == "auto" and has_cupy():
        return _started_if_possible(placement.device or 0, start)
    return None


@cache
def _started(device: int, start: Callable[["Card"], Any]) -> Any:
    from gpu_cubes.cuda.card import open_card

    return start(open_card(device))


@cache
def _started_if_possible(device: int, start: Callable[["Card"], Any]) -> Any:
    try:
        return _started(device, start)
    except Exception as error:  # however a CUDA installation is broken, the CPU can still do the work
        reason = error if isinstance(error, GpuCubesError) else f"CUDA failed ({gist(error)})"
        logging.getLogger("gpu_cubes").warning("Using the CPU: %s.", reason)
        return None
