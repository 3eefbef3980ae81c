"""Where to compute: the caller's choices, checked, and whether they come to a card."""

import logging
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from gpu_cubes.cuda.installation import gist, has_cupy
from gpu_cubes.errors import GpuCubesError, InputError
from gpu_cubes.machine.arguments import checked_scheduler
from gpu_cubes.problem import Whole
from gpu_cubes.text.numerals import integer, shown

T = TypeVar("T")

BACKENDS = ("auto", "cpu", "cuda", "reference")
MAX_THREADS = 4096
MAX_WORKERS = 512
GUARD_PROBE, UNGUARDED = "gpu-cubes guard probe", 97
"""The name of our process that imports the caller's script, and its exit code if that asks for workers."""


def _leave_if_probing() -> None:
    processes = sys.modules.get("multiprocessing")
    if processes and processes.current_process().name == GUARD_PROBE:
        raise SystemExit(UNGUARDED)


@dataclass(frozen=True)
class Placement:
    """None of this changes a result."""

    backend: str = "auto"
    threads: int | None = None
    device: int | None = None
    all_devices: bool = False
    scheduler: Any = None
    """A Dask scheduler's address, or a `distributed.Client`."""
    workers: int | None = None

    @classmethod
    def from_options(
        cls,
        backend: str = "auto",
        threads: Whole | None = None,
        device: Whole | None = None,
        scheduler: Any = None,
        workers: Whole | None = None,
    ) -> "Placement":
        if not isinstance(backend, str) or backend not in BACKENDS:
            raise InputError(f"backend must be one of {', '.join(BACKENDS)}, not {shown(backend)}")
        if not isinstance(device, str | None):
            device = integer(device, "device (a card's number, or all)")
        if device is not None and backend not in ("auto", "cuda"):
            raise InputError(f"a device is a CUDA card, which the {backend} back end does not use")
        if sum(choice is not None for choice in (device, scheduler, workers)) > 1:
            raise InputError("give only one of device, scheduler and workers")
        if workers is not None or device == "all":
            _leave_if_probing()
        return cls(
            backend if device is None else "cuda",
            None if threads is None else integer(threads, "threads", 1, MAX_THREADS),
            None if device in (None, "all") else integer(device, "device (a card's number, or all)", 0, 1023),
            device == "all",
            checked_scheduler(scheduler),
            None if workers is None else integer(workers, "workers", 1, MAX_WORKERS),
        )

    @property
    def is_cluster(self) -> bool:
        return self.all_devices or self.scheduler is not None or self.workers is not None


def card_count() -> int:
    """How many CUDA cards there are. With none, the error says why."""
    from gpu_cubes.cuda.card import list_cards

    return len(list_cards())


def card_or_none(placement: Placement, start: Callable[[], T]) -> T | None:
    """What `start` makes on a card, or None if the CPU is to do the work. Only `auto` falls back."""
    if placement.backend == "cuda":
        return start()
    if placement.backend == "auto" and has_cupy():
        try:
            return start()
        except Exception as error:  # however a CUDA installation is broken, the CPU can still do the work
            reason = error if isinstance(error, GpuCubesError) else f"CUDA failed ({gist(error)})"
            logging.getLogger("gpu_cubes").warning("Using the CPU: %s.", reason)
    return None
