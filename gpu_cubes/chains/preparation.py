"""What `search` and `trials` both do before any chain runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpu_cubes.chains.algorithms import Algorithm, AnyAlgorithm, Recorded, make_algorithm
from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends.selection import local_backend
from gpu_cubes.chains.job import checked_seed
from gpu_cubes.chains.storage.run import stored_job
from gpu_cubes.errors import RunFileError
from gpu_cubes.exhaustive.divisors import solutions_in_box
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.workers import connect
from gpu_cubes.problem import Problem, Whole
from gpu_cubes.runs.file import RunFile, StrPath, explained
from gpu_cubes.runs.session import RunSession
from gpu_cubes.runs.writer import RunWriter


def chosen_seed(seed: Whole | None, writer: RunSession | RunWriter | None) -> int:
    """The seed given, else that of the run being continued, else a random one."""
    return checked_seed(writer.stored("seed") if seed is None and writer else seed)


def resumed_algorithm(stored: Algorithm, given: AnyAlgorithm | None, path: StrPath) -> Algorithm:
    """The algorithm given, if it is the one that made the run, with the run's parameters."""
    if given is None:
        return stored
    fresh = make_algorithm(given)
    if fresh.name != stored.name:
        raise RunFileError(f"{path} holds a run of {stored.label}, not of {fresh.label}")
    if isinstance(stored, Recorded) and isinstance(fresh, Recorded) and fresh.definition != stored.definition:
        raise RunFileError(f"{fresh.name} has changed since it made {path}; restore it, or start another run")
    return make_algorithm(fresh, **stored.parameters)


def stored_arguments(path: StrPath, algorithm: AnyAlgorithm | None, *own: str) -> dict[str, Any]:
    """Those of `trials` or `search` that carry on the run in a file, with these of its `own` settings."""
    with RunFile(path) as file, explained(file.path):
        header = file.header()
        job, _ = stored_job(file, header)
        settings = {name: header.settings[name] for name in own}
    rules, box = resumed_algorithm(job.algorithm, algorithm, path), job.problem.box
    same = {
        "k": job.problem.k,
        "x": box.x,
        "y": box.y,
        "seed": job.seed,
        "max_evaluations": job.max_evaluations,
    }
    return same | settings | {"algorithm": rules, "out": path}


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
            from gpu_cubes.chains.backends.cluster import (
                ClusterBackend,  # needs Dask, which `connect` has found
            )

            yield ClusterBackend(client, placement, control)
    else:
        yield control.set_up(lambda: local_backend(placement))
