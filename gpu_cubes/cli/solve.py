from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.exhaustive import Findings, announce, print_summary
from gpu_cubes.cli.terminal import INTERRUPTED, SUCCESS, exit_code, print_json, resume_hint, show, supervised
from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import round_figure
from gpu_cubes.text.wording import roughly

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
    count, root = len(result.solutions), result.trivial_family
    findings = Findings(result, count, [] if root is None else [root])
    lines, seeks_smallest = findings.families(), result.bound is None and count
    if result.status == "first":
        return [*lines, f"Stopped at the first {findings.noun}, which need not be the smallest."]
    if result.status != "complete":
        caveat = ", and there may be a smaller" if seeks_smallest else ""
        return [*lines, *findings.unfinished(map(_where, result.searched), caveat), resume_hint(result.out)]
    where = _where(result.searched[0])
    if seeks_smallest:
        subject, noun = ("That is", findings.noun) if count == 1 else ("Those are", f"{findings.noun}s")
        return [*lines, f"{subject} the smallest {noun}{findings.outside}: there is no other with {where}."]
    return [*lines, f"For k = {result.k} {findings.exactly()} with {where}."]


def announcer(has_file: bool) -> Callable[["Solution"], None]:
    """Solutions for one k are few, so all are printed, with a run file or without."""
    return announce


def report(result: "SolveResult", as_json: bool) -> int:
    """As text, this follows the solutions that `announce` has printed."""
    show(result, as_json, lambda _: print_summary(result, _summary(result)))
    # The trivial family has x + y = 0, which is outside every window.
    has_family = result.trivial_family is not None and result.d is None
    return exit_code(result.status, result.solutions or has_family)


def _report_estimate(estimate: "SolveEstimate", as_json: bool) -> int:
    from gpu_cubes.exhaustive.divisors.equation import Region

    if as_json:
        print_json(estimate.as_dict())
    elif estimate.seconds is None:
        click.echo("Interrupted before the sample was timed.")
    else:
        click.echo(f"For k = {estimate.k} with {_where(Region(estimate.bound, estimate.d))}:")
        click.echo(f"Time    about {roughly(estimate.seconds)} on {estimate.hardware}")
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
@click.option(
    "--method",
    metavar="auto|divisors",
    default="auto",
    help="auto hands large d to the lattice method where that is faster.  [default: auto]",
)
@click.option("--estimate", is_flag=True, help="Only say how long it would take, and its chance of success.")
@options.backend_among("auto|cpu|cuda")
@options.together(options.time_limit, options.out, options.threads, options.device, options.cluster)
@options.as_json
def command(k: str, estimate: bool, as_json: bool, **given: Any) -> int:
    """Find every x³ + y³ + z³ = K with |x| ≥ |y| ≥ |z| and |z| ≤ B, or prove that there is none.

    Without --bound, find the solution of least |z|. The time grows about in proportion to B, which may be up
    to 10^19, or to 10^21 with --d. |K| may be up to 10^12. A larger --bound extends the run in --out.
    """
    from gpu_cubes.api.solve import solve

    if estimate:
        return _estimate(k, as_json, given)
    with supervised() as supervision:
        result = solve(k, on_solution=None if as_json else announce, **given, **supervision)
    return report(result, as_json)
