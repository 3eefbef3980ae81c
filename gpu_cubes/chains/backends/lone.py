"""When to give one annealing chain a whole vector or warp, which evaluates its next few ticks at once.

No result depends on the choice. docs/performance.md says how it works.
"""

from gpu_cubes.chains.algorithms import RSA, SA
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.reference.annealing import is_quick

SHORTEST_SLICE = 10_000
"""Fewer ticks take a millisecond anyway, which is not worth loading another kernel for."""
NARROWEST_BOX = 20
"""In radii. Near a border, ticks are settled one at a time."""
EARLIEST_RESTART = 20
"""So are the last few before a restart."""


def can_run_alone(job: Job) -> bool:
    """Only a move that does not depend on the position can be drawn ahead."""
    return isinstance(job.algorithm, SA) and is_quick(job.problem.box, job.algorithm.radius)


def gains_alone(job: Job, ticks: int) -> bool:
    """Whether a slice of this length is faster that way, if there are lanes to spare."""
    algorithm, box = job.algorithm, job.problem.box
    if not isinstance(algorithm, SA) or not can_run_alone(job) or ticks < SHORTEST_SLICE:
        return False
    if isinstance(algorithm, RSA) and algorithm.restart_after < EARLIEST_RESTART:
        return False
    return min(box.width, box.height) >= NARROWEST_BOX * algorithm.radius
