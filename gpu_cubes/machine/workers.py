"""Reaching the workers of a Dask cluster, whether it is ours or the caller's."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

from gpu_cubes.errors import BackendUnavailableError, GpuCubesError, InputError
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement, card_count
from gpu_cubes.text.numerals import shown

CONNECT_SECONDS = 4
LOST = "the connection to the Dask scheduler was lost"


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise BackendUnavailableError(
            "a cluster needs Dask: pip install distributed (the extra `cluster`)"
        ) from None
    return distributed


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
        raise BackendUnavailableError(LOST) from error
    except Exception as error:
        cause = error.__cause__ or error
        raise BackendUnavailableError(
            f"the cluster failed ({type(cause).__name__}: {str(cause).strip()[:200]}); "
            "its scheduler and every worker need the same gpu-cubes as this machine"
        ) from error


@contextmanager
def connect(placement: Placement, control: Control) -> Iterator[Any]:
    """A Dask client, which may have no worker yet. A caller's own client is left open."""
    _distributed()
    with ExitStack() as stack:
        if placement.scheduler is None:
            from gpu_cubes.machine.local_cluster import start_local_cluster

            start = partial(start_local_cluster, placement, stack)
        else:
            start = partial(_reach_scheduler, placement.scheduler, stack)
        try:
            client = control.set_up(start)
        except InputError as error:  # the caller's line matters, and none of those below
            raise error.with_traceback(None) from None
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
