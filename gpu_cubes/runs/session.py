"""What every function that takes `out=` does round its work."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from gpu_cubes.machine.control import Halt, StoppedError
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.runs.address import Address
from gpu_cubes.runs.file import StrPath
from gpu_cubes.runs.writer import RunWriter


class RunSession(ExitStack):
    """One call's part in a run: it holds the run file, if any, and gathers what the result says of it."""

    def __init__(self, out: StrPath | None) -> None:
        super().__init__()
        self.writer = None if out is None else self.enter_context(RunWriter(out))
        self.address = self.writer and Address.of(self.writer.path)
        header = self.writer and self.writer.header
        self.sittings: tuple[Sitting, ...] = header.sittings if header else ()
        """Those in the file, and then this call's."""
        self.halt: Halt | None = None
        """Why the work ended early, if it did."""

    @property
    def out(self) -> Path | None:
        """The run file. None is made until some work begins."""
        return self.writer.path if self.writer and self.sittings else None

    def stored(self, name: str) -> Any:
        """A setting of the run being continued, or None."""
        return self.writer.stored(name) if self.writer else None

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """A stop during set-up leaves the block, and counts as an interruption."""
        try:
            yield
        except StoppedError:
            self.halt = "interrupted"

    def record(self, sitting: Sitting | None, halt: Halt | None = None) -> None:
        self.halt = halt
        if sitting:
            self.sittings += (sitting,)
