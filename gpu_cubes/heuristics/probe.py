"""Heuristics that only take every operation between them. `gpu-cubes doctor` knows where they end."""

from gpu_cubes.heuristics.definition import Chain, Heuristic
from gpu_cubes.heuristics.functions import cos, exp, log, sin, sqrt
from gpu_cubes.heuristics.lists import all_of, any_of, is_in, lookup, where
from gpu_cubes.heuristics.operations import integer, normal, restart_if, uniform
from gpu_cubes.heuristics.values import Value, to_word


class Probe(Heuristic):
    """Every bit of every result is stirred into the next point."""

    stir: int = 0x2545F491
    decay: float = 1e-20

    def start(self, chain: Chain) -> None:
        chain.hash = integer(-(2**29), 2**29) + chain.k
        chain.fading = uniform()

    def propose(self, chain: Chain) -> tuple[Value, Value]:
        return chain.hash >> 22, chain.hash << 22 >> 22

    def update(self, chain: Chain, x: Value, y: Value, energy: Value) -> None:
        chain.fading *= self.decay  # the second product is subnormal, until it is flushed
        real = log(energy) / sqrt(uniform() + chain.fading)
        chain.hash = (chain.hash ^ to_word(real) ^ to_word(chain.fading)) * self.stir + round(real) // x
        restart_if(energy <= 0.05)


class FunctionProbe(Heuristic):
    """The same for the functions, tables and lists of points."""

    stir: int = 0x2545F491
    TABLE = ((3, 0.25), (-7, 1.5), (11, -2.75), (0, 3.0), (-(2**31), -0.125))

    def start(self, chain: Chain) -> None:
        chain.hash = integer(-(2**29), 2**29)
        chain.recent = [(0, 0), (1, 1)]

    def propose(self, chain: Chain) -> tuple[Value, Value]:
        return chain.hash >> 22, chain.hash << 22 >> 22

    def update(self, chain: Chain, x: Value, y: Value, energy: Value) -> None:
        point, angle = (x & 1, y & 1), normal()
        whole, exponent = lookup(self.TABLE, x & 7)
        is_recent = is_in(point, chain.recent)
        chain.recent = where(is_recent, chain.recent, [chain.recent[1], point])
        mixed = any_of([is_recent, x < y]) & ~all_of([x > 0, y > 0])
        residue = pow(chain.hash, 11, chain.hash & 0x7FFFFFFF ^ 0x5555)
        for result in (sin(angle), cos(chain.hash), exp(angle) ** exponent, residue, whole, mixed):
            chain.hash = (chain.hash ^ to_word(result)) * self.stir + (chain.hash >> 16)
