"""A sheet as Parquet, through pyarrow, which is optional."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gpu_cubes.errors import GpuCubesError, InputError
from gpu_cubes.runs.sheets.sheet import Sheet

METADATA_KEY = b"gpu_cubes"
ROWS_A_GROUP = 2**19


def is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(5) == b"PAR1\x15"  # the fifth byte opens a page or the footer, and no text has it


def require_pyarrow() -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError("Parquet needs pyarrow: pip install pyarrow (the extra `parquet`)") from None
    return pyarrow


def write_parquet(sheet: Sheet, file: BinaryIO) -> None:
    arrow = require_pyarrow()
    schema = arrow.schema(sheet.columns.items(), {METADATA_KEY: json.dumps(sheet.metadata)})
    with arrow.parquet.ParquetWriter(file, schema, compression="zstd", write_page_checksum=True) as writer:
        group: list[Any] = []
        for chunk in sheet.chunks:
            arrays = [
                arrow.array(np.ma.getdata(values), field.type, mask=np.ma.getmaskarray(values))
                for field, values in zip(schema, chunk, strict=True)
            ]
            group.append(arrow.record_batch(arrays, schema=schema))
            if sum(map(len, group)) >= ROWS_A_GROUP:
                writer.write_table(arrow.Table.from_batches(group))
                group = []
        if group:
            writer.write_table(arrow.Table.from_batches(group))


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn pyarrow's errors, and those of parsing what it returns, into one line about the file."""
    arrow = require_pyarrow()
    try:
        yield
    except (GpuCubesError, MemoryError):
        raise
    except (arrow.ArrowException, OSError, KeyError, TypeError, ValueError, OverflowError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path} is truncated, damaged or changed ({cause})") from error


@contextmanager
def open_parquet(path: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    """A `ParquetFile` that `write_parquet` made, and the sheet's metadata."""
    with path.open("rb") as file:
        with explained(path):
            reader = require_pyarrow().parquet.ParquetFile(file, page_checksum_verification=True)
            stored = (reader.schema_arrow.metadata or {}).get(METADATA_KEY)
            if stored is None:
                raise InputError(
                    f"{path} is Parquet without the settings that `gpu-cubes export` stores; "
                    "export the run again, or save the table as CSV"
                )
            metadata = dict(json.loads(stored))
        yield reader, metadata
