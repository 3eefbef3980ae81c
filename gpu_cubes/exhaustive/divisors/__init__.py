"""The exhaustive search behind `solve`: x + y divides k - z³, so z is a cube root of k modulo x + y.

Importing this package loads no compiler; only `gpu_cubes.exhaustive.divisors.scan` does.
"""

from gpu_cubes.exhaustive.divisors.box import solutions_in_box

__all__ = ["solutions_in_box"]
