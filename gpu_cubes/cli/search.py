from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.chains.algorithms import Recorded
from gpu_cubes.cli import options
from gpu_cubes.cli.terminal import exit_code, halt_cause, resume_hint, show, supervised
from gpu_cubes.text.wording import duration, plural, rate

if TYPE_CHECKING:
    from gpu_cubes.api.search import SearchResult
    from gpu_cubes.chains.summary import ChainResult


def empty_box(result: "ChainResult") -> str:
    k, box = result.problem.k, result.problem.box
    return f"The box {box} holds no solution for k = {k}.\n`gpu-cubes solve {k} --bound B` looks further."


def carry_on_hint(result: "ChainResult") -> str:
    """A run file holds no code, so a user's heuristic has to be named again."""
    needs_code = result.out and isinstance(result.algorithm, Recorded)
    return resume_hint(result.out) + (f" -a FILE.py:{result.algorithm.name}" if needs_code else "")


def _ending(result: "SearchResult") -> str | None:
    found = f"{len(result.finds):,} of {plural(result.count, 'solution')}" if result.finds else "no solution"
    if result.status == "empty":
        return empty_box(result)
    if result.status == "complete":
        has_all = result.count > 1 and len(result.finds) == result.solutions_in_box
        return "The box holds no other solution." if has_all else None
    there = "" if result.solutions_in_box is None else f" The box holds {result.solutions_in_box or 'none'}."
    if result.status == "budget":
        budget = plural(result.max_evaluations, "evaluation")
        return f"Found {found} within the budget of {budget} a chain.{there}"
    return f"{halt_cause(result.status)} with {found}.{there} {carry_on_hint(result)}"


def _print(result: "SearchResult") -> None:
    for find in result.finds:
        click.echo(f"{find.solution}\n  chain {find.chain}, after {plural(find.evaluations, 'evaluation')}")
    if ending := _ending(result):
        click.echo(ending)
    if result.elapsed:
        click.echo(
            f"{result.algorithm.label} in {result.problem.box}, {plural(result.chains, 'chain')}, "
            f"seed {result.seed}: {rate(result.total_evaluations)} evaluations "
            f"in {duration(result.elapsed)} on {result.backend}"
        )


def report(result: "SearchResult", as_json: bool) -> int:
    show(result, as_json, _print)
    return exit_code(result.status, result.finds)


@click.command("search", short_help="Race many chains to a solution.")
@click.argument("k")
@options.box
@click.option("--chains", metavar="N", help="Chains in the race.  [default: 1,024 on a CPU, more on a card]")
@click.option("--count", metavar="N", default="1", show_default=True, help="Distinct solutions to find.")
@options.together(options.algorithm, options.seed, options.max_evaluations, options.time_limit, options.out)
@options.together(options.backend, options.threads, options.device, options.as_json)
def command(k: str, as_json: bool, **given: Any) -> int:
    """Race many chains until one finds x³ + y³ + z³ = K.

    For a given seed and number of chains, the winner is the same on every machine: fewest evaluations, then
    lowest chain. With --count, a chain that solves starts afresh, until the box has no more solutions.
    """
    from gpu_cubes.api.search import search

    algorithm = options.take_algorithm(given)
    with supervised() as supervision:
        result = search(k, algorithm=algorithm, **given, **supervision)
    return report(result, as_json)
