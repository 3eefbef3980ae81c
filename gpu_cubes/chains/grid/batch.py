"""One batch in a folder of them. Its name decides its file and its seed, so a folder can grow."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gpu_cubes.chains.job import Job, checked_seed
from gpu_cubes.errors import RunFileError
from gpu_cubes.problem import Whole
from gpu_cubes.runs.file import RunFile


@dataclass(frozen=True)
class Batch:
    job: Job
    trials: int
    path: Path
    solutions: int | None
    """How many the box holds, where that was quick to count."""

    @property
    def random_cost(self) -> float | None:
        """The exact mean cost of random sampling."""
        return self.job.problem.box.points / self.solutions if self.solutions else None


def toggle_seed(seed: int, path: Path) -> int:
    """A run's seed from the folder's, so that the samples are independent; and the folder's from a run's."""
    return seed ^ zlib.crc32(path.stem.encode())


def folder_seed(paths: Iterable[Path], seed: Whole | None) -> int:
    """The seed given, else that of the run files that exist, else a random one."""
    chosen = None if seed is None else checked_seed(seed)
    for path in filter(Path.exists, paths):
        with RunFile(path) as file:
            if file.is_blank:
                continue
            held = toggle_seed(file.header().settings.get("seed", 0), path)
        if chosen not in (None, held):
            raise RunFileError(
                f"{path} is from a study with seed {held}, not {chosen}; choose another folder"
            )
        chosen = held
    return checked_seed(chosen)
