"""What `solve` and `survey` both say: what was found, and exactly what was ruled out."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

from gpu_cubes.cli.terminal import halt_cause
from gpu_cubes.text.wording import duration, plural

if TYPE_CHECKING:
    from gpu_cubes.api.solve import SolveResult
    from gpu_cubes.exhaustive.lattice.result import SurveyResult
    from gpu_cubes.machine.sitting import Effort


def announce(solution: object) -> None:
    click.echo(solution, file=sys.stdout)  # named, because a live display reroutes it above itself


class Findings:
    """The sentences about a search's solutions, beside which the cubes of `roots` have trivial families."""

    def __init__(self, result: "SolveResult | SurveyResult", count: int, roots: Sequence[int]) -> None:
        self._result, self._count, self._roots = result, count, roots
        self.noun = "primitive solution" if result.primitive else "solution"
        self.outside = ("", " outside that family", " outside those families")[min(2, len(roots))]
        self._found = (plural(count, self.noun) if count else f"no {self.noun}") + self.outside

    def families(self) -> list[str]:
        roots = self._roots
        if len(roots) > 1 and roots[-1] - roots[0] < len(roots):
            return [f"t³ + (-t)³ + c³ = c³ for every integer t, and c from {roots[0]} to {roots[-1]}."]
        return [f"t³ + (-t)³ + {c if c >= 0 else f'({c})'}³ = {c**3} for every integer t." for c in roots]

    def exactly(self) -> str:
        return f"there {('is', 'is exactly', 'are exactly')[min(2, self._count)]} {self._found}"

    def unfinished(self, searched: Iterable[object], caveat: str = "") -> list[str]:
        other = "other " if self._count or self._roots else ""
        claims = [f"There is no {other}{self.noun} with {region}." for region in searched]
        ending = f"{halt_cause(self._result.status)} with {self._found}{caveat}."
        return [ending, *(claims or ["Nothing is ruled out yet."])]


def print_summary(result: "Effort", lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line)
    if result.sittings:
        click.echo(f"Searched for {duration(result.elapsed)} on {result.hardware}")
