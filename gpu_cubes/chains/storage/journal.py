"""The engine's journal, kept in a run file, and what a result keeps of it."""

from collections.abc import Iterator

import numpy as np

from gpu_cubes.chains.finished import FinishedTrials
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.journal import Journal
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.chains.pacing import Pacer
from gpu_cubes.chains.results import EVALUATIONS, TRIAL, joined
from gpu_cubes.chains.storage.opening import open_run
from gpu_cubes.chains.storage.tables import read_lanes, read_rows
from gpu_cubes.chains.tally import Tally
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.runs.address import Address
from gpu_cubes.runs.writer import RunWriter

PENDING_WHEN_PACKED = 2**17


class FileJournal(Journal):
    def __init__(self, job: Job, writer: RunWriter, kind: str, **settings: int) -> None:
        """Refuses a file that holds a run of other settings. Only the number of trials may grow."""
        super().__init__(job)
        self._writer, self._kind, self._settings = writer, kind, job.settings() | settings
        self.lanes = Lanes.idle(job.algorithm)
        """The latest that were read from the file or sent to it."""
        self.finished = FinishedTrials()
        """Of a batch. A race's chains drift apart, and would leave ever more gaps."""
        # The default budget follows the number of chains, so that is the difference to name first.
        writer.require(kind, {"chains": settings.get("chains")} | self._settings, may_grow=["trials"])

    def begin(self, sitting: Sitting) -> None:
        self._writer.begin(self._kind, self._settings, sitting)
        if self._writer.is_packed:
            self.most_pending = PENDING_WHEN_PACKED

    def earlier_rows(self) -> Iterator[np.ndarray]:
        for rows in read_rows(self._writer.earlier) if self._writer.earlier else ():
            yield rows
            self._note(rows)  # only now, as a reader that stops has not counted them

    def add(self, rows: np.ndarray) -> None:
        super().add(rows)
        self._note(rows)

    def _note(self, rows: np.ndarray) -> None:
        if self._kind == "trials":
            self.finished.add(rows[:, TRIAL])

    def earlier_lanes(self) -> Lanes:
        if file := self._writer.earlier:
            self.lanes = read_lanes(file, self.job.algorithm)
        return self.lanes

    def _write(self, rows: list[np.ndarray], lanes: Lanes | None, pacer: Pacer, last: bool) -> bool:
        block, self.lanes = joined(rows), self.lanes if lanes is None else lanes
        return self._writer.checkpoint(pacer.seconds, pacer.evaluations, rows=block, lanes=lanes, last=last)


class ClosedJournal(Journal):
    """A batch's journal once its file is closed. It holds only plain data, so it pickles."""

    def __init__(self, journal: FileJournal, address: Address, tally: Tally) -> None:
        super().__init__(journal.job)
        self._address, self._tally, self._finished = address, tally, journal.finished
        lanes = journal.lanes
        self.in_flight = lanes.evaluations[(lanes.evaluations > 0) & ~self._finished.holds(lanes.trial)]

    def earlier_rows(self) -> Iterator[np.ndarray]:
        """Just those that were tallied. A job's trials never change, so any file that has them will do."""
        count = evaluations = 0
        with open_run(self._address.find("trials")) as stored:
            if stored.job != self.job:
                raise self._address.loss("trials")
            for rows in stored.blocks:
                if rows[0, TRIAL] >= self._finished.end:
                    break
                is_own = self._finished.holds(rows[:, TRIAL])
                own = rows if is_own.all() else rows[is_own]
                count, evaluations = count + len(own), evaluations + int(own[:, EVALUATIONS].sum())
                yield own
        if (count, evaluations) != (self._tally.finished, self._tally.evaluations):
            raise self._address.loss("trials")
