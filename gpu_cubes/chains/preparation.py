"""What `search` and `trials` both do before any chain runs."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends.selection import local_backend
from gpu_cubes.chains.job import checked_seed
from gpu_cubes.exhaustive.divisors import solutions_in_box
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.workers import connect
from gpu_cubes.problem import Problem, Whole
from gpu_cubes.runs.session import RunSession
from gpu_cubes.runs.writer import RunWriter


def chosen_seed(seed: Whole | None, writer: RunSession | RunWriter | None) -> int:
    """The seed given, else that of the run being continued, else a random one."""
    return checked_seed(writer.stored("seed") if seed is None and writer else seed)


def count_solutions(problem: Problem) -> int | None:
    """How many solutions the box holds, where that is quick to find out."""
    found = solutions_in_box(problem)
    return None if found is None else len(found)


def is_hopeless(
    available: int | None, max_evaluations: Whole | None, control: Control, session: RunSession
) -> bool:
    """Whether to leave a box that holds no solution alone. A limit, or a run begun, shows it is meant."""
    return available == 0 and max_evaluations is None and control.time_limit is None and not session.sittings


@contextmanager
def chosen_backend(placement: Placement, control: Control) -> Iterator[Backend]:
    if placement.is_cluster:
        with connect(placement, control) as client:
            # It needs Dask, which `connect` has found.
            from gpu_cubes.chains.backends.cluster import ClusterBackend

            with closing(ClusterBackend(client, placement, control)) as backend:
                yield backend
    else:
        yield control.set_up(lambda: local_backend(placement))
