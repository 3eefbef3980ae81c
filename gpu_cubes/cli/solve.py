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
from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import round_figure

if TYPE_CHECKING:
    from gpu_cubes.api.estimate import SolveEstimate
    from gpu_cubes.api.solve import SolveResult
    from gpu_cubes.exhaustive.divisors.equation import Region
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
    if result.status == "complete" and result.bound is None and result.solutions:
        subject = "That is" if len(result.solutions) == 1 else "Those are"
        kind = noun + "s" * (len(result.solutions) > 1) + ("" if c is None else " outside that family")
        where = _where(result.searched[0])
        return [*lines, f"{subject} the smallest {kind}: there is no other with {where}."]
    if result.status == "complete":
        verb = "are exactly" if len(result.solutions) > 1 else "is exactly" if result.solutions else "is"
        return [*lines, f"For k = {result.k} there {verb} {found} with {_where(result.searched[0])}."]
    cause = "Interrupted" if result.status == "interrupted" else "Stopped at the time limit"
    doubt = ", and there may be a smaller" if result.bound is None and result.solutions else ""
    lines.append(f"{cause} with {found}{doubt}.")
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


def _report_estimate(estimate: "SolveEstimate", as_json: bool) -> int:
    from gpu_cubes.exhaustive.divisors.equation import Region

    if as_json:
        print_json(estimate.as_dict())
    elif estimate.seconds is None:
        click.echo("Interrupted before the sample was timed.")
    else:
        click.echo(f"For k = {estimate.k} with {_where(Region(estimate.bound, estimate.d))}:")
        click.echo(f"Time    about {duration(float(f'{estimate.seconds:.2g}'))} on {estimate.hardware}")
        if estimate.chance is None:
            click.echo("Chance  unknown: Heath-Brown's density needs a cube-free k other than ±1")
        else:
            percent = f"{100 * estimate.chance:.2g}" if estimate.chance < 0.99 else "over 99"
            click.echo(f"Chance  {percent} % of a solution, with {estimate.expected_solutions:.2g} expected")
            click.echo("        by Heath-Brown's heuristic, which knows nothing of earlier searches")
    return INTERRUPTED if estimate.seconds is None else SUCCESS


def _estimate(k: str, as_json: bool, given: dict[str, Any]) -> int:
    from gpu_cubes.api.estimate import estimate_solve

    if given["bound"] is None:
        raise InputError("--estimate needs --bound, as a search without one has no known end")
    for name in ("first", "primitive", "out", "time_limit"):
        if given.pop(name):
            raise InputError(f"--estimate is for a whole search, so it takes no --{name.replace('_', '-')}")
    with supervised() as supervision:
        estimate = estimate_solve(k, **given, **supervision)
    return _report_estimate(estimate, as_json)


@click.command("solve", short_help="Find the smallest solution, or all up to a bound.")
@click.argument("k")
@click.option("--bound", metavar="B", help="The most that the smallest of |x|, |y|, |z| may be.")
@click.option("--d", metavar="LO:HI", help="Search only these d = |x + y|, ends included.")
@options.exhaustive
@click.option("--estimate", is_flag=True, help="Only say how long it would take, and its chance of success.")
@click.option(
    "--backend", metavar="auto|cpu|cuda", default="auto", show_default=True, help="Where to compute."
)
@options.together(options.time_limit, options.out, options.threads, options.device, options.cluster)
@options.as_json
def command(k: str, estimate: bool, as_json: bool, **given: Any) -> int:
    """Find every x³ + y³ + z³ = K with |x| ≥ |y| ≥ |z| and |z| ≤ B, or prove that there is none.

    Without --bound, find the solution of least |z|. The time grows about in proportion to B, which may be up
    to 10^21, with d up to 10^17.
    """
    from gpu_cubes.api.solve import solve

    if estimate:
        return _estimate(k, as_json, given)
    with supervised() as supervision:
        result = solve(k, on_solution=None if as_json else announce, **given, **supervision)
    return report(result, as_json)
