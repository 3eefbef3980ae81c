"""Run many batches into their files, several at a time. `compare` and `reproduce` both work through this."""

import threading
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from queue import Empty, SimpleQueue

from gpu_cubes.api.trials import Status, TrialsResult
from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.batch import pick_up, run_batch
from gpu_cubes.chains.grid.batch import Batch
from gpu_cubes.chains.grid.forecast import Forecast, forecast
from gpu_cubes.chains.grid.sharing import SharedBackend, SharedControl, Slot
from gpu_cubes.chains.journal import LONGEST_INTERVAL
from gpu_cubes.chains.preparation import chosen_backend, count_solutions
from gpu_cubes.chains.storage.journal import FileJournal
from gpu_cubes.chains.tally import Tally
from gpu_cubes.machine.control import POLL_SECONDS, Control, Progress, StoppedError
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Problem
from gpu_cubes.report import text
from gpu_cubes.runs.session import RunSession

Watcher = Callable[[Batch, Progress], None]


class _SharedJournal(FileJournal):
    """A batch's clock runs slow on a shared machine, and its checkpoints must not grow rare with it."""

    _deadline: float | None = None

    def is_due(self, seconds: float) -> bool:
        now = time.monotonic()
        is_due = super().is_due(seconds) or (self._deadline is not None and now >= self._deadline)
        if is_due or self._deadline is None:
            self._deadline = now + LONGEST_INTERVAL
        return is_due


def count_all(problems: Sequence[Problem], control: Control) -> dict[Problem, int | None]:
    counts: dict[Problem, int | None] = {}
    for problem in problems:
        control.report(len(counts), len(problems), "boxes counted")
        if control.halt:
            raise StoppedError
        counts[problem] = count_solutions(problem)
    return counts


def effort_line(seed: int, results: Collection[TrialsResult]) -> str:
    machines = dict.fromkeys(f"{one.backend} ({one.hardware})" for each in results for one in each.sittings)
    return (
        f"Seed {seed}: {sum(each.finished for each in results):,} trials and "
        f"{text.number(float(sum(each.total_evaluations for each in results)), 3)} evaluations took "
        f"{text.duration(sum(each.elapsed for each in results))}"
        f"{f' on {text.listed(machines)}' if machines else ''}."
    )


def _sit(batch: Batch, backend: Backend | None, control: Control) -> TrialsResult:
    """Carry a batch on. With no back end, only check that its file fits it, and read what that holds."""
    tally = Tally()
    with RunSession(batch.path) as session:
        assert session.writer
        journal = _SharedJournal(batch.job, session.writer, "trials", trials=batch.trials)
        with session.stoppable():
            backlog, lanes = pick_up(journal, batch.trials, tally, control)
            if backend and tally.finished < batch.trials:
                session.record(run_batch(backend, journal, backlog, lanes, tally, control).sitting)
    status: Status = "complete" if tally.finished == batch.trials else "interrupted"
    return TrialsResult(
        batch.job, session.sittings, batch.solutions, session.out, status, batch.trials, tally, journal
    )


class Batches:
    """`results` has every batch that has been begun, however the work ends."""

    def __init__(self, batches: Sequence[Batch], control: Control) -> None:
        """Refuses, before any work, a file that holds another run."""
        self._batches, self._control = batches, control
        self._results = {
            batch: _sit(batch, None, control) for batch in batches if not control.halt and batch.path.exists()
        }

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
            self._supervise(SharedBackend(backend, len(left)), list(left), watcher)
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
                    self._results[batch] = _sit(batch, slot, control)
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
