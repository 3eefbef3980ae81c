"""What a run's placement means on a Dask worker. Only workers import this."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from distributed import get_worker

from gpu_cubes.machine.placement import Placement, card_count


def _device(placement: Placement, name: Any) -> int | None:
    """Workers that were started for this run are numbered, and take the machine's cards in turn."""
    is_ours = placement.all_devices or placement.workers is not None
    if is_ours and placement.backend in ("auto", "cuda"):
        with suppress(Exception):  # with no card to be had, opening one says why
            return int(name) % card_count()
    return None


@cache
def _placement_of(worker_name: Any, placement: Placement) -> Placement:
    return Placement(placement.backend, placement.threads, _device(placement, worker_name))


def own_placement(placement: Placement) -> Placement:
    """What a run's placement comes to on this worker."""
    worker = get_worker()
    return _placement_of(worker.name, replace(placement, threads=placement.threads or worker.state.nthreads))
