"""The `cpu` back end: packs lanes into SIMD groups and runs cpu_fallback's kernels on a pool of threads."""

import math
import time
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from importlib import import_module
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.chains import lone
from cpu_fallback.chains.lanes import HALTED, RECORDED, TAKEN, Work, make_job
from cpu_fallback.simd import NARROW, REGISTER_BITS
from cpu_fallback.vector import Vector
from gpu_cubes.chains.algorithms import Recorded
from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends.lone import can_run_alone, gains_alone
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import FINISHED_COLUMNS, Lanes, Slice
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.hardware import cpu_description

TASKS_PER_THREAD = 4
"""With many groups, small tasks let a fast core take over from a slow one."""

COMPILE_SECONDS = 5.0
"""About what a kernel takes to compile."""

_wanted_for: defaultdict[tuple[str, Vector], float] = defaultdict(float)
"""How long this process has done without each kernel of a user's heuristic. Infinite once it has it."""


class Kernel(NamedTuple):
    advance: Any
    shape: Vector
    """The lanes of one group."""
    chains: int
    """The most chains a thread for which it is the fastest."""


def kernels_of(job: Job) -> dict[str, Kernel]:
    """By name. The fewer chains one takes, the faster each of them runs, and the earlier it comes."""
    family = import_module(f"cpu_fallback.chains.{job.algorithm.family}")
    kernels = {}
    if can_run_alone(job):
        kernels["lone"] = Kernel(lone.advance, lone.LONE, lone.CHAINS_PER_THREAD)
    for shape in family.SHAPES:
        kernels["narrow" if shape == NARROW else "broad"] = Kernel(family.advance, shape, shape.lanes)
    return kernels


def _grouped(rows: np.ndarray, width: int) -> np.ndarray:
    """(rows, lanes) as (groups, rows, width), on a cache line so that no vector straddles two."""
    memory = np.empty(rows.nbytes + 64, np.uint8)
    start = -memory.ctypes.data % 64
    groups = memory[start : start + rows.nbytes].view(rows.dtype).reshape(-1, len(rows), width)
    groups[:] = rows.reshape(len(rows), -1, width).swapaxes(0, 1)
    return groups


def _ungrouped(groups: np.ndarray) -> np.ndarray:
    return groups.swapaxes(0, 1).reshape(groups.shape[1], -1)


class CpuPool:
    def __init__(
        self,
        job: Job,
        control: Control,
        lanes: Lanes,
        capacity: int | None,
        threads: int,
        kernel: str | None = None,
    ) -> None:
        algorithm, box = job.algorithm, job.problem.box
        kernels = kernels_of(job)
        self._kernels = [kernels[kernel]] if kernel else list(kernels.values())
        self._job = make_job(
            job.problem.k, box.x, box.y, job.seed, job.max_evaluations, algorithm.evaluations_per_step
        )
        self._rules = import_module(f"cpu_fallback.chains.{algorithm.family}").make_rules(
            self._job, **algorithm.rules
        )
        self._algorithm, self._control, self._threads = algorithm, control, threads
        self._gains_alone = partial(gains_alone, job)
        self._lanes = lanes.live()
        self._compiled: set[Kernel] = set()
        self._executor = ThreadPoolExecutor(threads, "gpu-cubes")
        self._began = self._ended = 0.0
        self._tasks: list[Future[None]] = []
        self._tallies = np.zeros(HALTED + 1, np.int64)
        self.capacity: int = capacity or threads * self._kernels[-1].chains

    def _fastest(self, chains: int, ticks: int) -> Kernel:
        for kernel in self._kernels:
            gains = kernel.shape != lone.LONE or self._gains_alone(ticks)
            if gains and chains <= kernel.chains * self._threads:
                return kernel
        return self._kernels[-1]

    def _choose(self, chains: int, ticks: int) -> Kernel:
        """Every edit of a user's heuristic compiles anew, so its second kernel waits until it would pay."""
        fastest = self._fastest(chains, ticks)
        if isinstance(self._algorithm, Recorded):
            key = self._algorithm.definition, fastest.shape
            if self._compiled and fastest != self._kernel:
                _wanted_for[key] += self._ended - self._began
                if _wanted_for[key] < COMPILE_SECONDS:
                    return self._kernel
            _wanted_for[key] = math.inf
        return fastest

    def launch(self, queue: np.ndarray, ticks: int) -> None:
        live = len(self._lanes)
        queue = np.array(queue if live <= self.capacity else queue[:0], np.int64)
        wanted = max(live, min(self.capacity, live + len(queue)), 1)
        self._kernel: Kernel = self._choose(wanted, ticks)
        width = self._kernel.shape.lanes
        groups = math.ceil(wanted / width)
        padded = Lanes.join([self._lanes, Lanes.idle(self._algorithm, groups * width - live)])
        self._counters = _grouped(padded.counters, width)
        self._words = _grouped(padded.words, width)
        self._tallies = np.zeros_like(self._tallies)
        self._work = Work(
            queue, np.empty((live + len(queue), len(FINISHED_COLUMNS)), np.int64), self._tallies
        )
        if self._kernel not in self._compiled:
            self._control.set_up(lambda: self._advance(0, 0, 0))
            self._compiled.add(self._kernel)
        self._began = self._ended = time.perf_counter()
        tasks = min(groups, TASKS_PER_THREAD * self._threads)
        edges = pairwise(groups * task // tasks for task in range(tasks + 1))
        self._tasks = [self._executor.submit(self._run, first, last, ticks) for first, last in edges]

    def _advance(self, first: int, last: int, ticks: int) -> int:
        groups = self._counters[first:last], self._words[first:last]
        return self._kernel.advance(self._kernel.shape, self._job, self._rules, self._work, *groups, ticks)

    def _run(self, first: int, last: int, ticks: int) -> None:
        if self._advance(first, last, ticks) == 0 and len(self._counters) <= self._threads:
            self._tallies[HALTED] = 1  # the first thread to finish ends the slice, so none waits for another
        self._ended = time.perf_counter()

    def collect(self) -> Slice:
        for task in self._tasks:
            task.result()
        self._lanes = lanes = Lanes(_ungrouped(self._counters), _ungrouped(self._words)).live()
        taken = min(int(self._tallies[TAKEN]), len(self._work.queue))
        finished = self._work.finished[: self._tallies[RECORDED]]
        return Slice(finished, taken, len(lanes), lanes.spent, self._ended - self._began)

    def snapshot(self) -> Lanes:
        return self._lanes.live()

    def close(self) -> None:
        self._tallies[HALTED] = 1
        self._executor.shutdown(cancel_futures=True)


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int, kernel: str | None = None) -> None:
        """Naming one of `kernels_of` forces it, for checks and timings."""
        self.threads, self._kernel = threads, kernel
        self.hardware = f"{cpu_description(threads)}, {REGISTER_BITS}-bit vectors"

    def open(self, job: Job, control: Control, lanes: Lanes, capacity: int | None = None) -> CpuPool:
        return CpuPool(job, control, lanes, capacity, self.threads, self._kernel)
