"""`trials`: independent runs, each to its first solution or its budget."""

import threading
from collections.abc import Callable
from typing import Any

from gpu_cubes.chains.algorithms import AnyAlgorithm, make_algorithm
from gpu_cubes.chains.job import Job, default_budget
from gpu_cubes.chains.journal import Journal, MemoryJournal
from gpu_cubes.chains.preparation import chosen_backend, chosen_seed, count_solutions, is_hopeless
from gpu_cubes.chains.storage.journal import FileJournal
from gpu_cubes.chains.storage.opening import stored_arguments
from gpu_cubes.chains.trials import MAX_TRIALS, TrialsResult, continue_batch
from gpu_cubes.machine.arguments import checked_flag
from gpu_cubes.machine.control import Control, Progress
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Box, Ends, Problem, Whole
from gpu_cubes.runs.file import StrPath
from gpu_cubes.runs.session import RunSession
from gpu_cubes.text.numerals import integer


def trials(
    k: Whole,
    trials: Whole = 1000,
    *,
    algorithm: AnyAlgorithm = "rsa",
    range: Whole | None = None,
    x: Ends | None = None,
    y: Ends | None = None,
    seed: Whole | None = None,
    max_evaluations: Whole | None = None,
    out: StrPath | None = None,
    keep: bool = True,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    scheduler: Any = None,
    workers: Whole | None = None,
    time_limit: float | str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> TrialsResult:
    """Run trials 0 to `trials` - 1 in the paper's `range` (R4 by default), or in the box `x` by `y`.

    Results go to the run file `out`, which is continued if it exists. Without one they stay in memory,
    unless `keep` is false. `scheduler` is a Dask address or Client. Setting `stop` ends the batch early.
    """
    problem = Problem(integer(k, "k"), Box.from_options(range, x, y))
    rules, count = make_algorithm(algorithm), integer(trials, "trials", 1, MAX_TRIALS)
    placement = Placement.from_options(backend, threads, device, scheduler, workers)
    control, keep = Control(time_limit, progress, stop), checked_flag(keep, "keep")
    budget = default_budget(problem.box, rules) if max_evaluations is None else max_evaluations
    available = None
    with RunSession(out) as session:
        journal = _journal(
            Job.checked(problem, rules, chosen_seed(seed, session), budget), count, session, keep
        )
        with session.stoppable():
            available = control.set_up(lambda: count_solutions(problem))
        is_worthwhile = not is_hopeless(available, max_evaluations, control, session)
        chosen = chosen_backend(placement, control) if is_worthwhile else None
        return continue_batch(journal, count, available, session, chosen, control)


def _journal(job: Job, count: int, session: RunSession, keep: bool) -> Journal:
    if session.writer:
        return FileJournal(job, session.writer, "trials", trials=count)
    return MemoryJournal(job) if keep else Journal(job)


def resume_trials(path: StrPath, algorithm: AnyAlgorithm | None, **given: Any) -> TrialsResult:
    stored = stored_arguments(path, algorithm, "trials")
    return trials(**stored | {name: value for name, value in given.items() if value is not None})
