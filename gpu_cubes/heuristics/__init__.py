"""Write a heuristic once, as a small class, and run it on every back end. docs/heuristics.md is the guide.

values.py and operations.py record what its methods do, recorder.py makes a Program of that, and program.py
prints the Program in NumPy, numba or CUDA C++.
"""

from gpu_cubes.heuristics.definition import Chain, Heuristic
from gpu_cubes.heuristics.operations import exp, integer, log, nearby, random_point, restart_if, sqrt, uniform
from gpu_cubes.heuristics.values import Value, clip, floor, maximum, minimum, where

__all__ = [
    "Chain",
    "Heuristic",
    "Value",
    "clip",
    "exp",
    "floor",
    "integer",
    "log",
    "maximum",
    "minimum",
    "nearby",
    "random_point",
    "restart_if",
    "sqrt",
    "uniform",
    "where",
]
