"""The kernels of the chains, with a lane in each element of a SIMD vector.

Each is the twin, name for name and bit for bit, of a file in `gpu_cubes/chains/reference/`.
"""
