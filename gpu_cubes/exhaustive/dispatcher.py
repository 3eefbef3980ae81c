"""A scanner at work on this process's threads, or on a cluster's."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, Generic

from gpu_cubes.exhaustive.method import Device, Piece, Scanner
from gpu_cubes.machine.control import never_stop
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.workers import Workers, remote_errors
from gpu_cubes.problem import Solution


def _open_on_worker(scanner: Scanner[Any], placement: Placement) -> Device:
    from gpu_cubes.machine.remote import own_placement

    return scanner.open(own_placement(placement))


def _scan_on_worker(scanner: Scanner[Piece], piece: Piece, placement: Placement) -> list[Solution] | None:
    from gpu_cubes.machine.remote import own_placement

    return scanner.scan(piece, own_placement(placement), never_stop)


class Dispatcher(Generic[Piece]):
    """Making one starts the devices, which may take seconds."""

    def __init__(self, scanner: Scanner[Piece], workers: Workers, placement: Placement) -> None:
        self.scanner, self.slots = scanner, workers.slots
        self._executor, self._is_remote = workers.executor, workers.backend == "dask"
        self._placement = replace(placement, scheduler=None)
        self._errors = remote_errors if self._is_remote else nullcontext
        self.backend, self.hardware = workers.backend, workers.hardware
        if workers.on_each:
            with remote_errors():
                devices = workers.on_each(_open_on_worker, scanner, self._placement)
        else:
            devices = [scanner.open(self._placement)]
            self.backend, self.hardware = devices[0].backend, devices[0].card or workers.hardware
            self._placement = replace(self._placement, backend=self.backend)  # `auto` has made its choice
        self.pace = min((device.pace for device in devices), default=1.0)
        self.cards = sum(device.card is not None for device in devices)

    def preparation(self, piece: Piece) -> Callable[[], None] | None:
        """What to compile here first. A cluster's client compiles nothing."""
        return None if self._is_remote else self.scanner.preparation(piece, self._placement)

    def submit(self, piece: Piece, stopped: Callable[[], bool]) -> Future[list[Solution] | None]:
        with self._errors():
            if self._is_remote:
                return self._executor.submit(_scan_on_worker, self.scanner, piece, self._placement)
            return self._executor.submit(self.scanner.scan, piece, self._placement, stopped)

    def result(self, future: Future[list[Solution] | None]) -> list[Solution] | None:
        with self._errors():
            return future.result()
