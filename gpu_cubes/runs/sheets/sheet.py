"""A table to export, apart from any file format."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Kind = Literal["int64", "float64", "bool", "string"]
"""Arrow's names. A string column is an array of objects, and suits integers that can pass 64 bits."""


@dataclass(frozen=True)
class Sheet:
    columns: Mapping[str, Kind]
    chunks: Iterable[Sequence[np.ndarray]]
    """Some rows at a time, as one array a column. A masked array has empty cells."""
    metadata: Mapping[str, Any]
    """JSON values that say where the rows come from, for formats that have room for them."""
