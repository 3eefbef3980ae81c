"""Reaching the workers of a Dask cluster, whether it is ours or the caller's."""

import logging
import os
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache
from typing import Any

from gpu_cubes.errors import BackendUnavailableError, GpuCubesError, InputError
from gpu_cubes.machine.control import POLL_SECONDS, Control, StoppedError
from gpu_cubes.machine.hardware import usable_threads
from gpu_cubes.machine.placement import Placement, card_count
from gpu_cubes.text.numerals import shown

CONNECT_SECONDS = 4
_LOST = "the connection to the Dask scheduler was lost"
_QUIET_DASK = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.scheduler.active-memory-manager.start": False,
}
"""A local cluster shares its cores with the work, and these monitors would wake up to 100 times a second."""

log = logging.getLogger("gpu_cubes")


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise BackendUnavailableError(
            "a cluster needs Dask: pip install distributed (the extra `cluster`)"
        ) from None
    return distributed


async def _dismiss_workers(cluster: Any) -> None:
    """Our workers hold nothing of value, and Dask would wait seconds for their tasks to end."""
    for nanny in cluster.workers.values():
        nanny.close_gracefully()  # so that it starts no replacement
        if nanny.pid:
            with suppress(OSError):
                os.kill(nanny.pid, signal.SIGTERM)


def _start_local_cluster(placement: Placement, stack: ExitStack) -> Any:
    count = card_count() if placement.all_devices else placement.workers or 1
    distributed = _distributed()
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        # Workers inherit this thread's mask, so Ctrl-C reaches only the client, which stops them.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    import dask

    with dask.config.set(_QUIET_DASK):
        cluster = distributed.LocalCluster(
            n_workers=count,
            threads_per_worker=placement.threads or max(1, usable_threads() // count),
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
    stack.enter_context(cluster)
    stack.callback(cluster.sync, _dismiss_workers, cluster)
    return stack.enter_context(distributed.Client(cluster, set_as_default=False))


def _reach_scheduler(address: Any, stack: ExitStack) -> Any:
    distributed = _distributed()
    if isinstance(address, distributed.Client):
        return address
    if not isinstance(address, str) or not address:
        raise InputError(
            f"scheduler must be an address such as tcp://host:8786, or a Client, not {shown(address)}"
        )
    try:
        distributed.comm.get_address_host_port(address)  # a Client that fails on this cannot be closed
        return stack.enter_context(distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise BackendUnavailableError(f"cannot reach a Dask scheduler at {address}: {error}") from error


@contextmanager
def remote_errors() -> Iterator[None]:
    """Turn whatever a cluster can raise into one line."""
    try:
        yield
    except GpuCubesError:
        raise
    except CancelledError as error:
        raise BackendUnavailableError(_LOST) from error
    except Exception as error:
        cause = error.__cause__ or error
        raise BackendUnavailableError(
            f"the cluster failed ({type(cause).__name__}: {str(cause).strip()[:200]}); "
            "its scheduler and every worker need the same gpu-cubes as this machine"
        ) from error


def worker_threads(client: Any) -> dict[str, int]:
    """The threads of each worker that is connected now."""
    if client.status == "running":
        with suppress(OSError, RuntimeError):
            return client.nthreads()
    raise BackendUnavailableError(_LOST)


def on_each_worker(client: Any, function: Callable[..., Any], *arguments: Any) -> list[Any]:
    tasks = [
        client.submit(function, *arguments, pure=False, workers=[worker], allow_other_workers=True)
        for worker in worker_threads(client)
    ]
    return client.gather(tasks)


@contextmanager
def connect(placement: Placement, control: Control) -> Iterator[Any]:
    """A Dask client with at least one worker. A caller's own client is left open."""
    with ExitStack() as stack:
        if placement.scheduler is None:
            client = control.set_up(lambda: _start_local_cluster(placement, stack))
        else:
            client = control.set_up(lambda: _reach_scheduler(placement.scheduler, stack))
        if not worker_threads(client):
            log.info("Waiting for the scheduler's first worker.")
            while not worker_threads(client):
                if control.halt == "interrupted":
                    raise StoppedError
                if control.halt:
                    raise BackendUnavailableError("no worker joined the Dask scheduler within the time limit")
                time.sleep(POLL_SECONDS)
        yield client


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
    worker = _distributed().get_worker()
    return _placement_of(worker.name, replace(placement, threads=placement.threads or worker.state.nthreads))
