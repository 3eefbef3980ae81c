"""Random sampling that keeps to the residues modulo 9 that k allows.

A cube is 0, 1 or 8 modulo 9, by its root modulo 3. So k - x³ - y³ can be a cube for only some of the nine
pairs (x mod 3, y mod 3): one if k is ±3 modulo 9, three if ±2, six if ±1, and seven if 0.

gpu-cubes compare 6 --range R3 -a examples/residues.py:Residues
"""

from itertools import product

from gpu_cubes.heuristics import Heuristic, integer, lookup


def allowed_pairs(k):
    return [(x, y) for x, y in product(range(3), repeat=2) if (k - x**3 - y**3) % 9 in (0, 1, 8)]


class Residues(Heuristic):
    """Draw an allowed pair, and then a uniform point of the box that has it."""

    PAIRS = tuple(pair for k in range(9) for pair in allowed_pairs(k))
    STARTS = tuple(sum(len(allowed_pairs(below)) for below in range(k)) for k in range(10))

    def propose(self, chain):
        first, end = lookup(self.STARTS, chain.k % 9), lookup(self.STARTS, chain.k % 9 + 1)
        x, y = lookup(self.PAIRS, integer(first, end - 1))
        return congruent(x, chain.x_low, chain.x_high), congruent(y, chain.y_low, chain.y_high)


def congruent(residue, low, high):
    """A uniform int from low to high that is `residue` modulo 3."""
    first = low + (residue - low) % 3
    return first + 3 * integer(0, (high - first) // 3)
