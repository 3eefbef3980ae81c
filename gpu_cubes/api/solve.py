"""`solve`: every solution up to a bound, or the smallest."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.arithmetic import exact_cbrt
from gpu_cubes.exhaustive.combined import plan as combined
from gpu_cubes.exhaustive.combined.choice import Method, by_method, checked_method
from gpu_cubes.exhaustive.divisors.equation import MAX_BOUND, MAX_D, Region, largest_d
from gpu_cubes.exhaustive.divisors.ledger import SETTINGS, SolveLedger
from gpu_cubes.exhaustive.divisors.smallest import plan_for
from gpu_cubes.exhaustive.ledger import read_settings
from gpu_cubes.exhaustive.search import Search, Status
from gpu_cubes.machine.arguments import checked_callback, checked_flag
from gpu_cubes.machine.control import Control, Progress
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.sitting import Effort, Sitting
from gpu_cubes.problem import Ends, Solution, Whole, checked_k
from gpu_cubes.runs.file import StrPath
from gpu_cubes.runs.session import RunSession
from gpu_cubes.text.notebook import ROWS_SHOWN, facts_table
from gpu_cubes.text.numerals import integer, interval, round_figure


@dataclass(frozen=True, eq=False)
class SolveResult(Effort):
    """What was asked, what was found, and where there is nothing else to find."""

    k: int
    bound: int | None
    """None if the smallest solution was asked for."""
    d: tuple[int, int] | None
    first: bool
    primitive: bool
    status: Status
    """"complete" if all that was asked for was searched; "first" if it stopped at its first solution.

    The others are "time_limit" and "interrupted".
    """
    solutions: list[Solution]
    """Each with |x| ≥ |y| ≥ |z|, in order of |z| and then |x|. The trivial family is left out."""
    searched: tuple[Region, ...]
    """`solutions` has every solution in these regions (every primitive one, if `primitive`)."""
    sittings: tuple[Sitting, ...] = field(repr=False)
    out: Path | None
    """The run file, if there is one."""
    method: Method = "divisors"
    """"auto" if the lattice was free to take the large d."""

    @property
    def trivial_family(self) -> int | None:
        """If k is a cube, the c for which (t, -t, c) is a solution for every t."""
        return exact_cbrt(self.k)

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: the attributes, without `sittings` and its totals of
        evaluations.

        Each of `solutions` has `x`, `y` and `z`. Each of `searched` has `bound`, and `d` as [low, high] or
        null.
        """
        names = ["k", "bound", "d", "first", "primitive", "method", "status", "trivial_family"]
        return {name: getattr(self, name) for name in [*names, "backend", "hardware", "elapsed"]} | {
            "solutions": [solution._asdict() for solution in self.solutions],
            "searched": [region._asdict() for region in self.searched],
            "out": self.out and str(self.out),
        }

    def _repr_html_(self) -> str:
        asked = [
            ("k", self.k),
            ("Bound", "none" if self.bound is None else round_figure(self.bound)),
            ("Status", self.status.replace("_", " ")),
        ]
        shown = [("", solution) for solution in self.solutions[:ROWS_SHOWN]]
        return facts_table([*asked, ("Solutions", f"{len(self.solutions):,}"), *shown])


def checked_region(
    k: int, bound: Whole, d: Ends | None, first: bool = False, method: Method = "divisors"
) -> Region:
    reach = integer(bound, "bound", 0, MAX_BOUND)
    if d is not None:
        return Region(reach, interval(d, "d", 1, MAX_D))
    if largest_d(k, reach) <= MAX_D or k == 0 or (method == "auto" and reach <= combined.MAX_BOUND):
        return Region(reach)
    if first:
        return Region(reach, (1, MAX_D))
    limit = "10^19" if method == "auto" else "3.8·10^17 by the divisor method alone"
    raise InputError(
        f"a bound above {limit} needs d = |x + y| above 10^17, which is the limit; "
        "lower the bound, or limit d, as in --d 1:1e17"
    )


def solve_placement(backend: str, *others: Any) -> Placement:
    if str(backend) == "reference":
        raise InputError("solve has no reference back end; choose auto, cpu or cuda")
    return Placement.from_options(backend, *others)


def solve(
    k: Whole,
    bound: Whole | None = None,
    *,
    d: Ends | None = None,
    first: bool = False,
    primitive: bool = False,
    method: str = "auto",
    out: StrPath | None = None,
    backend: str = "auto",
    threads: Whole | None = None,
    device: Whole | None = None,
    scheduler: Any = None,
    workers: Whole | None = None,
    time_limit: float | str | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> SolveResult:
    """Find every x³ + y³ + z³ = k with |x| ≥ |y| ≥ |z| and |z| ≤ `bound`, and check each in exact integers.

    The arguments that are not listed are those of `trials`.

    Args:
        bound: Up to 10^19, or 10^21 with `d`. With none, find the solution of least |z|.
        d: Search only these |x + y|: (low, high), both included.
        first: Stop at the first solution. Small ones come early, but it need not be the smallest.
        primitive: Keep only solutions with no common factor.
        method: "auto" hands large d to the lattice method where that is faster, and "divisors" never does. A
            run file keeps the method that it began with.
        out: The run file. The same call carries on, a larger bound extends it, and any other change is
            refused.
        backend: "auto", "cpu" or "cuda". All give the same solutions.
        on_solution: Called with each solution as it is found, starting with those that `out` already holds.
            With no bound, it is called at the end.
    """
    k, first, primitive = checked_k(k), checked_flag(first, "first"), checked_flag(primitive, "primitive")
    on_solution = checked_callback(on_solution, "on_solution")
    progress = checked_callback(progress, "progress")
    chosen = checked_method(method, d, first)
    placement = solve_placement(backend, threads, device, scheduler, workers)
    show = progress and (lambda whole: progress(plan.progress(ledger.frontier, whole)))
    control = Control(time_limit, show, stop)
    with RunSession(out) as session:
        is_older = session.stored("k") is not None and session.stored("method") is None
        chosen = "divisors" if is_older or session.stored("method") == "divisors" else chosen
        if bound is None:
            reach, window = None, None if d is None else interval(d, "d", 1, MAX_D)
        else:
            reach, window = checked_region(k, bound, d, first, chosen)
        asked: dict[str, Any] = {"k": k, "bound": reach, "d": window, "first": first, "primitive": primitive}
        plan, scanner = by_method(plan_for(k, reach, window), chosen)
        ledger = SolveLedger(plan, asked if is_older else asked | {"method": chosen}, session.writer)
        status = Search(plan, scanner, ledger, first, primitive, on_solution).run(session, placement, control)
    return SolveResult(
        **asked,
        status=status,
        solutions=ledger.listed(),
        searched=plan.searched(ledger.frontier),
        sittings=session.sittings,
        out=session.out,
        method=chosen,
    )


def resume_solve(path: StrPath, **how_to_run: Any) -> SolveResult:
    """Carry on the run in a file, with its stored settings."""
    return solve(**read_settings(path, SETTINGS), out=path, **how_to_run)
