"""The `reference` back end: the NumPy specification behind the Pool protocol."""

import time
from importlib import import_module

import numpy as np

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import Lanes, Slice, no_results
from gpu_cubes.chains.reference.lanes import is_finished, record, take
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.hardware import processor_name

POINTS_IN_FLIGHT = 8192


class ReferencePool:
    def __init__(self, job: Job, lanes: Lanes, capacity: int) -> None:
        self.capacity = capacity
        self._job = job
        self._lanes = lanes.live()
        self._tick = import_module(f"gpu_cubes.chains.reference.{job.algorithm.family}").tick

    def launch(self, queue: np.ndarray, ticks: int) -> None:
        self._queue, self._ticks = queue, ticks

    def collect(self) -> Slice:
        began, taken, finished, lanes = time.perf_counter(), 0, [no_results()], self._lanes
        for _ in range(self._ticks):
            if len(new := self._queue[taken : taken + max(0, self.capacity - len(lanes))]):
                lanes = Lanes.join([lanes, take(self._job, new)])
                taken += len(new)
            if not len(lanes):
                break
            self._tick(self._job, lanes)
            if (ended := is_finished(self._job, lanes)).any():
                finished.append(record(lanes[ended]))
                lanes = lanes[~ended]
        self._lanes = lanes
        return Slice(np.vstack(finished), taken, len(lanes), lanes.spent, time.perf_counter() - began)

    def snapshot(self) -> Lanes:
        return self._lanes.live()

    def close(self) -> None:
        """NumPy frees the arrays."""


class ReferenceBackend(Backend):
    name = "reference"

    def __init__(self) -> None:
        self.hardware = f"{processor_name()}, NumPy"

    def open(self, job: Job, control: Control, lanes: Lanes, capacity: int | None = None) -> ReferencePool:
        return ReferencePool(job, lanes, capacity or POINTS_IN_FLIGHT // job.algorithm.evaluations_per_step)
