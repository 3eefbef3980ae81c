"""Jobs for the tests: one for every kernel variant, and random ones. Also a look inside their lanes."""

from contextlib import closing

import numpy as np
from hypothesis import strategies as st

from gpu_cubes.chains.algorithms import PSO, RSA, SA, Random
from gpu_cubes.chains.backends.cuda.variants import kernels_of
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.machine.control import Control
from gpu_cubes.problem import MAX_COORDINATE, MAX_K, Box, Problem

# Each stands at the far end of what its path may be given.
PROBLEMS = [
    Problem(2**20 - 1, Box((-27_000, -26_900), (-27_000, -26_900))),
    Problem(1 - 2**20, Box((2**17 - 100, 2**17), (2**17 - 100, 2**17))),
    Problem(MAX_K, Box((-(2**17), 0), (-(2**17), 2**17 - 1))),
    Problem(-MAX_K + 1, Box((-MAX_COORDINATE, MAX_COORDINATE), (-MAX_COORDINATE, MAX_COORDINATE))),
]
CORNER = Problem(MAX_K, Box((MAX_COORDINATE - 60, MAX_COORDINATE), (MAX_COORDINATE - 60, MAX_COORDINATE)))
FLAT_DIAGONAL = Problem(28, Box((-1060, -1000), (1000, 1060)))
"""Every point with x = -y has the same low energy."""
ALGORITHMS = [
    SA(),
    RSA(restart_after=3),
    RSA(radius=16, restart_after=3),
    Random(),
    *(PSO(swarm_size=size) for size in (7, 50, 131, 2051)),
]


def job_of(algorithm, problem, steps, seed=1):
    return Job(problem, algorithm, seed, steps * algorithm.evaluations_per_step)


def easy_job(algorithm, steps=150):
    """Some trials solve it within the budget, and some do not."""
    return job_of(algorithm, Problem(2, Box.from_range(40)), steps)


def state_after(backend, job, count, slices):
    """Every counter and word of `count` lanes. A swarm's result alone would hide a stray particle."""
    with closing(backend.open(job, Control(), Lanes.idle(job.algorithm), count)) as pool:
        for number, ticks in enumerate(slices):
            pool.launch(np.arange(0 if number else count), ticks)
            pool.collect()
        lanes = pool.snapshot()
    assert len(lanes)
    return np.vstack([lanes.counters, lanes.words])[:, lanes.trial.argsort()]


VARIANT_JOBS = {
    variant: (job, kernel)
    for job in (job_of(algorithm, problem, 12) for algorithm in ALGORITHMS for problem in PROBLEMS)
    for kernel, (variant, _) in kernels_of(job).items()
}


def variants_of(jobs):
    return {variant for job in jobs for variant, _ in kernels_of(job).values()}


# (job, ticks) that between them make every kind of round that a lone chain has to cut short.
LONE_CASES = {
    "borders": (job_of(SA(), Problem(2, Box.from_range(25)), 400), 1000),
    "solutions far from a border": (job_of(SA(), Problem(1, Box((-200, 200), (-200, 200))), 400), 1000),
    "restarts": (job_of(RSA(restart_after=7), Problem(3, Box.from_range("R5")), 400), 1000),
    "level moves": (job_of(RSA(radius=2, restart_after=9, cooling_offset=50), FLAT_DIAGONAL, 400), 1000),
    "the widest moves at the limit": (job_of(RSA(radius=15), CORNER, 200), 1000),
    "slices that end inside a round": (job_of(RSA(), Problem(2, Box.from_range("R4")), 203), 7),
}


@st.composite
def axes(draw, reach):
    end = draw(st.sampled_from([reach, -reach]) | st.integers(-reach, reach))
    span = draw(
        st.sampled_from([0, 1, 19, 20, 2**18 - 1, 2**18]) | st.integers(0, 60) | st.integers(0, 2 * reach)
    )
    return (max(end - span, -reach), end) if end > 0 else (end, min(end + span, reach))


@st.composite
def problems(draw):
    reach = draw(st.sampled_from([12, 1000, 27_000, 27_001, 2**17, 2**17 + 1, 10**7, MAX_COORDINATE]))
    k = st.integers(-50, 50) | st.integers(2**20 - 3, 2**20 + 3) | st.integers(-MAX_K, MAX_K)
    return Problem(draw(k.filter(lambda k: k % 9 not in (4, 5))), Box(draw(axes(reach)), draw(axes(reach))))


_annealing = {
    "radius": st.sampled_from([1, 10, 15, 16, 10**9]),
    "cooling_offset": st.sampled_from([1e-9, 0.01, 3.0, 1e9]),
}
algorithms = {
    "sa": st.builds(SA, **_annealing),
    "rsa": st.builds(RSA, restart_after=st.sampled_from([2, 3, 30, 10**9]), **_annealing),
    "pso": st.builds(
        PSO,
        swarm_size=st.integers(1, 140),
        dispersion=st.sampled_from([1e-9, 0.2, 1.0]),
        acceptance_scale=st.sampled_from([1e-9, 0.5, 1e9]),
    ),
    "random": st.just(Random()),
}
