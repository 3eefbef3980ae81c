"""Late acceptance hill climbing (Burke and Bykov), with restarts.

gpu-cubes trials 2 --range R3 -a examples/late_acceptance.py:LateAcceptance --set radius=5
"""

from gpu_cubes.heuristics import Heuristic, nearby, random_point, restart_if, where


class LateAcceptance(Heuristic):
    """Take a move that is no worse than the present point, or than the one of MEMORY steps ago."""

    radius: int = 10
    patience: int = 30
    MEMORY = 8

    def start(self, chain):
        chain.x, chain.y = random_point()
        chain.energy = 1.0  # above any real energy, so the first move is taken
        chain.history = [1.0] * self.MEMORY
        chain.idle = 0

    def propose(self, chain):
        return nearby(chain.x, chain.y, self.radius)

    def update(self, chain, x, y, energy):
        moves = (energy <= chain.energy) | (energy < chain.history[0])
        chain.idle = where(moves & (energy != chain.energy), 0, chain.idle + 1)
        chain.x = where(moves, x, chain.x)
        chain.y = where(moves, y, chain.y)
        chain.energy = where(moves, energy, chain.energy)
        chain.history = [*chain.history[1:], chain.energy]
        restart_if(chain.idle >= self.patience)
