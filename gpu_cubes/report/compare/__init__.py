"""The report of `compare`: many algorithms over many problems."""
