"""The paper's simulated annealing, as a user would write it: a starting point for variations.

gpu-cubes trials 2 --range R3 -a examples/annealing.py:Annealing
"""

from gpu_cubes.heuristics import Heuristic, log, nearby, random_point, uniform, where


class Annealing(Heuristic):
    """Accept a rise in energy with probability exp(-rise · (ln m + cooling_offset)) on step m."""

    radius: int = 10
    cooling_offset: float = 0.01

    def start(self, chain):
        chain.x, chain.y = random_point()
        chain.energy = 1.0  # above any real energy, so the first move is taken
        chain.step = 0

    def propose(self, chain):
        return nearby(chain.x, chain.y, self.radius)

    def update(self, chain, x, y, energy):
        chain.step += chain.step < 2**31 - 1  # an int has 32 bits, so cooling stops there
        coldness = log(chain.step) + self.cooling_offset
        moves = (energy - chain.energy) * coldness <= -log(uniform())
        chain.x = where(moves, x, chain.x)
        chain.y = where(moves, y, chain.y)
        chain.energy = where(moves, energy, chain.energy)
