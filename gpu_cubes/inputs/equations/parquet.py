"""A Parquet table, such as `gpu-cubes export` writes, as lines of CSV."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from gpu_cubes.runs.sheets.parquet import METADATA_KEY, explained, require_pyarrow


def parquet_lines(file: BinaryIO) -> Iterator[str]:
    """The header is line 1. An export of trials keeps its k among its settings, and gets a column of it."""
    with explained(Path("it")):
        source = file if file.seekable() else io.BytesIO(file.read())
        reader = require_pyarrow().parquet.ParquetFile(source, page_checksum_verification=True)
        names = reader.schema_arrow.names
        metadata = json.loads((reader.schema_arrow.metadata or {}).get(METADATA_KEY, "{}"))
        settings = metadata.get("settings", {})
        k = [settings["k"]] if "k" in settings and "k" not in names else []
        yield ",".join(["k"] * len(k) + names)
        for batch in reader.iter_batches():
            text = io.StringIO()
            rows = zip(*(column.to_pylist() for column in batch.columns), strict=True)
            csv.writer(text).writerows([*k, *row] for row in rows)
            yield from text.getvalue().splitlines()
