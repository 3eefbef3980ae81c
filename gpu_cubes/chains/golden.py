"""Known answers that pin the rules. One file serves every back end, the tests and `gpu-cubes doctor`."""

import json
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.batch import run_trials
from gpu_cubes.chains.job import Job
from gpu_cubes.heuristics.probe import FunctionProbe, Probe
from gpu_cubes.problem import Box, Problem

TICKS = 61
"""Of a slice: most cases take several, and a lone chain ends each between two of its rounds."""


@dataclass(frozen=True, eq=False)
class GoldenCase:
    name: str
    job: Job
    rows: np.ndarray
    """One row of FINISHED_COLUMNS a trial."""

    def passes_on(self, backend: Backend, copies: int = 1) -> bool:
        """Each trial runs in as many lanes as there are `copies`."""
        rows = self.rows.repeat(copies, axis=0)
        return np.array_equal(run_trials(backend, self.job, rows[:, 0].tolist(), ticks=TICKS), rows)


def golden_cases() -> list[GoldenCase]:
    cases = json.loads(files("gpu_cubes.chains").joinpath("golden.json").read_text(encoding="utf-8"))
    return [
        GoldenCase(case["name"], Job.from_settings(case["job"]), np.array(case["rows"])) for case in cases
    ]


def heuristic_case() -> GoldenCase:
    """It pins what users' heuristics are made of. Settings load no code, so it cannot be in the file."""
    job = Job(Problem(114, Box((-500, 450), (-400, 510))), make_algorithm(Probe), 1, 100)
    rows = [
        [0, 1030586766, 100, 100, -75, 216],
        [1, 1049713276, 100, 100, -68, 383],
        [2, 1003987185, 100, 100, 14, -365],
        [3, 1044996663, 100, 100, 433, 184],
        [4, 1047191479, 100, 100, -414, 492],
        [5, 1051004241, 100, 100, -71, 420],
    ]
    return GoldenCase("heuristic", job, np.array(rows))


def functions_case() -> GoldenCase:
    """As `heuristic_case`, for sines, powers, tables and lists of points."""
    job = Job(Problem(114, Box((-500, 450), (-400, 510))), make_algorithm(FunctionProbe), 1, 100)
    rows = [
        [0, 1034981579, 100, 100, 37, 442],
        [1, 1046472659, 100, 100, 224, -32],
        [2, 1032558220, 100, 100, -160, -258],
        [3, 1056627524, 100, 100, 288, -85],
        [4, 974907161, 100, 100, -5, -366],
        [5, 1056748816, 100, 100, -65, 145],
    ]
    return GoldenCase("heuristic-functions", job, np.array(rows))
