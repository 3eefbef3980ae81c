from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.exhaustive import announce, print_summary
from gpu_cubes.cli.terminal import (
    INTERRUPTED,
    SUCCESS,
    exit_code,
    halt_cause,
    notice,
    resume_hint,
    show,
    supervised,
)
from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import round_figure
from gpu_cubes.text.wording import command as command_line, odds, plural, rate, roughly

if TYPE_CHECKING:
    from gpu_cubes.api.estimate_hunt import HuntEstimate
    from gpu_cubes.api.hunt import HuntResult
    from gpu_cubes.problem import Solution


def announcer(has_file: bool) -> Callable[["Solution"], None]:
    def announce_in_a_frame(solution: "Solution") -> None:
        rule = "=" * min(100, len(str(solution)))
        announce(click.style(f"{rule}\nFOUND a solution for k = {solution.k}\n{solution}\n{rule}", bold=True))

    return announce_in_a_frame


def _subject(asked: "HuntResult | HuntEstimate") -> str:
    where = f"height {round_figure(asked.beyond)}" if asked.beyond else "the reported searches"
    part = ", part {} of {}".format(*asked.part) if asked.part[1] > 1 else ""
    return f"k = {asked.k}{' (primitive solutions)' * asked.primitive} beyond {where}{part}"


def _summary(result: "HuntResult") -> list[str]:
    found = plural(len(result.solutions), "solution") if result.solutions else "no solution"
    ending = {"first": "Stopped", "complete": "Finished"}.get(result.status) or halt_cause(result.status)
    lines = [f"{ending} with {found} for {_subject(result)}."]
    if result.searched:
        lines.append(f"Chance used  {odds(result.chance)}, by Heath-Brown's heuristic")
        lines.append(
            f"Witnesses    {result.witnesses:,}, where {result.expected_witnesses:,.0f} were expected"
        )
    if result.status == "first":
        lines.append("To look for more, add --keep-going.")
    elif result.status != "complete":
        lines.append(resume_hint(result.out))
    if result.out:
        lines.append(f"Check the work with: {command_line('audit', result.out)}")
    return lines


def report(result: "HuntResult", as_json: bool) -> int:
    """As text, this follows the solutions that an `announcer` has printed."""
    show(result, as_json, lambda _: print_summary(result, _summary(result)))
    return exit_code(result.status, result.solutions)


def _print_estimate(estimate: "HuntEstimate") -> None:
    if estimate.tiles_per_second is None:
        click.echo("Interrupted before the sample was timed.")
        return
    click.echo(f"For {_subject(estimate)},")
    click.echo(f"at {rate(estimate.tiles_per_second)} tiles a second on {estimate.hardware}:")
    for each in estimate.milestones:
        time = f"about {roughly(each.seconds)}" if each.seconds else "more than the whole plan holds"
        click.echo(f"  {odds(each.chance):>4} chance  {time}")
    click.echo("This rests on Heath-Brown's heuristic, which is not proved.")
    if not estimate.beyond:
        click.echo("We know only of reported searches. Others may have gone further.")


def _estimate(k: set[str] | None, as_json: bool, given: dict[str, Any]) -> int:
    from gpu_cubes.api.estimate_hunt import estimate_hunt

    for name in ("keep_going", "out", "time_limit"):
        if given.pop(name):
            raise InputError(f"--estimate runs no hunt, so it takes no --{name.replace('_', '-')}")
    with supervised() as supervision:
        estimate = estimate_hunt(k, **given, **supervision)
    show(estimate, as_json, _print_estimate)
    return INTERRUPTED if estimate.tiles_per_second is None else SUCCESS


@click.command("hunt", short_help="Look for a solution where none is known, best odds first.")
@click.argument("k", metavar="[K]...", nargs=-1)
@click.option("--beyond", metavar="H", help="Heights up to H are done.  [default: the reported searches]")
@click.option("--primitive", is_flag=True, help="Count only solutions with no common factor.")
@click.option(
    "--part", metavar="I/N", help="Take the I-th of N shares, which have equal odds and do not overlap."
)
@click.option("--keep-going", is_flag=True, help="Do not stop at the first solution.")
@click.option("--estimate", is_flag=True, help="Only say how long a 1, 10 and 50 % chance would take.")
@options.together(options.time_limit, options.out, options.backend, options.threads, options.device)
@options.together(options.cluster, options.as_json)
def command(k: tuple[str, ...], estimate: bool, as_json: bool, **given: Any) -> int:
    """Search for x³ + y³ + z³ = K where a solution is likeliest, until one is found or you stop it.

    With no K it takes 114, 390, 627, 633, 732, 921 and 975, which have no known solution. An even chance
    on those takes a laptop centuries. With --out, `gpu-cubes audit` can check that the work was done.
    """
    from gpu_cubes.api.hunt import hunt

    if estimate:
        return _estimate(set(k) or None, as_json, given)
    on_solution = (
        (lambda solution: notice(f"FOUND {solution}")) if as_json else announcer(given["out"] is not None)
    )
    with supervised() as supervision:
        result = hunt(set(k) or None, on_solution=on_solution, **given, **supervision)
    return report(result, as_json)
