"""The places where chains run: NumPy, the CPU's vector units, a card, or a Dask cluster of those.

Each gives a `Backend` and a `Pool` of `gpu_cubes.chains.backend`, and the same trials bit for bit.
"""
