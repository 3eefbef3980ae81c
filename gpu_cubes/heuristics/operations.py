"""What a heuristic may call besides arithmetic: random draws and restarts."""

import math

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.functions import cos, log, sqrt
from gpu_cubes.heuristics.values import Number, Value, current_tape, emit, lift, maximum, minimum


def uniform() -> Value:
    """A random float from 0 up to 1, in steps of 2^-24."""
    return emit("uniform", float)


def normal(mean: Number = 0.0, deviation: Number = 1.0) -> Value:
    """A random float from the normal distribution (Box and Muller), within 5.77 deviations of the mean."""
    return mean + sqrt(-2.0 * log(1.0 - uniform())) * cos(math.tau * uniform()) * deviation


def integer(low: Number, high: Number) -> Value:
    """A random int from low to high, both included. It is low if they are reversed, or 2^31 apart."""
    low, high = lift(low, int), lift(high, int)
    return low + emit("below", int, maximum(high - low + 1, 1))


def _ends(axis: str) -> tuple[Value, Value]:
    return emit(f"{axis}_low", int), emit(f"{axis}_high", int)


def random_point() -> tuple[Value, Value]:
    """A uniform point of the box."""
    return integer(*_ends("x")), integer(*_ends("y"))


def nearby(x: Number, y: Number, radius: Number) -> tuple[Value, Value]:
    """A uniform point of the box within `radius` of (x, y) on both axes. It may be (x, y) itself."""

    def along(centre: Value, low: Value, high: Value) -> Value:
        return integer(maximum(centre - radius, low), minimum(centre + radius, high))

    return along(lift(x, int), *_ends("x")), along(lift(y, int), *_ends("y"))


def restart_if(condition: Value | bool) -> None:
    """In `update`: where the condition holds, run `start` again before the next step."""
    tape = current_tape()
    if tape.restart is None:
        raise InputError("restart_if belongs in update")
    tape.restart |= lift(condition, bool)
