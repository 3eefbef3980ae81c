"""The CPU kernels, in numba: arrays in, arrays out. Nothing here imports gpu_cubes.

Each method has a folder, and the files beside them give numba a SIMD type and a safe cache.
"""

from cpu_fallback import old_names

old_names.OldNames(old_names.MODULES, old_names.NAMES).install(__name__)
