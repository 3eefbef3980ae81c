"""Search the tiles of one cell, on any back end."""

from collections.abc import Callable
from itertools import takewhile

from gpu_cubes.exhaustive.lattice import reference
from gpu_cubes.exhaustive.lattice.cell import Cell, Triple
from gpu_cubes.exhaustive.lattice.strip_result import StripResult
from gpu_cubes.exhaustive.lattice.strips import Strip, strips
from gpu_cubes.exhaustive.lattice.sublattice import Sublattice
from gpu_cubes.machine.control import never_stop
from gpu_cubes.problem import Solution

SearchStrip = Callable[[Strip, Callable[[], bool]], StripResult]
"""A back end. It may leave off once its second argument says so."""


def on_cpu(strip: Strip, stopped: Callable[[], bool] = never_stop) -> StripResult:
    from gpu_cubes.exhaustive.lattice.cpu import search_strip  # a cluster's client never needs numba

    return search_strip(strip)


def _search_given_up(tile: Strip) -> list[Triple]:
    """The CPU's kernel takes what a card cannot, and Python's integers what that cannot."""
    result = on_cpu(tile)
    return (reference.search_strip(tile) if result.given_up else result).triples


def scan_tiles(
    cell: Cell,
    search_strip: SearchStrip,
    stopped: Callable[[], bool] = never_stop,
    lattice: Sublattice | None = None,
) -> list[Solution] | None:
    """The cell's solutions, or None if `stopped` said so before the end. A lattice keeps to its own."""
    triples: list[Triple] = []
    for strip in strips(cell, lattice):
        result = search_strip(strip, stopped)
        triples += result.triples
        for tile in takewhile(lambda _: not stopped(), result.given_up):
            triples += _search_given_up(strip.part(tile, 1)._replace(tolerances=None))
    return None if stopped() else cell.solutions_among(triples)
