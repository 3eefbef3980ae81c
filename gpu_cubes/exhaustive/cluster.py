"""Sends a scanner's pieces to Dask's workers. A piece is pure, so one that is lost or late is sent again."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any
from weakref import WeakKeyDictionary

from gpu_cubes.exhaustive.dispatcher import Dispatcher, timed_scan
from gpu_cubes.exhaustive.method import Device, Piece, Scanner
from gpu_cubes.exhaustive.node import Node, Order, Scan
from gpu_cubes.machine.control import Control, never_stop, task_seconds
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.roster import Reply, Roster, Worker
from gpu_cubes.machine.workers import own_placement
from gpu_cubes.text.wording import plural

TASK_SECONDS = 3.0
SCHEDULER_SECONDS = 0.02
"""Twice what a task costs the scheduler. With very many threads, pieces lengthen so that it keeps up."""
MOST_DELAY = 5
"""A piece that is sent again may take so many times its due. Beyond that it is cut again."""


def _open_on_worker(scanner: Scanner[Any], placement: Placement) -> Device:
    own = own_placement(placement)
    device = scanner.open(own)
    if prepare := getattr(scanner, "prepare", None):  # a program's own scanner may have none
        prepare(replace(own, backend=device.backend))
    return device


def _scan_on_worker(scanner: Scanner[Piece], piece: Piece, placement: Placement) -> Scan:
    return timed_scan(scanner, piece, own_placement(placement), never_stop)


class ClusterDispatcher(Dispatcher[Piece]):
    """Making one waits for a worker, and refuses one of another version, before any file is made."""

    def __init__(self, scanner: Scanner[Piece], placement: Placement, client: Any, control: Control) -> None:
        self.scanner, self._placement = scanner, replace(placement, scheduler=None)
        self._roster = Roster(client, partial(_open_on_worker, scanner, self._placement))
        self.backend, self.hardware = "dask", plural(len(self._roster.wait_for_first(control)), "Dask worker")
        self._nodes: WeakKeyDictionary[Worker[Device], Node] = WeakKeyDictionary()
        self._ready: dict[Node, Worker[Device]] = {}
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        self._again: list[Order[Piece]] = []
        """Those that were lost or are overdue, and wait for another node."""

    def nodes(self) -> list[Node]:
        self._ready = {self._node_of(worker): worker for worker in self._roster.ready}
        while self._again and self._ready:
            self._send_again(self._again.pop(0))
        return list(self._ready)

    def _node_of(self, worker: Worker[Device]) -> Node:
        if worker not in self._nodes:
            assert worker.greeting
            self._nodes[worker] = Node(worker.greeting, worker.threads, is_remote=True)
        return self._nodes[worker]

    def _send_again(self, order: Order[Piece]) -> None:
        if order.scan:
            return
        limit = MOST_DELAY * self._longest_seconds()
        fit = [node for node in self._ready if node.seconds_for(order) <= limit]
        if fit:
            self.submit(order, min(fit, key=lambda node: node.load))
        else:
            order.is_too_large = True

    def _longest_seconds(self) -> float:
        return max(TASK_SECONDS, SCHEDULER_SECONDS * sum(node.threads for node in self._ready))

    def piece_seconds(self, elapsed: float, left: float | None) -> float:
        return task_seconds(self._longest_seconds(), elapsed, left)

    def preparation(self, piece: Piece) -> None:
        """The client compiles nothing."""

    def submit(self, order: Order[Piece], node: Node) -> None:
        node.take(order)
        placement = replace(self._placement, backend=node.device.backend)  # `auto` has made its choice
        work = partial(_scan_on_worker, self.scanner, order.piece, placement)
        seconds = min(node.seconds_for(order), MOST_DELAY * self._longest_seconds())
        self._roster.submit(self._ready[node], work, order, self._replies, seconds)

    def collect(self, seconds: float) -> tuple[Order[Piece], Node] | None:
        with suppress(Empty):
            order, worker, status, scan = self._replies.get(timeout=seconds)
            node = self._node_of(worker)
            spent = 0.0 if status == "overdue" else node.give_back(order, scan)
            if order.scan is None and scan:  # the first answer counts, even a late one
                order.scan, order.seconds = scan, spent
                order.scanned_by = f"worker {worker.name} ({node.device.card or 'CPU'})"
                return order, node
            if order.scan is None and status != "abandoned":
                self._again.append(order)
        return None

    def close(self) -> None:
        self._roster.close()
