"""Where to compute: the caller's choices, checked, and the back end that they come to."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from gpu_cubes.cuda.installation import gist, has_cupy
from gpu_cubes.engine.backend import Backend
from gpu_cubes.engine.hardware import usable_threads
from gpu_cubes.errors import BackendUnavailableError, GpuCubesError, InputError
from gpu_cubes.numerals import integer, shown
from gpu_cubes.problem import Whole

T = TypeVar("T")

BACKENDS = ("auto", "cpu", "cuda", "reference")
MAX_THREADS = 4096
MAX_WORKERS = 512
KNOWN_ANSWER = "rsa-R5"
"""The golden case that a card must pass before it is used."""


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
        if backend not in BACKENDS:
            raise InputError(f"backend must be one of {', '.join(BACKENDS)}, not {shown(backend)}")
        if device is not None and backend not in ("auto", "cuda"):
            raise InputError(f"a device is a CUDA card, which the {backend} back end does not use")
        if sum(choice is not None for choice in (device, scheduler, workers)) > 1:
            raise InputError("give only one of device, scheduler and workers")
        return cls(
            backend if device is None else "cuda",
            None if threads is None else integer(threads, "threads", 1, MAX_THREADS),
            None if device in (None, "all") else integer(device, "device (a card's number, or all)", 0, 1023),
            device == "all",
            scheduler,
            None if workers is None else integer(workers, "workers", 1, MAX_WORKERS),
        )

    @property
    def is_cluster(self) -> bool:
        return self.all_devices or self.scheduler is not None or self.workers is not None


def _cpu_backend(threads: int) -> Backend:
    from gpu_cubes.engine.cpu import CpuBackend

    return CpuBackend(threads)


def _cuda_backend(device: int, threads: int) -> Backend:
    """The card, once it has given a known answer."""
    from gpu_cubes.cuda.card import REPORT, open_card
    from gpu_cubes.engine.cuda import BareCard, CudaBackend
    from gpu_cubes.engine.golden import golden_cases
    from gpu_cubes.engine.handover import Handover

    card = open_card(device)
    known = next(case for case in golden_cases() if case.name == KNOWN_ANSWER)
    if not known.passes_on(BareCard(card)):
        raise BackendUnavailableError(
            f"card {device} ({card.info.name}) failed a known-answer check; {REPORT}"
        )
    return CudaBackend(card, Handover(partial(_cpu_backend, threads), threads))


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


def local_backend(placement: Placement) -> Backend:
    """The back end to use in this process. Each is imported only if chosen."""
    if placement.backend == "reference":
        from gpu_cubes.engine.reference import ReferenceBackend

        return ReferenceBackend()
    threads = placement.threads or usable_threads()
    return card_or_none(placement, lambda: _cuda_backend(placement.device or 0, threads)) or _cpu_backend(
        threads
    )
