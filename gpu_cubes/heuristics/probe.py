"""A heuristic that only takes every operation. `gpu-cubes doctor` knows where it ends."""

from gpu_cubes.heuristics.definition import Chain, Heuristic
from gpu_cubes.heuristics.operations import integer, log, restart_if, sqrt, uniform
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
