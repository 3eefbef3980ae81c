"""What an exhaustive search has found and how far it has come, kept in step with its file if it has one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import Any, Generic

from gpu_cubes.exhaustive.method import Frontier
from gpu_cubes.machine.checkpoints import CheckpointTimer
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.problem import Solution
from gpu_cubes.runs.file import RunFile, StrPath, checked_path, explained
from gpu_cubes.runs.writer import RunWriter

MOST_UNSAVED = 100_000
"""So many solutions bring the next checkpoint forward."""


def read_settings(path: StrPath, names: Collection[str]) -> dict[str, Any]:
    with RunFile(checked_path(path, "path")) as file:
        settings = file.header().settings
        with explained(file.path):
            return {name: settings[name] for name in names}


class BaseLedger(ABC, Generic[Frontier]):
    def __init__(
        self, kind: str, settings: dict[str, Any], may_grow: str, start: Frontier, writer: RunWriter | None
    ) -> None:
        """Refuses a file that holds a run of other settings, or one that is not to be believed."""
        self.frontier, self.count = start, 0
        self.has_grown = writer is not None and (
            writer.header is None or writer.stored(may_grow) != settings[may_grow]
        )
        """Whether the file lacks these settings, as a new one does."""
        self._kind, self._settings, self._writer = kind, settings, writer
        self._unsaved: list[Solution] = []
        self._timer = CheckpointTimer()
        if writer:
            writer.require(kind, settings, may_grow=[may_grow])
        if writer and writer.earlier and writer.header:
            with explained(writer.path):
                self._restore(writer.earlier, writer.header.state)

    @abstractmethod
    def _restore(self, file: RunFile, state: dict[str, Any]) -> None:
        """Set the frontier and `_take` the solutions. The state is empty until the first checkpoint."""

    @abstractmethod
    def _state(self) -> dict[str, Any]: ...

    def _take(self, solutions: list[Solution]) -> None:
        self.count += len(solutions)

    def _records(self) -> dict[str, Any]:
        """What a checkpoint stores beside the solutions."""
        return {}

    def _note_saved(self) -> None:
        return

    def replay(self, on_solution: Callable[[Solution], None]) -> None:
        """Pass on the solutions that it has so far."""
        raise NotImplementedError

    def begin(self, sitting: Sitting) -> None:
        if self._writer:
            self._writer.begin(self._kind, self._settings, sitting)

    def record(self, solutions: list[Solution], frontier: Frontier, seconds: float) -> None:
        self._take(solutions)
        self.frontier = frontier
        if self._writer:
            self._unsaved += solutions
            if self._timer.is_due(seconds) or len(self._unsaved) >= MOST_UNSAVED:
                self.save(seconds)

    def save(self, seconds: float, *, last: bool = False) -> None:
        with self._timer.saving(seconds):
            writer, state = self._writer, self._state()
            records: dict[str, Any] = self._records() | {"solutions": self._unsaved}
            if writer and writer.checkpoint(seconds, state=state, last=last, **records):
                self._unsaved = []
                self._note_saved()
