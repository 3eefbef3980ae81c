"""What a survey returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.census import cube_roots_among, cube_roots_between
from gpu_cubes.exhaustive.lattice.chosen import ChosenK, as_json
from gpu_cubes.exhaustive.lattice.ledger import FiledSolutions, settings_of
from gpu_cubes.exhaustive.search import Status
from gpu_cubes.machine.sitting import Effort, Sitting
from gpu_cubes.problem import Solution
from gpu_cubes.runs.address import Address
from gpu_cubes.text.notebook import facts_table
from gpu_cubes.text.wording import duration


@dataclass(frozen=True, eq=False)
class SurveyResult(Effort):
    """What was asked, what was found, and where there is nothing else to find."""

    k: tuple[int, int] | ChosenK
    """The ends of a range, or the k that were chosen."""
    height: tuple[int, int]
    """The least and the greatest |x|."""
    slice: tuple[Fraction, Fraction]
    """The ends of |z|/|x|."""
    first: bool
    primitive: bool
    status: Status
    """"complete" if all that was asked for was searched; "first" if it stopped at its first solution.

    The others are "time_limit" and "interrupted".
    """
    count: int
    """Of solutions."""
    searched: tuple[Cell, ...]
    """`solutions` has every solution in these cells (every primitive one, if `primitive`)."""
    tallied: tuple[int, int]
    """The ends of the k that `unsolved` speaks of: all of them, or the lowest four million."""
    unsolved: np.ndarray = field(repr=False)
    """The k for which none was found, apart from cubes and those that are 4 or 5 modulo 9."""
    sittings: tuple[Sitting, ...] = field(repr=False)
    out: Path | None
    """The run file, if there is one."""
    _kept: list[Solution] | FiledSolutions | None = field(repr=False)

    @cached_property
    def solutions(self) -> list[Solution]:
        """Each with |x| ≥ |y| ≥ |z|, in order of k and then |x|. The trivial families are left out."""
        return list(self.iter_solutions())

    def iter_solutions(self) -> Iterator[Solution]:
        """As `solutions`, but those in a run file are read a block at a time."""
        if not self.count:
            return iter(())
        if isinstance(self._kept, list):
            return iter(self._kept)
        if self.out is None:
            raise InputError("the solutions were not kept; pass out=, or leave keep=True")
        filed = self._kept or FiledSolutions(Address.of(self.out), None)
        settings = settings_of(self.cell, self.first, self.primitive)
        return filed.read(settings, self.count, self.sittings[0].started)

    @property
    def trivial_families(self) -> Sequence[int]:
        """Each c whose cube is among the k: (t, -t, c) is a solution for every t."""
        return cube_roots_among(self.k) if isinstance(self.k, ChosenK) else cube_roots_between(*self.k)

    @property
    def cell(self) -> Cell:
        """All that was asked for."""
        return Cell(self.k, self.height, self.slice)

    def as_dict(self, *, solutions: bool = True) -> dict[str, Any]:
        """What the command prints with --json: the attributes, without `sittings` and its totals of
        evaluations.

        Each of `solutions` has `k`, `x`, `y` and `z`, and each of `searched` has `k`, `height` and `slice`. A
        slice's ends are text, to stay exact. `trivial_families` is the least and the greatest c, or null.
        """
        names = ["first", "primitive", "status", "count", "backend", "hardware", "elapsed"]
        families = ChosenK.of((c, c) for c in self.trivial_families)
        facts = {name: getattr(self, name) for name in names} | {
            "trivial_families": as_json(families.simplest) if families else None,
            "searched": [cell.as_dict() for cell in self.searched],
            "tallied": list(self.tallied),
            "unsolved": self.unsolved.tolist(),
            "out": self.out and str(self.out),
        }
        if solutions:
            facts["solutions"] = [{"k": each.k, **each._asdict()} for each in self.iter_solutions()]
        return self.cell.as_dict() | facts

    def _repr_html_(self) -> str:
        work = f"{duration(self.elapsed)} on {self.hardware}" if self.sittings else "none needed"
        counts = [("Solutions", f"{self.count:,}"), ("k with none", f"{len(self.unsolved):,}")]
        return facts_table([("Survey", self.cell), ("Status", self.status), *counts, ("Search", work)])
