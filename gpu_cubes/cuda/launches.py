"""Work through a range on a card, in launches that are sized by the last ones and follow without a gap.

A kernel's counts go on past the room of its buffers, so an overflow shows, and that launch is made again in
halves. All of this runs on the card's thread.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpu_cubes.cuda.card import Card

LAUNCH_SECONDS = 0.05
"""A fortieth of what a display's watchdog allows."""
FILL = 0.5
"""Of its fullest buffer, which a launch aims at."""
SLOTS = 2
"""Launches in hand. Each has its own buffers for results, so the host reads one's while the next runs."""


class Work(Protocol):
    """The items of a range, such as d or tiles. *Effort* is in any unit that goes roughly with time."""

    def cut(self, items: range, effort: float) -> range:
        """The first of the items: at least one, and otherwise no more than this effort."""

    def effort_of(self, items: range) -> float: ...

    def launch(self, items: range, slot: int) -> None: ...

    def keep(self, items: range, slot: int, counts: list[int]) -> None:
        """Take the results of a launch that has ended."""


class _Launch(NamedTuple):
    items: range
    slot: int


class Launcher:
    def __init__(self, card: Card, counters: int, least_effort: float) -> None:
        """A first launch has `least_effort`. No later one has less for the clock's sake."""
        self._card, self._least_effort = card, least_effort
        self.counts = card.cupy.empty((counters,), np.int64)
        """For the kernels to count in. Each launch finds it cleared."""
        self._copies = [card.pinned(counters, np.int64) for _ in range(SLOTS)]
        self._events = [(card.event(), card.event(block=True)) for _ in range(SLOTS)]
        self._downloads = card.stream()
        self.rate = least_effort / LAUNCH_SECONDS
        """Effort a second."""
        self._fill_an_effort = 0.0
        self.launches = self.overflows = 0

    def cover(
        self, items: range, work: Work, rooms: Sequence[float], stopped: Callable[[], bool]
    ) -> list[int]:
        """Returns the items that overflow a buffer on their own. `rooms` has one for each counter."""
        waiting, running, too_large = deque([items] if items else []), deque[_Launch](), list[int]()
        while running or (waiting and not stopped()):
            while waiting and len(running) < SLOTS and not stopped():
                part = work.cut(rest := waiting.popleft(), self._most_effort())
                if part.stop < rest.stop:
                    waiting.appendleft(range(part.stop, rest.stop))
                running.append(self._launch(part, work))
            if running and not self._collect(launch := running.popleft(), work, rooms):
                half = len(part := launch.items) // 2
                if half:
                    waiting.extendleft([part[half:], part[:half]])
                else:
                    too_large.append(part.start)
        return too_large

    def download(self, array: Any, rows: int) -> np.ndarray:
        """Results, by a stream of their own, so as not to wait for the next launch."""
        return array[:rows].get(self._downloads) if rows else np.empty((0, *array.shape[1:]), array.dtype)

    def _most_effort(self) -> float:
        in_time = max(self._least_effort, self.rate * LAUNCH_SECONDS)
        return min(in_time, FILL / self._fill_an_effort if self._fill_an_effort else math.inf)

    def _launch(self, items: range, work: Work) -> _Launch:
        slot, self.launches = self.launches % SLOTS, self.launches + 1
        began, ended = self._events[slot]
        self.counts.data.memset_async(0, self.counts.nbytes)
        began.record()
        work.launch(items, slot)
        self.counts.data.copy_to_host_async(self._copies[slot].ctypes.data, self.counts.nbytes)
        ended.record()
        return _Launch(items, slot)

    def _collect(self, launch: _Launch, work: Work, rooms: Sequence[float]) -> bool:
        """False if a buffer overflowed."""
        began, ended = self._events[launch.slot]
        ended.synchronize()
        counts, effort = self._copies[launch.slot].tolist(), work.effort_of(launch.items)
        fill = max(count / room for count, room in zip(counts, rooms, strict=True))
        self._fill_an_effort = fill / effort
        if fill > 1:
            self.overflows += 1
            return False
        seconds = max(self._card.cupy.cuda.get_elapsed_time(began, ended) / 1000, 1e-6)
        # A short launch is mostly overhead, so it can show only that the card is faster than was thought.
        self.rate = effort / seconds if seconds > LAUNCH_SECONDS / 2 else max(self.rate, effort / seconds)
        work.keep(*launch, counts)
        return True
