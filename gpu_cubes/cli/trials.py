from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.search import carry_on_hint, empty_box
from gpu_cubes.cli.terminal import console, exit_code, halt_cause, show, supervised
from gpu_cubes.text.wording import plural

if TYPE_CHECKING:
    from gpu_cubes.chains.trials import TrialsResult


def _print(result: "TrialsResult") -> None:
    from rich.table import Table

    if result.status == "empty":
        click.echo(empty_box(result))
        return
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for row in result.summary_lines():
        table.add_row(*row)
    console().print(table)
    if not result.complete:
        unfinished = plural(result.trials - result.finished, "trial")
        click.echo(f"\n{halt_cause(result.status)} with {unfinished} unfinished.")
        if result.finished:
            click.echo("The finished ones are the short ones, so no mean is given.")
        click.echo(carry_on_hint(result))
    elif not result.solved:
        there = " The box holds none." if result.solutions_in_box == 0 else ""
        click.echo(f"\nNo trial found a solution within its budget.{there}")


def report(result: "TrialsResult", as_json: bool) -> int:
    show(result, as_json, _print)
    return exit_code(result.status, result.solved)


@click.command("trials", short_help="Run many independent trials and summarise them.")
@click.argument("k")
@click.option("--trials", metavar="N", default="1000", show_default=True, help="How many trials.")
@options.together(options.box, options.algorithm, options.seed, options.max_evaluations, options.time_limit)
@options.together(
    options.out, options.backend, options.threads, options.device, options.cluster, options.as_json
)
def command(k: str, as_json: bool, **given: Any) -> int:
    """Run N independent trials for K, each to its first solution or its budget.

    Trial i depends only on the problem, the algorithm, the seed and i, wherever it runs. A trial that spends
    its budget is kept as censored. An unfinished batch gives no mean, as the short trials finish first.
    """
    from gpu_cubes.api.trials import trials

    algorithm = options.take_algorithm(given)
    with supervised() as supervision:
        result = trials(k, algorithm=algorithm, keep=False, **given, **supervision)
    return report(result, as_json)
