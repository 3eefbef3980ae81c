"""When a run's next checkpoint is due."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

SHORTEST_INTERVAL, LONGEST_INTERVAL = 1.0, 20.0


class CheckpointTimer:
    """Often at first, and later rarely enough to cost 1 % and to let the disk rest.

    `seconds` is the run's own clock. That runs slow on a shared machine, so the wall clock is watched too.
    """

    def __init__(self) -> None:
        self._due = SHORTEST_INTERVAL
        self._wall_deadline: float | None = None

    def is_due(self, seconds: float) -> bool:
        now = time.monotonic()
        self._wall_deadline = self._wall_deadline or now + LONGEST_INTERVAL
        return seconds >= self._due or now >= self._wall_deadline

    @contextmanager
    def saving(self, seconds: float) -> Iterator[None]:
        began = time.monotonic()
        yield
        ended = time.monotonic()
        interval = max(SHORTEST_INTERVAL, seconds / 10, 100 * (ended - began))
        self._due, self._wall_deadline = seconds + min(interval, LONGEST_INTERVAL), ended + LONGEST_INTERVAL
