"""What the results of `search` and `trials` have in common."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpu_cubes.chains.algorithms import Algorithm
from gpu_cubes.chains.job import Job
from gpu_cubes.machine.sitting import Effort, Sitting
from gpu_cubes.problem import Problem
from gpu_cubes.text.notebook import facts_table
from gpu_cubes.text.wording import duration, rate

SOLUTIONS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class ChainResult(Effort):
    """What the results of `search` and `trials` share."""

    _job: Job = field(repr=False)
    sittings: tuple[Sitting, ...] = field(repr=False)
    solutions_in_box: int | None
    """How many points of the box are solutions, where that was quick to count."""
    out: Path | None
    """The run file, if there is one."""
    status: str

    @property
    def problem(self) -> Problem:
        """k and the box."""
        return self._job.problem

    @property
    def algorithm(self) -> Algorithm:
        """The heuristic, with its parameters."""
        return self._job.algorithm

    @property
    def seed(self) -> int:
        """The one that was given, or else drawn."""
        return self._job.seed

    @property
    def max_evaluations(self) -> int:
        """The budget of one trial, or of one chain in a race."""
        return self._job.max_evaluations

    def _findings(self) -> Iterator[tuple[str, str]]:
        raise NotImplementedError

    def _solution_lines(self) -> list[str]:
        raise NotImplementedError

    def summary_lines(self) -> Iterator[tuple[str, str]]:
        """The labels and values of the table that a terminal or a notebook shows."""
        yield "Problem", f"{self.algorithm.label}, {self.problem}"
        yield "Seed", str(self.seed)
        yield from self._findings()
        if self.elapsed:
            yield "Time", f"{duration(self.elapsed)} at {rate(self.throughput)} evaluations/s"
            yield "Back end", f"{self.backend}: {self.hardware}"
        solutions = self._solution_lines()
        for rank, line in enumerate(solutions[:SOLUTIONS_SHOWN]):
            yield "" if rank else "Found", line
        if len(solutions) > SOLUTIONS_SHOWN:
            yield "", f"and {len(solutions) - SOLUTIONS_SHOWN:,} more"
        if self.out:
            yield "Run file", str(self.out)

    def _repr_html_(self) -> str:
        return facts_table([*self.summary_lines(), ("Status", self.status.replace("_", " "))])

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        names = ["solutions_in_box", "backend", "hardware", "total_evaluations", "elapsed", "throughput"]
        facts = {name: getattr(self, name) for name in names}
        return self._job.settings() | facts | {"out": self.out and str(self.out)}
