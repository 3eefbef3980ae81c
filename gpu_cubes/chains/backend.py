"""What the engine needs of a back end."""

from typing import Protocol

import numpy as np

from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import Lanes, Slice
from gpu_cubes.machine.control import Control

RACE_CHAINS = 1024
"""The default size of a race on a CPU. It ignores the thread count, so that a seed means one winner."""


class Pool(Protocol):
    """Lanes that run one job. Calls to `launch` and `collect` alternate."""

    @property
    def capacity(self) -> int:
        """How many trials it wants to have in flight."""

    def launch(self, queue: np.ndarray, ticks: int) -> None:
        """Start advancing the lanes by up to `ticks` steps; a free lane takes the queue's next trial."""

    def collect(self) -> Slice:
        """Wait for the slice to end."""

    def snapshot(self) -> Lanes:
        """A copy of the live lanes. Not to be called during a slice."""

    def close(self) -> None:
        """Abandon any slice and free everything."""


class Backend(Protocol):
    name: str
    hardware: str

    def race_chains(self, evaluations_per_step: int) -> int:
        """The default size of a race."""
        return RACE_CHAINS

    def open(self, job: Job, control: Control, lanes: Lanes, capacity: int | None = None) -> Pool:
        """A pool that starts with these lanes in flight, even if they are more than its capacity."""
