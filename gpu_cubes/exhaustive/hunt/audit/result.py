"""What an audit returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from gpu_cubes.exhaustive.hunt.audit.tallies import WitnessCount
from gpu_cubes.exhaustive.hunt.odds import chance_of
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.chosen import ChosenK
from gpu_cubes.problem import Solution
from gpu_cubes.text.notebook import facts_table


@dataclass(frozen=True)
class FileAudit:
    """How one file of `hunt` did in an audit."""

    name: str
    part: tuple[int, int] | None
    """None if the file could not be read."""
    seconds: float
    witnesses: WitnessCount
    failures: tuple[str, ...]
    """A sentence for each check that it failed."""

    @property
    def passed(self) -> bool:
        return not self.failures


@dataclass(frozen=True)
class HuntAudit:
    """What the files that passed show, for one choice of k, `beyond` and `primitive`."""

    k: ChosenK
    beyond: int | None
    primitive: bool
    searched: tuple[Cell, ...] = field(repr=False)
    expected_solutions: float
    witnesses: WitnessCount
    unwitnessed: float
    """The share of the work that lies where a hunt keeps no witnesses: at low heights, or near ratio 0."""
    devices: tuple[WitnessCount, ...]
    gaps: tuple[Cell, ...] = field(repr=False)
    """Not searched, though something later in the plan was."""
    overlaps: tuple[Cell, ...] = field(repr=False)
    """Searched more than once, and counted once."""
    ahead: tuple[Cell, ...] = field(repr=False)
    """Where the plan goes next, for a further chance of 10 %."""

    @property
    def chance(self) -> float:
        return chance_of(self.expected_solutions)

    def as_dict(self) -> dict[str, Any]:
        cells = {
            name: [each.as_dict() for each in getattr(self, name)]
            for name in ("searched", "gaps", "overlaps")
        }
        facts = {
            name: getattr(self, name)
            for name in ("beyond", "primitive", "expected_solutions", "chance", "unwitnessed")
        }
        counts = {"witnesses": asdict(self.witnesses), "devices": list(map(asdict, self.devices))}
        return {"k": list(self.k)} | facts | counts | cells


@dataclass(frozen=True)
class AuditResult:
    """What `audit` returns."""

    files: tuple[FileAudit, ...]
    solutions: list[Solution]
    """Every true one, even from a file that failed."""
    hunts: tuple[HuntAudit, ...]
    is_interrupted: bool = field(default=False, repr=False)

    @property
    def failures(self) -> list[str]:
        """A sentence for each failed check."""
        counts = (
            count for hunt in self.hunts for count in (hunt.witnesses, *hunt.devices) if not count.passed
        )
        of_files = [f"{file.name}: {failure}" for file in self.files for failure in file.failures]
        return of_files + [f"{count.name}: {count}" for count in counts]

    @property
    def status(self) -> Literal["passed", "failed", "interrupted"]:
        """ "passed", "failed" or "interrupted"."""
        return "interrupted" if self.is_interrupted else "failed" if self.failures else "passed"

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: `status`, `failures`, `solutions`, `files` and `hunts`."""
        return {
            "status": self.status,
            "failures": self.failures,
            "solutions": [{"k": each.k, **each._asdict()} for each in self.solutions],
            "files": [asdict(each) | {"passed": each.passed} for each in self.files],
            "hunts": [each.as_dict() for each in self.hunts],
        }

    def _repr_html_(self) -> str:
        facts = [("Audit", self.status), ("Files", f"{len(self.files):,}")]
        return facts_table(
            [
                *facts,
                *(("Failed", each) for each in self.failures),
                *(("Solution", each) for each in self.solutions),
            ]
        )
