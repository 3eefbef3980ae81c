"""The tasks that run on a Dask worker. They keep no state, so any of them can be repeated anywhere."""

import threading
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from distributed import get_worker

from gpu_cubes.chains import job as rules
from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends.selection import local_backend
from gpu_cubes.chains.lanes import Lanes, no_results
from gpu_cubes.chains.pacing import Pacer
from gpu_cubes.chains.packing import pack, unpack
from gpu_cubes.errors import BackendUnavailableError
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.workers import own_placement

WARMING_SLICES = 4

_backends: dict[Placement, Backend] = {}
_turns: dict[str, threading.Lock] = {}
"""By worker. A task takes the whole back end, so the next one waits even where Dask has a thread for it."""


class Parcel(NamedTuple):
    """Rows of integers, packed for the network."""

    data: bytes
    rows: int
    columns: int

    @classmethod
    def of(cls, rows: np.ndarray) -> "Parcel":
        return cls(pack(rows), *rows.shape)

    def opened(self) -> np.ndarray:
        return unpack(*self)


class Report(NamedTuple):
    """What came of a task."""

    finished: list[Parcel]
    lanes: Lanes
    """Those that are still live."""
    taken: int
    """How many trials it started, from the front of its queue."""
    capacity: int


def _backend(placement: Placement, *, afresh: bool = False) -> Backend:
    own = own_placement(placement)
    if afresh or own not in _backends:
        _backends[own] = local_backend(own)
    return _backends[own]


def require_rules(version: int) -> None:
    if version != rules.RULES_VERSION:
        raise BackendUnavailableError(
            f"it has rules version {rules.RULES_VERSION}, not {version}; install the same one everywhere"
        )


def describe(placement: Placement, version: int) -> str:
    """Each run chooses the back end again, so that it hears why a card is not used."""
    require_rules(version)
    with _turn():
        backend = _backend(placement, afresh=True)
    return f"{backend.name}: {backend.hardware}"


def settings_of(job: rules.Job) -> dict[str, Any]:
    """What a task needs. A user's heuristic travels as its record, so workers need none of its code."""
    return job.settings() | {"runnable": job.algorithm}


def _job(settings: dict[str, Any]) -> rules.Job:
    require_rules(settings["rules_version"])
    return replace(rules.Job.from_settings(settings), algorithm=settings["runnable"])


def _turn() -> threading.Lock:
    return _turns.setdefault(get_worker().address, threading.Lock())


def _rehearse(backend: Backend, job: rules.Job, most: int) -> int:
    """Run a few steps of up to `most` chains, and return how many that was."""
    control, lanes = Control(), Lanes.idle(job.algorithm)
    with closing(backend.open(job, control, lanes)) as pool:
        pacer, count = Pacer(pool, control, lanes), min(most, pool.capacity)
        for _ in range(WARMING_SLICES):
            pacer.launch(np.arange(count - pacer.live))
            pacer.collect()
    return count


def warm_up(placement: Placement, settings: dict[str, Any]) -> Report:
    """Load the kernels for many chains and for few, before any trial can be held up by that."""
    job = _job(settings)
    with _turn():
        backend = _backend(placement)
        count = capacity = _rehearse(backend, job, 2**62)
        while count > 1:
            count = _rehearse(backend, job, max(1, count // 4))
    return Report([], Lanes.idle(job.algorithm), 0, capacity)


def advance(
    placement: Placement, settings: dict[str, Any], lanes: Lanes, trials: Parcel, seconds: float
) -> Report:
    """Work for about `seconds` on the lanes and then on the queue of trials."""
    job, control, queue = _job(settings), Control(), trials.opened()[:, 0]
    finished, unpacked, taken = [], no_results(), 0
    with _turn(), closing(_backend(placement).open(job, control, lanes)) as pool:
        pacer = Pacer(pool, control, lanes)
        control.start_clock()
        while (pacer.live or taken < len(queue)) and pacer.seconds < seconds:
            pacer.launch(queue[taken : taken + pacer.appetite])
            finished.append(Parcel.of(unpacked))  # the last slice's results, while this one runs
            piece = pacer.collect()
            unpacked, taken = piece.finished, taken + piece.taken
        lanes = pool.snapshot()
    finished.append(Parcel.of(unpacked))
    return Report([parcel for parcel in finished if parcel.rows], lanes, taken, pool.capacity)
