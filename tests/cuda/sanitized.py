"""Run by test_shim.py under the address and undefined-behaviour sanitizers, where arithmetic is widest."""

import numpy as np

from gpu_cubes.chains.algorithms import PSO, RSA, Random
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.batch import run_trials
from gpu_cubes.cuda.card import open_card
from gpu_cubes.exhaustive.divisors import known as divisors
from gpu_cubes.exhaustive.divisors.cuda import CardScan
from gpu_cubes.exhaustive.lattice.cuda import CardSearch
from gpu_cubes.exhaustive.lattice.known import RECORDS
from tests.cuda.jobs import CORNER, PROBLEMS, job_of
from tests.cuda.stand_in.machine import Machine

CASES = [
    (RSA(restart_after=3), PROBLEMS[1], 150, "broad"),
    (RSA(radius=15), CORNER, 10, "lone"),
    (RSA(radius=10**9, restart_after=3), PROBLEMS[3], 150, "broad"),
    (Random(), PROBLEMS[2], 150, "broad"),
    (PSO(swarm_size=131), PROBLEMS[3], 3, "broad"),
]

if __name__ == "__main__":
    with Machine(sanitize=True).installed():
        for algorithm, problem, count, kernel in CASES:
            job = job_of(algorithm, problem, 7)
            found = run_trials(BareCard(open_card(0), kernel), job, range(count), count // 2 + 1, ticks=5)
            wanted = run_trials(ReferenceBackend(), job, range(count))
            print("agrees" if np.array_equal(found, wanted) else job)  # noqa: T201
        search = CardSearch(open_card(0)).search_strip
        print("agrees" if RECORDS[-1].passes_on(search, tiles=6000) else "survey")  # noqa: T201
        found = divisors.finds(CardScan(open_card(0)).scan, divisors.RECORDS[-1])
        print("agrees" if found else "solve")  # noqa: T201
