"""Run many batches into their files, several at a time. `compare` and `reproduce` both work through this."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import closing, nullcontext
from functools import partial
from queue import Empty, SimpleQueue

from gpu_cubes.chains.grid.batch import Batch
from gpu_cubes.chains.grid.forecast import Forecast, forecast
from gpu_cubes.chains.grid.sharing import SharedBackend, SharedControl, Slot
from gpu_cubes.chains.preparation import chosen_backend, count_solutions
from gpu_cubes.chains.storage.journal import FileJournal
from gpu_cubes.chains.trials import TrialsResult, continue_batch
from gpu_cubes.machine.control import POLL_SECONDS, Control, Progress, StoppedError
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Problem
from gpu_cubes.runs.session import RunSession

Watcher = Callable[[Batch, Progress], None]


def count_all(problems: Sequence[Problem], control: Control) -> dict[Problem, int | None]:
    counts: dict[Problem, int | None] = {}
    for problem in problems:
        control.report(len(counts), len(problems), "boxes counted")
        if control.halt:
            raise StoppedError
        counts[problem] = count_solutions(problem)
    return counts


def _continue(batch: Batch, slot: Slot | None, control: Control) -> TrialsResult:
    """With no slot, only check that the batch's file fits it, and read what that holds."""
    with RunSession(batch.path) as session:
        assert session.writer
        journal = FileJournal(batch.job, session.writer, "trials", trials=batch.trials)
        backend = nullcontext(slot) if slot else None
        return continue_batch(journal, batch.trials, batch.solutions, session, backend, control)


class Batches:
    """`results` has every batch that has been begun, however the work ends."""

    def __init__(self, batches: Sequence[Batch], control: Control) -> None:
        """Refuses, before any work, a file that holds another run."""
        self._batches, self._control = batches, control
        begun = (batch for batch in batches if not control.halt and batch.path.exists())
        self._results = {batch: _continue(batch, None, control) for batch in begun}

    @property
    def results(self) -> dict[Batch, TrialsResult]:
        return {batch: self._results[batch] for batch in self._batches if batch in self._results}

    @property
    def left(self) -> dict[Batch, int]:
        """The trials that each unfinished batch lacks."""
        finished = {batch: result.finished for batch, result in self._results.items()}
        lacking = {batch: batch.trials - finished.get(batch, 0) for batch in self._batches}
        return {batch: trials for batch, trials in lacking.items() if trials}

    def run(
        self,
        placement: Placement,
        watcher: Watcher | None,
        on_forecast: Callable[[Forecast], None] | None = None,
    ) -> None:
        """Raises StoppedError unless every batch is finished. Callbacks run on the caller's thread."""
        if self._control.halt:
            raise StoppedError
        if not (left := self.left):
            if on_forecast:
                on_forecast(Forecast(len(self._batches), 0, (0, 0), (0, 0)))
            return
        with chosen_backend(placement, self._control) as backend:
            if on_forecast:
                on_forecast(forecast(len(self._batches), left, backend, self._control))
            for folder in {batch.path.parent for batch in left}:
                folder.mkdir(parents=True, exist_ok=True)
            self._control.start_clock()
            with closing(SharedBackend(backend, len(left))) as shared:
                self._supervise(shared, list(left), watcher)
        if self.left:
            raise StoppedError

    def _supervise(self, machine: SharedBackend, batches: Sequence[Batch], watcher: Watcher | None) -> None:
        waiting: SimpleQueue[Batch] = SimpleQueue()
        for batch in batches:
            waiting.put(batch)
        latest: dict[Batch, Progress] = {}
        stop = threading.Event()

        def work(slot: Slot) -> None:
            try:
                while not stop.is_set():
                    batch = waiting.get_nowait()
                    control = SharedControl(machine, watcher and partial(latest.__setitem__, batch), stop)
                    self._results[batch] = _continue(batch, slot, control)
            except Empty:
                machine.leave(slot)

        with ThreadPoolExecutor(len(machine.slots), "gpu-cubes slot") as executor:
            try:
                tasks = working = {executor.submit(work, slot) for slot in machine.slots}
                while working and not self._control.halt:
                    ended, working = wait(working, POLL_SECONDS, FIRST_EXCEPTION)
                    for task in ended:
                        task.result()
                    for batch in list(latest):
                        assert watcher
                        watcher(batch, latest.pop(batch))
            finally:  # after a fault or a KeyboardInterrupt too, the others checkpoint and end
                stop.set()
        for task in tasks:
            task.result()
