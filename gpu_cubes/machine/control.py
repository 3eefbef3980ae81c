"""A caller's hold on long work: its clock, progress reports, the time limit and the request to stop."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import dataclass
from typing import Literal, TypeVar

from gpu_cubes.machine.arguments import checked_callback, checked_stop
from gpu_cubes.machine.background import SET_UPS
from gpu_cubes.text.numerals import positive_real

T = TypeVar("T")

Halt = Literal["interrupted", "time_limit"]

POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Progress:
    """How far long work has got."""

    done: float
    total: float
    unit: str
    """What `done` and `total` count."""
    seconds: float
    evaluations_per_second: float | None = None
    seconds_left: float | None = None
    """An estimate, once there is something to base it on."""
    note: str | None = None
    """What `done` is a part of, where that is not the whole."""


def never_stop() -> bool:
    """For work that asks from time to time whether to stop, where nobody will want it to."""
    return False


def time_left(work_left: float, work_done: float, seconds: float) -> float | None:
    """At the pace of the work done in those seconds. None until there is a pace."""
    return max(0.0, work_left) * seconds / work_done if work_done and seconds else None


def task_seconds(longest: float, elapsed: float, left: float | None) -> float:
    """A cluster's early tasks are brief, so that a short run shows progress; late ones, to end together."""
    return min(longest, 0.1 + min(elapsed, elapsed if left is None else left) / 4)


class StoppedError(Exception):
    """A stop was requested during set-up. The public functions turn this into an interrupted result."""


class Control:
    def __init__(
        self,
        time_limit: float | str | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.time_limit = None if time_limit is None else positive_real(time_limit, "time limit (in seconds)")
        self._progress = checked_callback(progress, "progress")
        self._stop = checked_stop(stop)
        self._origin = time.perf_counter()
        self.set_up_seconds = 0.0

    @property
    def seconds(self) -> float:
        """Time spent working, without set-up."""
        return time.perf_counter() - self._origin

    def start_clock(self) -> None:
        self._origin = time.perf_counter()

    @property
    def halt(self) -> Halt | None:
        """Why the work must end now, if it must."""
        if self._stop.is_set():
            return "interrupted"
        return "time_limit" if self.time_limit is not None and self.seconds >= self.time_limit else None

    def report(
        self,
        done: float,
        total: float,
        unit: str,
        evaluations_per_second: float | None = None,
        seconds_left: float | None = None,
    ) -> None:
        if self._progress is None:
            return
        if self.time_limit is not None:
            allowed = max(0.0, self.time_limit - self.seconds)
            seconds_left = allowed if seconds_left is None else min(seconds_left, allowed)
        self._progress(Progress(done, total, unit, self.seconds, evaluations_per_second, seconds_left))

    def set_up(self, action: Callable[[], T]) -> T:
        """Do something slow that cannot be interrupted, such as compiling, off the clock.

        It runs on a daemon thread, so that a stop can abandon it by raising StoppedError.
        """
        began = time.perf_counter()
        try:
            with SET_UPS.running(action) as outcome:
                while not wait([outcome], POLL_SECONDS).done:
                    if self._stop.is_set():
                        raise StoppedError
        finally:
            spent = time.perf_counter() - began
            self._origin += spent
            self.set_up_seconds += spent
        return outcome.result()
