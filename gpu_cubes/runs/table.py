"""A run's trials as NumPy columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_cubes.algorithms import Algorithm
from gpu_cubes.engine.results import in_trial_order, joined
from gpu_cubes.engine.sitting import Effort, Sitting
from gpu_cubes.errors import RunFileError
from gpu_cubes.job import Job
from gpu_cubes.problem import Problem
from gpu_cubes.runs.file import Header, RunFile, explained

CHAIN_KINDS = ("trials", "search")


@dataclass(frozen=True, eq=False)
class Run(Effort):
    """The finished trials of a run, in trial order, and how they were made.

    Unless `complete`, these are the trials that happened to finish first: a sample biased towards short ones.
    """

    kind: str
    """"trials" or "search"."""
    problem: Problem
    algorithm: Algorithm
    seed: int
    max_evaluations: int
    requested: int
    """The trials asked for, or a search's chains."""
    sittings: tuple[Sitting, ...]

    trial: np.ndarray = field(repr=False)
    solved: np.ndarray = field(repr=False)
    """False where the trial was censored at its budget. x, y and z are 0 there."""
    evaluations: np.ndarray = field(repr=False)
    steps: np.ndarray = field(repr=False)
    x: np.ndarray = field(repr=False)
    y: np.ndarray = field(repr=False)
    z: np.ndarray = field(repr=False)
    in_flight: np.ndarray = field(repr=False)
    """The evaluations so far of each trial that has started and not finished."""

    @classmethod
    def from_rows(
        cls,
        kind: str,
        job: Job,
        requested: int,
        sittings: Sequence[Sitting],
        blocks: Iterable[np.ndarray],
        in_flight: np.ndarray,
    ) -> "Run":
        trial, solved, evaluations, steps, x, y, z = in_trial_order(joined(list(blocks))).T
        identity = kind, job.problem, job.algorithm, job.seed, job.max_evaluations, requested, tuple(sittings)
        return cls(*identity, trial, solved == 1, evaluations, steps, x, y, z, in_flight)

    def __len__(self) -> int:
        return len(self.trial)

    @property
    def complete(self) -> bool:
        """Whether every trial of a batch has finished. A search's chains never make such a sample."""
        return self.kind == "trials" and len(self) == self.requested

    @property
    def seconds(self) -> np.ndarray:
        """Each trial's share of the machine: its evaluations over the run's throughput."""
        return self.evaluations / self.throughput


def requested_job(kind: str, settings: dict[str, Any]) -> tuple[Job, int]:
    """The job of a run of chains, and how many trials or chains it asks for."""
    return Job.from_settings(settings), int(settings["trials" if kind == "trials" else "chains"])


def stored_job(file: RunFile, header: Header) -> tuple[Job, int]:
    if header.kind not in CHAIN_KINDS:
        raise RunFileError(
            f"{file.path} holds a run of `{header.kind}`, which has no trials; `gpu-cubes resume` shows it"
        )
    with explained(file.path):
        return requested_job(header.kind, header.settings)
