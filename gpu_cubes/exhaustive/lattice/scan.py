"""Search the tiles of one cell, on any back end."""

from collections.abc import Callable

from gpu_cubes.exhaustive.lattice import reference
from gpu_cubes.exhaustive.lattice.cell import Cell, Triple
from gpu_cubes.exhaustive.lattice.strip_result import StripResult
from gpu_cubes.exhaustive.lattice.strips import Strip, strips
from gpu_cubes.machine.control import never_stop
from gpu_cubes.problem import Solution

SearchStrip = Callable[[Strip, Callable[[], bool]], StripResult]
"""A back end. It may leave off once its second argument says so."""


def on_cpu(strip: Strip, stopped: Callable[[], bool] = never_stop) -> StripResult:
    from gpu_cubes.exhaustive.lattice.cpu import search_strip  # a cluster's client never needs numba

    return search_strip(strip)


def scan_tiles(
    cell: Cell, search_strip: SearchStrip, stopped: Callable[[], bool] = never_stop
) -> list[Solution] | None:
    """The cell's solutions, or None if `stopped` said so before the end."""
    triples: list[Triple] = []
    for strip in strips(cell):
        result = search_strip(strip, stopped)
        triples += result.triples
        for tile in result.given_up:
            triples += reference.search_strip(strip.part(tile, 1), stopped).triples
    return None if stopped() else cell.solutions_among(triples)
