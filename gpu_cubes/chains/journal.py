"""Where the engine sends results and chains in flight, without knowing whether that is a file."""

from collections.abc import Iterator

import numpy as np

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.chains.pacing import Pacer
from gpu_cubes.machine.checkpoints import CheckpointTimer
from gpu_cubes.machine.sitting import Sitting


class Journal:
    """Keeps nothing. A subclass gives `earlier_*` and `_write` to keep something."""

    most_pending = 20_000
    """Rows that may wait for a checkpoint: few enough to write while one slice runs."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._pending: list[np.ndarray] = []
        self._timer = CheckpointTimer()

    def earlier_rows(self) -> Iterator[np.ndarray]:
        """Trials finished before this call, in trial order."""
        return iter(())

    def earlier_lanes(self) -> Lanes:
        """Chains that were in flight at the last checkpoint. Some may have finished since."""
        return Lanes.idle(self.job.algorithm)

    def begin(self, sitting: Sitting) -> None:
        """Called once, if there is work left to do."""

    def add(self, rows: np.ndarray) -> None:
        if len(rows):
            self._pending.append(rows)

    def is_due(self, seconds: float) -> bool:
        return self._timer.is_due(seconds)

    def spill(self, pacer: Pacer) -> None:
        """Between checkpoints, write results alone if many are waiting."""
        is_full = sum(map(len, self._pending)) >= self.most_pending
        if is_full and self._write(self._pending, None, pacer, False):
            self._pending = []

    def save(self, pacer: Pacer, lanes: Lanes | None, *, last: bool = False) -> None:
        """Make a checkpoint. With no `lanes`, the previous ones stand."""
        with self._timer.saving(pacer.seconds):
            if self._write(self._pending, lanes, pacer, last):
                self._pending = []

    def _write(self, rows: list[np.ndarray], lanes: Lanes | None, pacer: Pacer, last: bool) -> bool:
        """False means "not now", and the rows are offered again; the last write may not say so."""
        return True


class MemoryJournal(Journal):
    """Keeps the finished trials in a list."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.rows: list[np.ndarray] = []
        self.lanes = Lanes.idle(job.algorithm)

    def add(self, rows: np.ndarray) -> None:
        if len(rows):
            self.rows.append(rows)

    def _write(self, rows: list[np.ndarray], lanes: Lanes | None, pacer: Pacer, last: bool) -> bool:
        self.lanes = self.lanes if lanes is None else lanes
        return True
