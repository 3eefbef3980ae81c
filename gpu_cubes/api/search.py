"""`search`: race many chains to a solution."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from gpu_cubes.chains.algorithms import Algorithm, AnyAlgorithm, make_algorithm
from gpu_cubes.chains.backend import RACE_CHAINS, Backend
from gpu_cubes.chains.job import Job, default_budget
from gpu_cubes.chains.journal import Journal
from gpu_cubes.chains.preparation import chosen_backend, chosen_seed, count_solutions, is_hopeless
from gpu_cubes.chains.race import Find, Race, run_race
from gpu_cubes.chains.storage.journal import FileJournal
from gpu_cubes.chains.storage.opening import stored_arguments
from gpu_cubes.chains.summary import ChainResult
from gpu_cubes.errors import InputError
from gpu_cubes.machine.control import Control, Progress
from gpu_cubes.machine.placement import Placement
from gpu_cubes.problem import Box, Ends, Problem, Solution, Whole
from gpu_cubes.runs.file import StrPath
from gpu_cubes.runs.session import RunSession
from gpu_cubes.text.numerals import integer
from gpu_cubes.text.wording import plural

MAX_POINTS = 2**24
"""The most chains, or particles of all swarms together, in one race."""
MAX_COUNT = 10**6

Status = Literal["complete", "budget", "interrupted", "time_limit", "empty"]


@dataclass(frozen=True, eq=False)
class SearchResult(ChainResult):
    """The solutions of a race, cheapest first. If it was cut short, their order is not final."""

    status: Status
    """"complete" means `count` solutions, or all that the box holds; "empty" that it holds none.

    "budget" means that every chain spent its own. The others are "time_limit" and "interrupted".
    """
    chains: int
    """The size of the race."""
    count: int
    """How many distinct solutions were asked for."""
    finds: tuple[Find, ...]
    """Each solution, with the chain that found it and its cost."""

    @property
    def solutions(self) -> list[Solution]:
        """Those of `finds`."""
        return [find.solution for find in self.finds]

    def _findings(self) -> Iterator[tuple[str, str]]:
        yield "Chains", f"{self.chains:,}"
        yield "Solutions", f"{len(self.finds):,} of {self.count:,}"

    def _solution_lines(self) -> list[str]:
        return [
            f"{find.solution}  (chain {find.chain}, after {plural(find.evaluations, 'evaluation')})"
            for find in self.finds
        ]

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json.

        It has the settings and the run as `TrialsResult.as_dict` does; `chains` and `count`; `solutions`,
        each with `x`, `y` and `z`; and in the same order `finds`, each with `chain`, `evaluations` and
        `steps`.
        """
        costs = "chain", "evaluations", "steps"
        return super().as_dict() | {
            "status": self.status,
            "chains": self.chains,
            "count": self.count,
            "solutions": [solution._asdict() for solution in self.solutions],
            "finds": [{name: getattr(find, name) for name in costs} for find in self.finds],
        }


def search(
    k: Whole,
    *,
    algorithm: AnyAlgorithm = "rsa",
    range: Whole | None = None,
    x: Ends | None = None,
    y: Ends | None = None,
    chains: Whole | None = None,
    count: Whole = 1,
    seed: Whole | None = None,
    max_evaluations: Whole | None = None,
    out: StrPath | None = None,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    time_limit: float | str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> SearchResult:
    """Race `chains` chains until they have `count` distinct solutions, or each has spent `max_evaluations`.

    For a given seed and number of chains the winner is the same everywhere: fewest evaluations, then lowest
    chain. The arguments that are not listed are those of `trials`.

    Args:
        chains: By default 1,024 on a CPU, and what fills a card. At most 2^24 chains or particles.
        count: Up to 10^6. A chain that solves starts afresh, with its cost carried over. Solutions are
            distinct if their (x, y) differ.
        max_evaluations: The budget of one chain. By default they share 1,000 times the box's points, and each
            has at least 1,000 steps.
        device: A CUDA card's number. A race runs on one device.
    """
    problem = Problem(integer(k, "k"), Box.from_options(range, x, y))
    rules, wanted = make_algorithm(algorithm), integer(count, "count", 1, MAX_COUNT)
    placement = Placement.from_options(backend, threads, device)
    if placement.is_cluster:
        raise InputError("search runs on one device; trials can spread over all of them")
    control = Control(time_limit, progress, stop)
    asked = None if chains is None else integer(chains, "chains", 1, _most_chains(rules))
    available, race = None, None
    with RunSession(out) as session:
        request = _Request(problem, rules, chosen_seed(seed, session), max_evaluations, wanted)
        fixed = asked or session.stored("chains")
        size = fixed or RACE_CHAINS
        journal = request.journal(size, session)  # so that bad input is refused before a back end starts
        with session.stoppable():
            available = control.set_up(lambda: count_solutions(problem))
            if not is_hopeless(available, max_evaluations, control, session):
                with chosen_backend(placement, control) as chosen:
                    size = fixed or _default_chains(chosen, rules)
                    journal = request.journal(size, session)
                    race = Race(journal.job, size, min(wanted, available or wanted))
                    end = run_race(chosen, journal, race, control, available)
                session.record(end.sitting, end.halt)
    status, finds = session.halt or _ending(race), tuple(race.finds) if race else ()
    return SearchResult(journal.job, session.sittings, available, session.out, status, size, wanted, finds)


@dataclass(frozen=True)
class _Request:
    """All that decides a race but its number of chains, which may be left to the back end."""

    problem: Problem
    algorithm: Algorithm
    seed: int
    max_evaluations: Whole | None
    count: int

    def journal(self, chains: int, session: RunSession) -> Journal:
        budget = self.max_evaluations
        if budget is None:
            budget = default_budget(self.problem.box, self.algorithm, chains)
        job = Job.checked(self.problem, self.algorithm, self.seed, budget)
        if session.writer:
            return FileJournal(job, session.writer, "search", chains=chains, count=self.count)
        return Journal(job)


def _most_chains(algorithm: Algorithm) -> int:
    return MAX_POINTS // algorithm.evaluations_per_step


def _default_chains(backend: Backend, algorithm: Algorithm) -> int:
    return min(backend.race_chains(algorithm.evaluations_per_step), _most_chains(algorithm))


def _ending(race: Race | None) -> Status:
    if race is None:
        return "empty"
    return "complete" if len(race.finds) == race.count else "budget"


def resume_search(
    path: StrPath, algorithm: AnyAlgorithm | None, scheduler: Any, workers: Any, **how_to_run: Any
) -> SearchResult:
    stored = stored_arguments(path, algorithm, "chains", "count")
    if scheduler is not None or workers is not None:
        raise InputError("search runs on one machine; only trials, solve and survey can use a cluster")
    return search(**stored, **how_to_run)
