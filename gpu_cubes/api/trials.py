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
    """Run a batch of independent trials, each to its first solution or its budget.

    Trial i depends only on the problem, the algorithm, the seed and i, wherever it runs.

    Args:
        k: Up to 10^12 in size, and not 4 or 5 modulo 9.
        trials: How many, up to 10^15. They are trials 0 to `trials` - 1, never the first to finish.
        algorithm: "sa", "rsa", "pso", "random" or "FILE.py:Class"; or an instance, such as `SA(radius=5)` or
            a `Heuristic`.
        range: The box -N ≤ x ≤ 0 ≤ y ≤ N, as N or as "R4" for 10^4, which is the default.
        x: With `y`, any other box: (low, high), both included, within ±10^9.
        y: As `x`.
        seed: Fixes every result. From 0 to 2^64 - 1, and random by default.
        max_evaluations: The budget of one trial, up to 10^18. By default 1,000 times the box's points, and at
            least 1,000 steps.
        out: The run file, which is continued if it exists. Without one, the trials stay in memory.
        keep: If false, keep only the summary, so that memory does not grow with the batch.
        backend: "auto" takes a card if one works, and else the CPU. Or "cpu", "cuda", or the slow
            "reference".
        threads: CPU threads. By default `NUMBA_NUM_THREADS`, else `OMP_NUM_THREADS`, else every core that
            this process is allowed.
        device: A CUDA card's number, or "all" for one process a card.
        scheduler: A Dask scheduler's address, or a `Client`, whose workers share the work.
        workers: So many local Dask workers share the work. Give only one of this, `device` and `scheduler`.
        time_limit: Stop after so many seconds, without start-up and compiling.
        progress: Called with a `Progress` about ten times a second.
        stop: An event of `threading` or `multiprocessing`. Setting it ends the work, and keeps what is
            finished.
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
