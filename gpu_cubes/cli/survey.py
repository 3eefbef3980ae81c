import itertools
import json
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.exhaustive import Findings, announce, print_summary
from gpu_cubes.cli.terminal import exit_code, resume_hint, supervised, terminated_as_interrupt
from gpu_cubes.text.numerals import round_figure
from gpu_cubes.text.wording import command as command_line

if TYPE_CHECKING:
    from gpu_cubes.exhaustive.lattice.result import SurveyResult
    from gpu_cubes.problem import Solution

SHORT_LIST = 1000
"""So many equations appear as they are found. The rest are buffered, or left to the run file."""
UNSOLVED_SHOWN = 30


def announcer(has_file: bool) -> Callable[["Solution"], None]:
    counter = itertools.count()

    def announce_first_few(solution: "Solution") -> None:
        if next(counter) < SHORT_LIST:
            announce(solution)
        elif not has_file:
            sys.stdout.write(f"{solution}\n")

    return announce_first_few


def _unsolved(result: "SurveyResult") -> list[str]:
    if len(result.cell.chosen) == 1 or not result.count:
        return []
    among = "" if result.tallied == result.cell.chosen.ends else f" up to {round_figure(result.tallied[1])}"
    if not len(result.unsolved):
        return [f"Every eligible k{among} has a solution."]
    shown = ", ".join(map(str, result.unsolved[:UNSOLVED_SHOWN]))
    more = f", and {rest:,} more" if (rest := len(result.unsolved) - UNSOLVED_SHOWN) > 0 else ""
    verb = "has" if len(result.unsolved) == 1 else "have"
    so_far = "" if result.status == "complete" else " so far"
    return [f"{len(result.unsolved):,} eligible k{among} {verb} none{so_far}: {shown}{more}."]


def _summary(result: "SurveyResult") -> list[str]:
    findings = Findings(result, result.count, result.trivial_families)
    if result.status == "first":
        chosen = "" if len(result.cell.chosen) == 1 else ", and its k is whichever came first"
        return [f"Stopped at the first {findings.noun}. It need not be the smallest{chosen}."]
    lines = findings.families()
    if result.status == "complete":
        return [*lines, f"For {result.cell} {findings.exactly()}.", *_unsolved(result)]
    return [*lines, *findings.unfinished(result.searched), *_unsolved(result), resume_hint(result.out)]


def _print_json(result: "SurveyResult") -> None:
    """The solutions go out a block at a time, as they may not fit in memory."""
    sys.stdout.write(f'{json.dumps(result.as_dict(solutions=False))[:-1]}, "solutions": [')
    solutions, comma = result.iter_solutions(), ""
    while block := [{"k": each.k, **each._asdict()} for each in itertools.islice(solutions, 10_000)]:
        sys.stdout.write(comma + json.dumps(block)[1:-1])
        comma = ", "
    click.echo("]}")


def report(result: "SurveyResult", as_json: bool) -> int:
    """As text, this follows the solutions that an `announcer` has printed."""
    if as_json:
        with terminated_as_interrupt():
            _print_json(result)
    else:
        if result.out and result.count > SHORT_LIST:
            rest = f"{result.count - SHORT_LIST:,} more"
            click.echo(f"… and {rest}. List them all with: {command_line('export', result.out)}")
        print_summary(result, _summary(result))
    # A trivial family counts, as in `solve`, unless the search was narrowed to a band or a slice.
    is_whole = result.height[0] == 1 and result.slice == (0, 1)
    return exit_code(result.status, result.count or (result.trivial_families and is_whole))


@click.command("survey", short_help="Find every solution up to a height, for many k at once.")
@click.argument("k", metavar="K...", nargs=-1, required=True)
@click.option(
    "--height", metavar="H|LO:HI", required=True, help="The most that |x|, |y| and |z| may be, or a band."
)
@click.option(
    "--slice", metavar="A:B", help="Keep only A ≤ |z|/|x| < B, as in 0.5:0.6 or 1/3:1/2.  [default: 0:1]"
)
@options.exhaustive
@click.option("--report", metavar="FILE", help="Also write an HTML page of the results.")
@options.together(options.time_limit, options.out, options.backend, options.threads, options.device)
@options.together(options.cluster, options.as_json)
def command(k: tuple[str, ...], as_json: bool, **given: Any) -> int:
    """Find every x³ + y³ + z³ = k with |x| ≥ |y| ≥ |z| and |x| ≤ H, for each K.

    A K is a number or a range LO:HI, as in `survey 1:999` or `survey 114 390 627`. The time grows in
    proportion to H, and hardly with the number of k. |k| may be up to 10^12, and H up to 10^21.
    A greater --height extends the run in --out.
    """
    from gpu_cubes.api.survey import survey

    on_solution = None if as_json else announcer(given["out"] is not None)
    with supervised() as supervision:
        result = survey(set(k), on_solution=on_solution, keep=as_json, **given, **supervision)
    code = report(result, as_json)
    if given["report"] and not as_json and result.status != "interrupted":
        click.echo(f"Wrote {given['report']}")
    return code
