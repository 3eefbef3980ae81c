"""`resume`: carry on a run from its file."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gpu_cubes.chains.algorithms import AnyAlgorithm
from gpu_cubes.errors import InputError
from gpu_cubes.machine.arguments import checked_callback
from gpu_cubes.machine.control import Progress
from gpu_cubes.problem import Solution, Whole
from gpu_cubes.runs import kinds
from gpu_cubes.runs.file import RunFile, StrPath, checked_path

if TYPE_CHECKING:
    from gpu_cubes.api.hunt import HuntResult
    from gpu_cubes.api.search import SearchResult
    from gpu_cubes.api.solve import SolveResult
    from gpu_cubes.chains.trials import TrialsResult
    from gpu_cubes.exhaustive.lattice.result import SurveyResult


def resume(
    path: StrPath,
    *,
    trials: Whole | None = None,
    algorithm: AnyAlgorithm | None = None,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    scheduler: Any = None,
    workers: Whole | None = None,
    time_limit: float | str | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> "TrialsResult | SearchResult | SolveResult | SurveyResult | HuntResult":
    """Continue a run of any kind as it was set up. A larger `trials` extends a batch.

    A file holds no code, so a `Heuristic` of your own must be given again, as `algorithm`.
    `on_solution` is called only by a run of `solve`, `survey` or `hunt`.
    """
    on_solution = checked_callback(on_solution, "on_solution")
    with RunFile(checked_path(path, "path")) as file:
        name = file.header().kind
    kind = kinds.kind_of(file.path, name)
    if trials is not None and "trials" not in kind.takes:
        raise InputError(f"{file.path} holds a run of `{name}`, which has no trials to extend")
    if algorithm is not None and "algorithm" not in kind.takes:
        raise InputError(f"{file.path} holds a run of `{name}`, which takes no algorithm")
    given = {"trials": trials, "algorithm": algorithm, "on_solution": on_solution}
    passed: dict[str, Any] = {argument: given[argument] for argument in kind.takes}
    passed |= {"backend": backend, "threads": threads, "device": device, "scheduler": scheduler}
    passed |= {"workers": workers, "time_limit": time_limit, "progress": progress, "stop": stop}
    return kinds.load(kind.resume)(path, **passed)
