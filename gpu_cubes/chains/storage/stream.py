"""A run's trials a block at a time, for runs that are too large to hold."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.results import TRIAL
from gpu_cubes.chains.storage.run import Run, stored_job
from gpu_cubes.chains.storage.tables import read_lanes, read_rows
from gpu_cubes.machine.sitting import Effort, Sitting
from gpu_cubes.runs.file import Header, RunFile


@dataclass(eq=False)
class RunStream(Effort):
    """Yields rows of COLUMNS, once. `finished`, `complete` and `in_flight` are final only after that."""

    kind: str
    job: Job
    requested: int
    sittings: tuple[Sitting, ...]
    blocks: Iterable[np.ndarray]
    in_flight: np.ndarray
    """A row of (trial, evaluations) for each chain of the last checkpoint that no block has shown to end."""
    finished: int = field(default=0, init=False)

    @classmethod
    def from_file(cls, file: RunFile, header: Header) -> "RunStream":
        job, requested = stored_job(file, header)
        lanes = read_lanes(file, job.algorithm)
        in_flight = np.column_stack([lanes.trial, lanes.evaluations])[lanes.evaluations > 0]
        return cls(header.kind, job, requested, header.sittings, read_rows(file), in_flight)

    def __iter__(self) -> Iterator[np.ndarray]:
        for rows in self.blocks:
            self.finished += len(rows)
            if len(self.in_flight):
                self.in_flight = self.in_flight[~np.isin(self.in_flight[:, 0], rows[:, TRIAL])]
            yield rows

    @property
    def complete(self) -> bool:
        return self.kind == "trials" and self.finished == self.requested

    def gathered(self) -> Run:
        """All the trials in memory."""
        blocks = list(self)
        return Run.from_rows(self.kind, self.job, self.requested, self.sittings, blocks, self.in_flight[:, 1])
