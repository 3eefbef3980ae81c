"""Tabu search: go to the best of a few neighbours, even uphill, but never back to a recent point.

gpu-cubes trials 2 --range R3 -a examples/tabu.py:Tabu
"""

from gpu_cubes.heuristics import Heuristic, is_in, nearby, random_point, restart_if, where


class Tabu(Heuristic):
    """A step evaluates one neighbour, so a move takes `neighbours` steps."""

    radius: int = 10
    neighbours: int = 8
    moves: int = 100
    TENURE = 8

    def start(self, chain):
        chain.point = chain.best = random_point()
        chain.best_energy = 1.0  # above any real energy
        chain.recent = [chain.point] * self.TENURE
        chain.steps = 0

    def propose(self, chain):
        return nearby(*chain.point, self.radius)

    def update(self, chain, x, y, energy):
        is_best = (energy < chain.best_energy) & ~is_in((x, y), chain.recent)
        chain.best = where(is_best, (x, y), chain.best)
        chain.steps += 1
        is_move = chain.steps % self.neighbours == 0
        chain.best_energy = where(is_move, 1.0, where(is_best, energy, chain.best_energy))
        chain.point = where(is_move, chain.best, chain.point)
        chain.recent = where(is_move, [*chain.recent[1:], chain.point], chain.recent)
        restart_if(chain.steps >= self.moves * self.neighbours)
