"""The engine's journal, kept in a run file."""

from collections.abc import Iterator

import numpy as np

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.journal import Journal
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.chains.pacing import Pacer
from gpu_cubes.chains.results import joined
from gpu_cubes.chains.storage.tables import read_lanes, read_rows
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.runs.writer import RunWriter

PENDING_WHEN_PACKED = 2**17


class FileJournal(Journal):
    def __init__(self, job: Job, writer: RunWriter, kind: str, **settings: int) -> None:
        """Refuses a file that holds a run of other settings. Only the number of trials may grow."""
        super().__init__(job)
        self._writer, self._kind, self._settings = writer, kind, job.settings() | settings
        # The default budget follows the number of chains, so that is the difference to name first.
        writer.require(kind, {"chains": settings.get("chains")} | self._settings, may_grow=["trials"])

    def begin(self, sitting: Sitting) -> None:
        self._writer.begin(self._kind, self._settings, sitting)
        if self._writer.is_packed:
            self.most_pending = PENDING_WHEN_PACKED

    def earlier_rows(self) -> Iterator[np.ndarray]:
        return read_rows(self._writer.earlier) if self._writer.earlier else super().earlier_rows()

    def earlier_lanes(self) -> Lanes:
        file = self._writer.earlier
        return read_lanes(file, self.job.algorithm) if file else super().earlier_lanes()

    def _write(self, rows: list[np.ndarray], lanes: Lanes | None, pacer: Pacer, last: bool) -> bool:
        block = joined(rows)
        return self._writer.checkpoint(pacer.seconds, pacer.evaluations, rows=block, lanes=lanes, last=last)
