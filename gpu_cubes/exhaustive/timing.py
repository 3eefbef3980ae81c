"""How many items a second a method gets through on all of a device's threads, for `bench`."""

import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from gpu_cubes.machine.control import Control, StoppedError

SECONDS = 0.1
FIRST_COST = 1e7
"""Of a first try, in nanoseconds of a typical core."""


def spread_of(repeats: tuple[float, ...]) -> float:
    return (max(repeats) - min(repeats)) / statistics.median(repeats)


def timed_rates(
    work: Callable[[range, Callable[[], bool]], object],
    size: int,
    threads: int,
    repeats: int,
    control: Control,
) -> tuple[float, ...]:
    """Each thread's `work` gets `size` new items, which grows until they take about SECONDS."""
    rates, done = list[float](), 0
    with ThreadPoolExecutor(threads) as pool:
        while len(rates) < repeats:
            parts = [range(done + thread * size, done + (thread + 1) * size) for thread in range(threads)]
            began = time.perf_counter()
            list(pool.map(lambda part: work(part, lambda: bool(control.halt)), parts))
            if control.halt:
                raise StoppedError
            seconds, done = time.perf_counter() - began, done + threads * size
            if seconds < SECONDS and not rates:
                size *= 2
            else:
                rates.append(threads * size / seconds)
    return tuple(rates)
