"""A run's trials as NumPy columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_cubes.chains.algorithms import Algorithm
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.results import COLUMNS, SOLVED, X, in_trial_order, joined
from gpu_cubes.errors import RunFileError
from gpu_cubes.machine.sitting import Effort, Sitting
from gpu_cubes.problem import Problem
from gpu_cubes.runs.file import Header, RunFile, explained
from gpu_cubes.text.notebook import ROWS_SHOWN, rows_table
from gpu_cubes.text.wording import plural

if TYPE_CHECKING:
    import pandas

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
    def job(self) -> Job:
        return Job(self.problem, self.algorithm, self.seed, self.max_evaluations)

    @property
    def complete(self) -> bool:
        """Whether every trial of a batch has finished. A search's chains never make such a sample."""
        return self.kind == "trials" and len(self) == self.requested

    @property
    def seconds(self) -> np.ndarray:
        """Each trial's share of the machine: its evaluations over the run's throughput."""
        return self.evaluations / self.throughput

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns of `gpu-cubes export`, with x, y and z missing where a trial was censored.

        The frame's `attrs` hold the run's settings, and whether it is `complete`.
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        columns = {
            name: getattr(self, name) for name in ("trial", "solved", "evaluations", "steps", "seconds")
        }
        point = {name: pandas.arrays.IntegerArray(getattr(self, name), ~self.solved) for name in "xyz"}
        frame = pandas.DataFrame(columns | point)
        frame.attrs = self.job.settings() | {"complete": self.complete}
        return frame

    def _repr_html_(self) -> str:
        first = np.column_stack([getattr(self, name)[:ROWS_SHOWN] for name in COLUMNS]).tolist()
        rows = (row if row[SOLVED] else [*row[:X], "", "", ""] for row in first)
        caption = f"{self.algorithm.label}, {self.problem}: {plural(len(self), 'trial')}"
        if not self.complete:
            caption += " so far, biased towards short ones"
        if len(first) < len(self):
            caption += f". These are the first {len(first)}."
        return rows_table(caption, COLUMNS, rows)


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
