"""`resume`: carry on a run from its file."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gpu_cubes.api.search import SearchResult, search
from gpu_cubes.api.trials import trials as run_trials
from gpu_cubes.chains.algorithms import AnyAlgorithm
from gpu_cubes.chains.preparation import resumed_algorithm
from gpu_cubes.chains.storage.run import stored_job
from gpu_cubes.chains.trials import TrialsResult
from gpu_cubes.errors import InputError
from gpu_cubes.machine.control import Progress
from gpu_cubes.problem import Solution, Whole
from gpu_cubes.runs.file import RunFile, StrPath, checked_path, explained

if TYPE_CHECKING:
    from gpu_cubes.api.solve import SolveResult
    from gpu_cubes.api.survey import SurveyResult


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
) -> "TrialsResult | SearchResult | SolveResult | SurveyResult":
    """Continue a run of any kind as it was set up. A larger `trials` extends a batch.

    A file holds no code, so a `Heuristic` of your own must be given again, as `algorithm`.
    `on_solution` is called only by a run of `solve` or `survey`.
    """
    how: dict[str, Any] = {"threads": threads, "time_limit": time_limit, "progress": progress, "stop": stop}
    cluster = {"scheduler": scheduler, "workers": workers}
    with RunFile(checked_path(path, "path")) as file:
        header = file.header()
        if trials is not None and header.kind != "trials":
            raise InputError(f"{file.path} holds a run of `{header.kind}`, which has no trials to extend")
        if header.kind not in ("solve", "survey"):
            job, requested = stored_job(file, header)
        elif algorithm is not None:
            raise InputError(f"{file.path} holds a run of `{header.kind}`, which takes no algorithm")
    if header.kind == "solve":
        from gpu_cubes.api.solve import resume_solve

        return resume_solve(path, on_solution=on_solution, backend=backend, device=device, **how, **cluster)
    if header.kind == "survey":
        from gpu_cubes.api.survey import resume_survey

        return resume_survey(path, on_solution=on_solution, backend=backend, device=device, **how, **cluster)
    box, rules = job.problem.box, resumed_algorithm(job.algorithm, algorithm, path)
    how |= {"algorithm": rules, "x": box.x, "y": box.y, "seed": job.seed, "out": path}
    how |= {"max_evaluations": job.max_evaluations, "backend": backend, "device": device}
    if header.kind == "trials":
        return run_trials(job.problem.k, requested if trials is None else trials, **how, **cluster)
    if scheduler is not None or workers is not None:
        raise InputError("search runs on one machine; only trials, solve and survey can use a cluster")
    with explained(file.path):
        count = header.settings["count"]
    return search(job.problem.k, chains=requested, count=count, **how)
