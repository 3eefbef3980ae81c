"""Sends a scanner's pieces to this process's threads."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from gpu_cubes.exhaustive.dispatcher import Dispatcher, timed_scan
from gpu_cubes.exhaustive.method import Piece, Scanner
from gpu_cubes.exhaustive.node import PIECE_SECONDS, Node, Order
from gpu_cubes.machine.hardware import cpu_description, usable_threads
from gpu_cubes.machine.placement import Placement


class ThreadDispatcher(Dispatcher[Piece]):
    """Making one starts the device, which may take seconds."""

    def __init__(self, scanner: Scanner[Piece], placement: Placement) -> None:
        device, threads = scanner.open(placement), placement.threads or usable_threads()
        self.scanner, self._node = scanner, Node(device, threads, is_remote=False)
        self.backend, self.hardware = device.backend, device.card or cpu_description(threads)
        self._placement = replace(placement, backend=self.backend)  # `auto` has made its choice
        self._executor = ThreadPoolExecutor(threads, "gpu-cubes")
        self._replies: SimpleQueue[Any] = SimpleQueue()
        self._closed = threading.Event()

    def nodes(self) -> list[Node]:
        return [self._node]

    def piece_seconds(self, elapsed: float, left: float | None) -> float:
        return PIECE_SECONDS

    def preparation(self, piece: Piece) -> Callable[[], None] | None:
        return self.scanner.preparation(piece, self._placement)

    def submit(self, order: Order[Piece], node: Node) -> None:
        node.take(order)
        future = self._executor.submit(
            timed_scan, self.scanner, order.piece, self._placement, self._closed.is_set
        )
        future.add_done_callback(lambda done: self._replies.put((order, done)))

    def collect(self, seconds: float) -> tuple[Order[Piece], Node] | None:
        with suppress(Empty):
            order, future = self._replies.get(timeout=seconds)
            order.scan, order.scanned_by = future.result(), self.hardware
            order.seconds = self._node.give_back(order, order.scan)
            return order, self._node
        return None

    def close(self) -> None:
        self._closed.set()
        self._executor.shutdown(wait=False, cancel_futures=True)
