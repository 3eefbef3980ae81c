import itertools
import json
import sys
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.terminal import (
    INTERRUPTED,
    NOTHING_FOUND,
    SUCCESS,
    resume_hint,
    supervised,
    terminated_as_interrupt,
)
from gpu_cubes.text.numerals import round_figure
from gpu_cubes.text.wording import command as command_line, duration, plural

if TYPE_CHECKING:
    from gpu_cubes.api.survey import SurveyResult
    from gpu_cubes.problem import Solution

SHORT_LIST = 1000
"""So many equations appear as they are found. The rest are buffered, or left to the run file."""
UNSOLVED_SHOWN = 30


class Announcer:
    def __init__(self, has_file: bool) -> None:
        self._has_file, self._count = has_file, 0

    def __call__(self, solution: "Solution") -> None:
        self._count += 1
        if self._count <= SHORT_LIST:
            click.echo(solution, file=sys.stdout)  # named, because a live display reroutes it above itself
        elif not self._has_file:
            sys.stdout.write(f"{solution}\n")


def _families(roots: range) -> list[str]:
    if len(roots) > 1:
        return [f"t³ + (-t)³ + c³ = c³ for every integer t, and c from {roots[0]} to {roots[-1]}."]
    return [f"t³ + (-t)³ + {c if c >= 0 else f'({c})'}³ = {c**3} for every integer t." for c in roots]


def _unsolved(result: "SurveyResult") -> list[str]:
    if result.k[0] == result.k[1] or not result.count:
        return []
    among = "" if result.tallied == result.k else f" up to {round_figure(result.tallied[1])}"
    if not len(result.unsolved):
        return [f"Every eligible k{among} has a solution."]
    shown = ", ".join(map(str, result.unsolved[:UNSOLVED_SHOWN]))
    more = f", and {rest:,} more" if (rest := len(result.unsolved) - UNSOLVED_SHOWN) > 0 else ""
    verb = "has" if len(result.unsolved) == 1 else "have"
    so_far = "" if result.status == "complete" else " so far"
    return [f"{len(result.unsolved):,} eligible k{among} {verb} none{so_far}: {shown}{more}."]


def _summary(result: "SurveyResult") -> list[str]:
    """What was found, then exactly what was ruled out."""
    noun, families = "primitive solution" if result.primitive else "solution", result.trivial_families
    if result.status == "first":
        chosen = "" if result.k[0] == result.k[1] else ", and its k is whichever came first"
        return [f"Stopped at the first {noun}. It need not be the smallest{chosen}."]
    lines = _families(families)
    found = plural(result.count, noun) if result.count else f"no {noun}"
    if families:
        found += " outside that family" if len(families) == 1 else " outside those families"
    if result.status == "complete":
        verb = "are exactly" if result.count > 1 else "is exactly" if result.count else "is"
        return [*lines, f"For {result.cell} there {verb} {found}.", *_unsolved(result)]
    cause = "Interrupted" if result.status == "interrupted" else "Stopped at the time limit"
    other = "other " if result.count or families else ""
    claims = [f"There is no {other}{noun} with {cell}." for cell in result.searched]
    lines += [f"{cause} with {found}.", *(claims or ["Nothing is ruled out yet."])]
    return [*lines, *_unsolved(result), resume_hint(result.out)]


def _print_json(result: "SurveyResult") -> None:
    """The solutions go out a block at a time, as they may not fit in memory."""
    sys.stdout.write(f'{json.dumps(result.as_dict(solutions=False))[:-1]}, "solutions": [')
    solutions, comma = result.iter_solutions(), ""
    while block := [{"k": each.k, **each._asdict()} for each in itertools.islice(solutions, 10_000)]:
        sys.stdout.write(comma + json.dumps(block)[1:-1])
        comma = ", "
    click.echo("]}")


def report(result: "SurveyResult", as_json: bool) -> int:
    """As text, this follows the solutions that an `Announcer` has printed."""
    if as_json:
        with terminated_as_interrupt():
            _print_json(result)
    else:
        if result.out and result.count > SHORT_LIST:
            rest = f"{result.count - SHORT_LIST:,} more"
            click.echo(f"… and {rest}. List them all with: {command_line('export', result.out)}")
        for line in _summary(result):
            click.echo(line)
        if result.sittings:
            click.echo(f"Searched for {duration(result.elapsed)} on {result.hardware}")
    if result.status == "interrupted":
        return INTERRUPTED
    # A trivial family counts, as in `solve`, unless the search was narrowed to a band or a slice.
    is_whole = result.height[0] == 1 and result.slice == (0, 1)
    return SUCCESS if result.count or (result.trivial_families and is_whole) else NOTHING_FOUND


@click.command("survey", short_help="Find every solution up to a height, for many k at once.")
@click.argument("k", metavar="LO:HI")
@click.option(
    "--height", metavar="H|LO:HI", required=True, help="The most that |x|, |y| and |z| may be, or a band."
)
@click.option("--slice", metavar="A:B", help="Keep only A ≤ |z|/|x| < B, as in 0.5:0.6.  [default: 0:1]")
@options.exhaustive
@click.option("--report", metavar="FILE", help="Also write an HTML page of the results.")
@options.together(options.time_limit, options.out, options.backend, options.threads, options.device)
@options.together(options.cluster, options.as_json)
def command(k: str, as_json: bool, **given: Any) -> int:
    """Find every x³ + y³ + z³ = k with LO ≤ k ≤ HI, |x| ≥ |y| ≥ |z| and |x| ≤ H. A single k works too.

    The time grows in proportion to H, and hardly with the number of k. |k| may be up to 10^12, and H up to
    10^21.
    """
    from gpu_cubes.api.survey import survey

    announce = None if as_json else Announcer(given["out"] is not None)
    with supervised() as supervision:
        result = survey(k, on_solution=announce, keep=as_json, **given, **supervision)
    code = report(result, as_json)
    if given["report"] and not as_json and result.status != "interrupted":
        click.echo(f"Wrote {given['report']}")
    return code
