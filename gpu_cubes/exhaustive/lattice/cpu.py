"""Search a strip with the numba kernels."""

import numpy as np

from cpu_fallback.lattice.tiles import search_every_tile
from cpu_fallback.lattice.walk import walk
from gpu_cubes.exhaustive.lattice.strip_result import StripResult, triples_from_words
from gpu_cubes.exhaustive.lattice.strips import Strip


def search_strip(strip: Strip) -> StripResult:
    record, room = strip.record()[0], np.array([1 << 17, 1 << 10])
    while True:
        found, given_up = np.empty((room[0], 6), np.int64), np.empty(room[1], np.int64)
        counts = np.zeros(2, np.int64)
        if strip.tolerances:
            searched = walk(record, found, given_up, counts)
        else:
            search_every_tile(record, found, given_up, counts)
            searched = strip.tiles
        if (counts <= room).all():
            return StripResult(
                triples_from_words(found[: counts[0]]), given_up[: counts[1]].tolist(), searched
            )
        room = np.maximum(room, counts)
