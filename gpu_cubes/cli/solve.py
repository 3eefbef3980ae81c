import sys
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.terminal import (
    INTERRUPTED,
    NOTHING_FOUND,
    SUCCESS,
    duration,
    plural,
    print_json,
    resume_hint,
    supervised,
)
from gpu_cubes.numerals import round_figure

if TYPE_CHECKING:
    from gpu_cubes.api.solve import SolveResult
    from gpu_cubes.divisors.equation import Region
    from gpu_cubes.problem import Solution


def _where(region: "Region") -> str:
    size = f"min(|x|, |y|, |z|) ≤ {round_figure(region.bound)}"
    if region.d is None:
        return size
    return f"{size} and {round_figure(region.d[0])} ≤ |x + y| ≤ {round_figure(region.d[1])}"


def _summary(result: "SolveResult") -> list[str]:
    """What was found, then exactly what was ruled out."""
    lines, noun = [], "primitive solution" if result.primitive else "solution"
    if (c := result.trivial_family) is not None:
        lines.append(f"t³ + (-t)³ + {c if c >= 0 else f'({c})'}³ = {result.k} for every integer t.")
    found = plural(len(result.solutions), noun) if result.solutions else f"no {noun}"
    found += "" if c is None else " outside that family"
    if result.status == "first":
        return [*lines, f"Stopped at the first {noun}, which need not be the smallest."]
    if result.status == "complete":
        verb = "are exactly" if len(result.solutions) > 1 else "is exactly" if result.solutions else "is"
        return [*lines, f"For k = {result.k} there {verb} {found} with {_where(result.searched[0])}."]
    cause = "Interrupted" if result.status == "interrupted" else "Stopped at the time limit"
    lines.append(f"{cause} with {found}.")
    other = "other " if result.solutions or c is not None else ""
    claims = [f"There is no {other}{noun} with {_where(region)}." for region in result.searched]
    return [*lines, *(claims or ["Nothing is ruled out yet."]), resume_hint(result.out)]


def announce(solution: "Solution") -> None:
    click.echo(solution, file=sys.stdout)  # named, because a live display reroutes it above itself


def report(result: "SolveResult", as_json: bool) -> int:
    """As text, this follows the solutions that `announce` has printed."""
    if as_json:
        print_json(result.as_dict())
    else:
        for line in _summary(result):
            click.echo(line)
        if result.sittings:
            click.echo(f"Searched for {duration(result.elapsed)} on {result.hardware}")
    if result.status == "interrupted":
        return INTERRUPTED
    # The trivial family has x + y = 0, which is outside every window.
    found = result.solutions or (result.trivial_family is not None and result.d is None)
    return SUCCESS if found else NOTHING_FOUND


@click.command("solve", short_help="Find every solution up to a bound.")
@click.argument("k")
@click.option(
    "--bound", metavar="B", required=True, help="The most that the smallest of |x|, |y|, |z| may be."
)
@click.option("--d", metavar="LO:HI", help="Search only these d = |x + y|, ends included.")
@options.exhaustive
@options.together(options.time_limit, options.out, options.threads, options.cluster, options.as_json)
def command(k: str, as_json: bool, **given: Any) -> int:
    """Find every x³ + y³ + z³ = K with |x| ≥ |y| ≥ |z| and |z| ≤ B, or prove that there is none.

    The time grows about in proportion to B. B may be up to 10^21, and d up to 10^17.
    """
    from gpu_cubes.api.solve import solve

    with supervised() as supervision:
        result = solve(k, on_solution=None if as_json else announce, **given, **supervision)
    return report(result, as_json)
