"""Tables for other programs to read. A `Sheet` says what is in one; `csv` and `parquet` write any sheet."""
