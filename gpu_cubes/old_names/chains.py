"""The chains' retired names: seats, a kernel file's text, and whole runs read or written at once."""

from collections.abc import Iterator

import numpy as np

from gpu_cubes.chains.grid.sharing import SharedBackend, Slot
from gpu_cubes.chains.storage.run import Run
from gpu_cubes.chains.storage.stream import RunStream
from gpu_cubes.cuda.source import source_of
from gpu_cubes.machine.sitting import Sitting
from gpu_cubes.runs.file import RunFile

CSV_HEADER = "trial,solved,evaluations,steps,seconds,x,y,z\n"


class Machine(SharedBackend):
    @property
    def seats(self) -> list[Slot]:
        return self.slots

    def leave(self, seat: Slot) -> None:
        super().leave(seat)

    def threads_of(self, seat: Slot) -> int:
        return super().threads_of(seat)


def kernel_text(name: str) -> str:
    folder, _, file = name.rpartition("/")
    return source_of(folder or "chains", file)


def throughput(sittings: tuple[Sitting, ...]) -> float:
    seconds = sum(sitting.seconds for sitting in sittings)
    return sum(sitting.evaluations for sitting in sittings) / seconds if seconds else 0.0


def read_run(file: RunFile) -> Run:
    with file.frozen():
        return RunStream.from_file(file, file.header()).gathered()


def csv_lines(rows: np.ndarray, rate: float) -> Iterator[str]:
    for trial, solved, evaluations, steps, x, y, z in rows.tolist():
        point = f"{x},{y},{z}" if solved else ",,"
        yield f"{trial},{solved},{evaluations},{steps},{evaluations / rate:.9g},{point}\n"
