"""A sitting of chains, whether a batch or a race: slices, with checkpoints written while they run."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np

from gpu_cubes.chains.backend import Backend, Pool
from gpu_cubes.chains.journal import Journal
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.chains.pacing import Pacer
from gpu_cubes.machine.control import Control, Halt, StoppedError
from gpu_cubes.machine.sitting import Sitting


@dataclass(frozen=True)
class SittingEnd:
    halt: Halt | None = None
    """Why the work ended early, if it did."""
    sitting: Sitting | None = None
    """None if nothing ran."""


class Driver(Pacer):
    def __init__(
        self, pool: Pool, control: Control, lanes: Lanes, journal: Journal, sitting: Sitting
    ) -> None:
        super().__init__(pool, control, lanes)
        self._journal, self._sitting = journal, sitting
        self._halt: Halt | None = None
        self._checkpoint: Lanes | None = None

    def try_launch(self, queue: np.ndarray) -> bool:
        """False, with nothing launched, if the work must end."""
        if not self.control.halt:
            self._checkpoint = self.pool.snapshot() if self._journal.is_due(self.seconds) else None
            with suppress(StoppedError):
                self.launch(queue)
                return True
        self._halt = self.control.halt
        return False

    def save(self) -> None:
        """Call it during a slice, once the journal has the rows of all the slices before."""
        if self._checkpoint is not None:
            self._journal.save(self, self._checkpoint)
        self._journal.spill(self)

    @property
    def end(self) -> SittingEnd:
        return SittingEnd(
            self._halt, replace(self._sitting, seconds=self.seconds, evaluations=self.evaluations)
        )


@contextmanager
def driving(
    backend: Backend, journal: Journal, lanes: Lanes, control: Control, capacity: int | None = None
) -> Iterator[Driver]:
    """However the block ends, there is a last checkpoint. After a fault, it keeps the previous lanes."""
    with closing(backend.open(journal.job, control, lanes, capacity)) as pool:
        sitting = Sitting(backend.name, backend.hardware)
        driver, last_lanes = Driver(pool, control, lanes, journal, sitting), None
        journal.begin(sitting)
        control.start_clock()
        try:
            yield driver
            last_lanes = pool.snapshot()
        finally:
            journal.save(driver, last_lanes, last=True)
