"""The rules as lockstep NumPy operations, one element a chain: the specification that kernels must match.

Each algorithm's file has `tick(job, lanes)`, which advances every lane once, in place.
"""
