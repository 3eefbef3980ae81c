"""Sampling that favours small |x| and small |x + y|, and so small |z|, where solutions are dense.

gpu-cubes trials 29 -a examples/scale_free.py:ScaleFree
"""

from gpu_cubes.heuristics import Heuristic, exp, log, uniform, where


class ScaleFree(Heuristic):
    """Draw |x| and |x + y| evenly in their logarithms. It has no state, and never looks at an energy."""

    x_scale: float = 1.0
    sum_scale: float = 1.0

    def propose(self, chain):
        x = log_uniform(chain.x_low, chain.x_high, self.x_scale)
        total = log_uniform(x + chain.y_low, x + chain.y_high, self.sum_scale)
        return x, total - x


def log_uniform(low, high, scale):
    """An int n from low to high, with a chance that falls as 1 / (scale + |n|)."""
    first, last = squeeze(low - 0.5, scale), squeeze(high + 0.5, scale)
    place = first + uniform() * (last - first)
    size = scale * (exp(abs(place)) - 1)
    return round(where(place < 0, -size, size))


def squeeze(value, scale):
    """A logarithm that passes through zero and keeps the sign."""
    size = log(1 + abs(value) * (1 / scale))
    return where(value < 0, -size, size)
