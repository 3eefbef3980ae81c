"""Write a heuristic once, as a small class, and run it on every back end."""

# values.py, functions.py, lists.py and operations.py record what its methods do, recorder.py makes a Program
# of that, and program.py prints the Program in NumPy, numba or CUDA C++.

from gpu_cubes.heuristics.definition import Chain, Heuristic
from gpu_cubes.heuristics.functions import cos, exp, log, power, sin, sqrt
from gpu_cubes.heuristics.lists import all_of, any_of, is_in, lookup, where
from gpu_cubes.heuristics.operations import integer, nearby, normal, random_point, restart_if, uniform
from gpu_cubes.heuristics.values import Value, clip, floor, maximum, minimum

__all__ = [
    "Chain",
    "Heuristic",
    "Value",
    "all_of",
    "any_of",
    "clip",
    "cos",
    "exp",
    "floor",
    "integer",
    "is_in",
    "log",
    "lookup",
    "maximum",
    "minimum",
    "nearby",
    "normal",
    "power",
    "random_point",
    "restart_if",
    "sin",
    "sqrt",
    "uniform",
    "where",
]
