"""Other people's files, as they were really saved: `timings/` for `analyze`, `equations/` for `verify`."""
