"""Sends a scanner's pieces to this process's threads, or to a cluster's."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Generic

from gpu_cubes.exhaustive.method import Device, Piece, Scanner
from gpu_cubes.machine.control import Control, never_stop
from gpu_cubes.machine.hardware import cpu_description, usable_threads
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.workers import connect, on_each_worker, own_placement, remote_errors, worker_threads
from gpu_cubes.problem import Solution

Scanned = Future[list[Solution] | None]


class Dispatcher(Generic[Piece]):
    """Making one starts the device, which may take seconds."""

    def __init__(self, scanner: Scanner[Piece], placement: Placement) -> None:
        device, self._threads = scanner.open(placement), placement.threads or usable_threads()
        self.scanner, self.pace, self.cards = scanner, device.pace, int(device.card is not None)
        self.backend, self.hardware = device.backend, device.card or cpu_description(self._threads)
        self._placement = replace(placement, backend=self.backend)  # `auto` has made its choice
        self._executor = ThreadPoolExecutor(self._threads, "gpu-cubes")

    def slots(self) -> int:
        """How many pieces can run at once now."""
        return self._threads

    def preparation(self, piece: Piece) -> Callable[[], None] | None:
        """What to compile here first."""
        return self.scanner.preparation(piece, self._placement)

    def submit(self, piece: Piece, stopped: Callable[[], bool]) -> Scanned:
        return self._executor.submit(self.scanner.scan, piece, self._placement, stopped)

    def result(self, future: Scanned) -> list[Solution] | None:
        return future.result()

    def close(self) -> None:
        """It does not wait for pieces that are running."""
        self._executor.shutdown(wait=False)


def _open_on_worker(scanner: Scanner[Any], placement: Placement) -> Device:
    return scanner.open(own_placement(placement))


def _scan_on_worker(scanner: Scanner[Piece], piece: Piece, placement: Placement) -> list[Solution] | None:
    return scanner.scan(piece, own_placement(placement), never_stop)


class ClusterDispatcher(Dispatcher[Piece]):
    """Dask repeats a task whose worker is lost, which is safe as a piece is pure."""

    def __init__(self, scanner: Scanner[Piece], placement: Placement, client: Any) -> None:
        self.scanner, self._placement, self._client = scanner, replace(placement, scheduler=None), client
        with remote_errors():
            devices = on_each_worker(client, _open_on_worker, scanner, self._placement)
        self.backend, self.hardware = "dask", f"{len(devices)} Dask workers"
        self.pace = min((device.pace for device in devices), default=1.0)
        self.cards = sum(device.card is not None for device in devices)
        self._executor = client.get_executor(pure=False)

    def slots(self) -> int:
        return max(1, sum(worker_threads(self._client).values()))

    def preparation(self, piece: Piece) -> None:
        """The client compiles nothing."""

    def submit(self, piece: Piece, stopped: Callable[[], bool]) -> Scanned:
        with remote_errors():
            return self._executor.submit(_scan_on_worker, self.scanner, piece, self._placement)

    def result(self, future: Scanned) -> list[Solution] | None:
        with remote_errors():
            return future.result()


@contextmanager
def open_dispatcher(
    scanner: Scanner[Piece], placement: Placement, control: Control
) -> Iterator[Dispatcher[Piece]]:
    with ExitStack() as stack:
        start: Callable[[], Dispatcher[Piece]] = partial(Dispatcher, scanner, placement)
        if placement.is_cluster:
            client = stack.enter_context(connect(placement, control))
            start = partial(ClusterDispatcher, scanner, placement, client)
        yield stack.enter_context(closing(control.set_up(start)))
