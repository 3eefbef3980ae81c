"""Known answers that pin the rules. One file serves every back end, the tests and `gpu-cubes doctor`."""

import json
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from gpu_cubes.engine.backend import Backend
from gpu_cubes.engine.batch import run_trials
from gpu_cubes.job import Job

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
    cases = json.loads(files("gpu_cubes.engine").joinpath("golden.json").read_text(encoding="utf-8"))
    return [
        GoldenCase(case["name"], Job.from_settings(case["job"]), np.array(case["rows"])) for case in cases
    ]
