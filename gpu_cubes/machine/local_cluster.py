"""Dask workers in processes on this machine, started for one run."""

import logging
import multiprocessing
import os
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
import distributed

from gpu_cubes.errors import BackendUnavailableError, InputError
from gpu_cubes.machine.hardware import usable_threads
from gpu_cubes.machine.placement import GUARD_PROBE, UNGUARDED, Placement, card_count

_QUIET_DASK = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.scheduler.active-memory-manager.start": False,
}
"""A local cluster shares its cores with the work, and these monitors would wake up to 100 times a second."""


def _require_main_guard() -> None:
    """Each worker imports the caller's script. One process tries that first, for the sake of one error."""
    if multiprocessing.current_process().daemon:
        raise InputError("a process of a multiprocessing pool cannot start workers; give threads instead")
    probe = multiprocessing.get_context("spawn").Process(name=GUARD_PROBE)
    probe.start()
    probe.join()
    if probe.exitcode == UNGUARDED:
        raise InputError(
            'workers import your script, so put its work under `if __name__ == "__main__":`'
        ) from None
    if probe.exitcode:
        raise BackendUnavailableError("workers cannot import your script; the lines above say why")


@contextmanager
def _environment_restored() -> Iterator[None]:
    """To start a worker, Dask sets OMP_NUM_THREADS=1 and the like in this process, and leaves them."""
    before = {name: os.environ.get(name) for name in dask.config.get("distributed.nanny.pre-spawn-environ")}
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


async def _dismiss_workers(cluster: Any) -> None:
    """Our workers hold nothing of value, and Dask would wait seconds for their tasks to end."""
    for nanny in cluster.workers.values():
        nanny.close_gracefully()  # so that it starts no replacement
        if nanny.pid:
            with suppress(OSError):  # a frozen one would sit on a gentler signal
                os.kill(nanny.pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def start_local_cluster(placement: Placement, stack: ExitStack) -> Any:
    """Its client. Closing the stack ends it."""
    count = card_count() if placement.all_devices else placement.workers or 1
    threads = placement.threads or max(1, usable_threads() // count)
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        # Workers inherit this thread's mask, so Ctrl-C reaches only the client, which stops them.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    _require_main_guard()
    stack.enter_context(_environment_restored())
    with dask.config.set(_QUIET_DASK):
        cluster = distributed.LocalCluster(
            n_workers=count,
            threads_per_worker=threads,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
    stack.enter_context(cluster)
    stack.callback(cluster.sync, _dismiss_workers, cluster)
    return stack.enter_context(distributed.Client(cluster, set_as_default=False))
