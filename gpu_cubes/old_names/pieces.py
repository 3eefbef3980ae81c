"""The exhaustive methods' retired names: workers and their crew, and the kernels' texts."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gpu_cubes.cuda.source import source_of
from gpu_cubes.exhaustive.dispatcher import ClusterDispatcher, Dispatcher, Scanned
from gpu_cubes.exhaustive.divisors.ledger import SETTINGS
from gpu_cubes.exhaustive.divisors.scanner import DivisorScanner
from gpu_cubes.exhaustive.ledger import read_settings
from gpu_cubes.exhaustive.method import Frontier, Piece, Plan, Scanner
from gpu_cubes.exhaustive.sweep import sweep_pieces
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.hardware import cpu_description, usable_threads
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.workers import connect, on_each_worker, worker_threads
from gpu_cubes.problem import Solution, obstruction
from gpu_cubes.runs.file import StrPath

Sweep = Generator[tuple[list[Solution], Frontier], None, None]


@dataclass(frozen=True)
class Workers:
    executor: Executor
    slots: Callable[[], int]
    backend: str
    hardware: str
    on_each: Callable[..., list[Any]] | None = None


@contextmanager
def open_workers(placement: Placement, control: Control) -> Iterator[Workers]:
    with ExitStack() as stack:
        if placement.is_cluster:
            client = stack.enter_context(connect(placement, control))

            def slots() -> int:
                return max(1, sum(worker_threads(client).values()))

            hardware = f"{len(worker_threads(client))} Dask workers"
            executor = client.get_executor(pure=False)
            workers = Workers(executor, slots, "dask", hardware, partial(on_each_worker, client))
        else:
            count = placement.threads or usable_threads()
            workers = Workers(ThreadPoolExecutor(count), lambda: count, "cpu", cpu_description(count))
        stack.callback(workers.executor.shutdown, wait=False)
        yield workers


class Crew:
    """A dispatcher on workers that somebody else has opened."""

    def __init__(self, scanner: Scanner[Any], workers: Workers, placement: Placement) -> None:
        if workers.backend == "dask":
            self._dispatcher: Any = ClusterDispatcher(scanner, placement, vars(workers.executor)["_client"])
        else:
            self._dispatcher = Dispatcher(scanner, replace(placement, threads=workers.slots()))
            self._dispatcher._executor = workers.executor

    def __getattr__(self, name: str) -> Any:
        return getattr(self._dispatcher, name)

    def __class_getitem__(cls, piece: type) -> type:
        return cls

    def preparation(self, piece: Any) -> Callable[[], None] | None:
        return self._dispatcher.preparation(piece)

    def submit(self, piece: Any, stopped: Callable[[], bool]) -> Scanned:
        return self._dispatcher.submit(piece, stopped)

    def result(self, future: Scanned) -> list[Solution] | None:
        return self._dispatcher.result(future)


def sweep(plan: Plan[Piece, Frontier], frontier: Frontier, crew: Crew, control: Control) -> Sweep[Frontier]:
    return sweep_pieces(plan, frontier, crew._dispatcher, control)


def sweep_divisors(plan: Any, frontier: Frontier, workers: Workers, control: Control) -> Sweep[Frontier]:
    return sweep(plan, frontier, Crew(DivisorScanner(plan.k), workers, Placement("cpu")), control)


def stored_settings(path: StrPath) -> dict[str, Any]:
    return read_settings(path, SETTINGS)


def is_eligible(k: int) -> bool:
    return obstruction(k) is None


@dataclass(frozen=True)
class DivisorKernel:
    @property
    def source(self) -> str:
        from gpu_cubes.exhaustive.divisors.cuda import KERNEL

        return KERNEL.source


@dataclass(frozen=True)
class LatticeKernel:
    parts: tuple[str, ...]

    @property
    def source(self) -> str:
        return source_of("lattice", "wide", "frame", "basis", *self.parts)
