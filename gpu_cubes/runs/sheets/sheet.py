"""A table to export, apart from any file format."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from gpu_cubes.runs.file import Header

Kind = Literal["int64", "float64", "bool", "string"]
"""Arrow's names. A string column is an array of objects, and suits integers that can pass 64 bits."""


@dataclass(frozen=True)
class Sheet:
    columns: Mapping[str, Kind]
    chunks: Iterable[Sequence[np.ndarray]]
    """Some rows at a time, as one array a column. A masked array has empty cells."""
    metadata: Mapping[str, Any]
    """JSON values that say where the rows come from, for formats that have room for them."""


@dataclass(frozen=True)
class Contents:
    """What a run file has to export. The two functions answer once the sheet has been read."""

    sheet: Sheet
    rows: Callable[[], int]
    warning: Callable[[], str | None]


def provenance(header: Header) -> dict[str, Any]:
    """The metadata of any sheet that comes from a run file."""
    return {"kind": header.kind, "settings": header.settings, "sittings": list(map(asdict, header.sittings))}
