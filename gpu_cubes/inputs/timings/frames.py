"""Tables whose columns have types: those of pandas, polars, Arrow and NumPy, and Parquet files."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.arrays import as_array
from gpu_cubes.inputs.timings.table import PROBE_LINES, column_name
from gpu_cubes.runs.sheets.parquet import METADATA_KEY, explained, is_parquet, require_pyarrow


@dataclass(frozen=True)
class Frame:
    names: list[Any]
    rows: int
    column: Callable[[int], Any]
    """The column at a place."""

    @property
    def header(self) -> list[str]:
        """The index that pandas stores in Parquet has no name of its own."""
        return [column_name(re.sub(r"^__index_level_\d+__$", "", str(name))) for name in self.names]

    @property
    def opening(self) -> list[list[str]]:
        columns = (cells(as_array(self.column(at)[:PROBE_LINES])) for at in range(len(self.names)))
        return list(map(list, zip(*columns, strict=True)))


def as_frame(table: Any) -> Frame | None:
    """None if it is no table. The libraries are known by their attributes, as none is required."""
    kind = type(table)
    if hasattr(kind, "collect"):
        raise InputError(f"a {kind.__name__} holds no rows yet; call its collect()")
    if hasattr(kind, "column_names"):
        return Frame(table.column_names, len(table), table.column)
    if hasattr(kind, "to_series") and hasattr(kind, "columns"):
        return Frame(table.columns, len(table), table.to_series)
    if hasattr(kind, "iloc") and hasattr(kind, "columns"):
        return Frame(list(table.columns), len(table), lambda at: table.iloc[:, at])
    if isinstance(table, np.ndarray) and table.ndim == 1 and (names := table.dtype.names):
        return Frame(list(names), len(table), lambda at: table[names[at]])
    if isinstance(table, dict):
        columns = list(table.values())
        lengths = {len(each) if hasattr(each, "__len__") else None for each in columns}
        if len(lengths) != 1 or (rows := lengths.pop()) is None:
            raise InputError("its columns must be arrays of one length")
        return Frame(list(table), rows, columns.__getitem__)
    return None


def is_foreign_parquet(path: Path) -> bool:
    """Whether it is Parquet that `export` did not write."""
    if not is_parquet(path):
        return False
    with path.open("rb") as file, explained(path):
        return METADATA_KEY not in (require_pyarrow().parquet.read_schema(file).metadata or {})


@contextmanager
def parquet_frame(path: Path) -> Iterator[Frame]:
    with path.open("rb") as file, explained(path):
        reader = require_pyarrow().parquet.ParquetFile(file, page_checksum_verification=True)
        table = cache(reader.read)  # not before its size is checked
        yield Frame(reader.schema_arrow.names, reader.metadata.num_rows, lambda at: table().column(at))


def cell_text(value: Any) -> str:
    """As a text file would hold it. Integers turn into floats beside a missing value, and in a workbook."""
    if value is None or type(value).__name__ == "NAType":
        return ""
    if isinstance(value, float):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value).strip()


def cells(values: NDArray[Any]) -> list[str]:
    return list(map(str if values.dtype.kind in "biu" else cell_text, values.tolist()))
