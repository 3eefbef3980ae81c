"""The solutions of a `solve` or a `survey` as a sheet."""

from collections.abc import Iterable, Iterator

import numpy as np

from gpu_cubes.problem import Solution
from gpu_cubes.runs.file import Header
from gpu_cubes.runs.sheets.sheet import Contents, Kind, Sheet, provenance

_COLUMNS: dict[str, Kind] = {"k": "int64", "x": "string", "y": "string", "z": "string"}


def solutions_sheet(blocks: Iterable[list[Solution]], header: Header) -> Sheet:
    def chunks() -> Iterator[list[np.ndarray]]:
        for block in filter(None, blocks):
            coordinates = (np.array(list(map(str, axis)), object) for axis in zip(*block, strict=True))
            yield [np.array([solution.k for solution in block], np.int64), *coordinates]

    return Sheet(_COLUMNS, chunks(), provenance(header) | {"state": header.state})


def solution_contents(
    blocks: Iterable[list[Solution]], count: int, header: Header, is_complete: bool
) -> Contents:
    is_finished = is_complete or (header.settings["first"] and count)
    warning = None if is_finished else "the search is unfinished; `gpu-cubes resume` completes it"
    return Contents(solutions_sheet(blocks, header), lambda: count, lambda: warning)
