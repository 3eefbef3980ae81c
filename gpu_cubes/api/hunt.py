"""`hunt`: the best odds on the k that have no known solution, with proof that the work was done."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpu_cubes.exhaustive.hunt.ledger import HuntLedger, merged
from gpu_cubes.exhaustive.hunt.odds import chance_of
from gpu_cubes.exhaustive.hunt.plan import HuntPlan
from gpu_cubes.exhaustive.hunt.scanner import HuntScanner
from gpu_cubes.exhaustive.hunt.search import Hunt
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.exhaustive.search import Status
from gpu_cubes.inputs.hunt_request import checked_request
from gpu_cubes.machine.arguments import checked_callback, checked_flag
from gpu_cubes.machine.control import Control, Progress
from gpu_cubes.machine.placement import Placement
from gpu_cubes.machine.sitting import Effort, Sitting
from gpu_cubes.problem import Ends, Solution, Whole
from gpu_cubes.runs.file import RunFile, StrPath, checked_path, explained
from gpu_cubes.runs.session import RunSession
from gpu_cubes.text.notebook import ROWS_SHOWN, facts_table
from gpu_cubes.text.wording import odds

SETTINGS = ("k", "beyond", "primitive", "part")
DAY = 86_400


@dataclass(frozen=True, eq=False)
class HuntResult(Effort):
    """What was hunted, what was found, and where there is nothing else to find."""

    k: ChosenK
    beyond: int | None
    """None if it began where the reported searches end."""
    primitive: bool
    part: tuple[int, int]
    """(I, N) for the I-th of N shares."""
    status: Status
    """"first" if it stopped at a solution; "complete" if it reached a height of 10^21 everywhere."""
    solutions: list[Solution]
    searched: tuple[Cell, ...] = field(repr=False)
    """`solutions` has every solution in these cells (every primitive one, if `primitive`)."""
    expected_solutions: float
    """In those cells, by Heath-Brown's heuristic."""
    witnesses: int
    """How many near misses were kept, for `audit` to check."""
    expected_witnesses: float
    """How many those cells should hold."""
    sittings: tuple[Sitting, ...] = field(repr=False)
    out: Path | None
    """The run file, if there is one."""

    @property
    def chance(self) -> float:
        """That those cells had, beforehand, of holding a solution."""
        return chance_of(self.expected_solutions)

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: the attributes, without `sittings` and its totals of
        evaluations.

        `solutions` and `searched` are as in `SurveyResult.as_dict`.
        """
        names = ["beyond", "primitive", "status", "expected_solutions", "chance", "witnesses"]
        names += ["expected_witnesses", "backend", "hardware", "elapsed"]
        return {name: getattr(self, name) for name in names} | {
            "k": list(self.k),
            "part": list(self.part),
            "solutions": [{"k": each.k, **each._asdict()} for each in self.solutions],
            "searched": [cell.as_dict() for cell in self.searched],
            "out": self.out and str(self.out),
        }

    def _repr_html_(self) -> str:
        facts = [("k", self.k), ("Status", self.status.replace("_", " ")), ("Chance used", odds(self.chance))]
        facts += [("Witnesses", f"{self.witnesses:,}, of {self.expected_witnesses:,.0f} expected")]
        return facts_table([*facts, *(("Solution", each) for each in self.solutions[:ROWS_SHOWN])])


class _Odometer:
    """Progress as the chance that is used up, and the chance a day at the pace of the last minutes."""

    def __init__(self, ledger: HuntLedger) -> None:
        self._ledger, self._marks = ledger, [(0.0, ledger.expected_solutions)] * 2

    def __call__(self, whole: Progress) -> Progress:
        expected = self._ledger.expected_solutions
        if whole.seconds > self._marks[1][0] + 300:
            self._marks = [self._marks[1], (whole.seconds, expected)]
        (since, before), note = self._marks[0], f"chance so far {odds(chance_of(expected))}"
        if whole.seconds > since + 1 and expected > before:
            note += f", a day {odds(chance_of(DAY * (expected - before) / (whole.seconds - since)))}"
        return Progress(chance_of(expected), 1.0, "", whole.seconds, note=note)


def hunt(
    k: Whole | Ends | Iterable[Whole | Ends] | None = None,
    *,
    beyond: Whole | None = None,
    primitive: bool = False,
    part: tuple[Whole, Whole] | str | None = None,
    keep_going: bool = False,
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
) -> HuntResult:
    """Search where a solution is likeliest for the work, until one is found or the search is stopped.

    The arguments that are not listed are those of `solve` and `trials`.

    Args:
        k: As in `survey`. By default the seven open k below 1,000, beyond their reported searches.
        beyond: The height up to which the search is done. Any other k needs it.
        part: (3, 100) takes the third of 100 shares, which have equal odds and do not overlap.
        keep_going: Go on past a solution.
        out: The run file, which `audit` can check.
    """
    request, keep_going = checked_request(k, beyond, primitive, part), checked_flag(keep_going, "keep_going")
    on_solution, progress = (
        checked_callback(on_solution, "on_solution"),
        checked_callback(progress, "progress"),
    )
    placement = Placement.from_options(backend, threads, device, scheduler, workers)
    control = Control(time_limit, progress and (lambda whole: progress(odometer(whole))), stop)
    plan, scanner = HuntPlan(request), HuntScanner(request.lattice, request.primitive)
    with RunSession(out) as session:
        ledger = HuntLedger(plan, keep_going, session.writer)
        odometer = _Odometer(ledger)
        search = Hunt(plan, scanner, ledger, not keep_going, request.primitive, on_solution)
        status = search.run(session, placement, control)
    return HuntResult(
        *(request.chosen, request.beyond, request.primitive, request.part),
        status=status,
        solutions=ledger.solutions,
        searched=tuple(merged(ledger.cells())),
        expected_solutions=ledger.expected_solutions,
        witnesses=ledger.witnesses,
        expected_witnesses=ledger.expected_witnesses(),
        sittings=session.sittings,
        out=session.out,
    )


def resume_hunt(path: StrPath, **how_to_run: Any) -> HuntResult:
    """Carry on the run in a file, with its stored settings."""
    with RunFile(checked_path(path, "path")) as file, explained(file.path):
        header = file.header()
        stored = {name: header.settings[name] for name in SETTINGS}
    return hunt(**stored, keep_going=bool(header.state.get("keep_going")), out=path, **how_to_run)
