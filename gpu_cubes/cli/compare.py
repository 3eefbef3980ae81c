from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.analyze import print_analysis
from gpu_cubes.cli.terminal import exit_code, notice, show, supervised

if TYPE_CHECKING:
    from gpu_cubes.api.compare import CompareResult

ROWS_SHOWN = 12


def _print(result: "CompareResult") -> None:
    from gpu_cubes.chains.grid.plan import skipped_lines

    if summary := result.summary:
        tables = []
        for table in [*summary.in_both_units, summary.ranks[0]]:
            cut = f": the first {ROWS_SHOWN} of {len(table.rows):,}" if len(table.rows) > ROWS_SHOWN else ""
            tables.append(replace(table, title=table.title + cut, rows=table.rows[:ROWS_SHOWN]))
        print_analysis(summary, tables)  # type: ignore[arg-type]
        click.echo()
    for line in skipped_lines(result.skipped):
        click.echo(line)
    if result.status == "interrupted":
        click.echo(f"Interrupted. The trials so far are in {result.out}; the same command carries on.")
    elif result.status == "empty":
        click.echo("That leaves nothing to run.")
    else:
        click.echo(f"{result.effort}\nReport: {result.report}")


@click.command("compare", short_help="Compare algorithms over many k, in one report.")
@click.argument("k")
@click.option(
    "-a",
    "--algorithm",
    metavar="NAME,...",
    multiple=True,
    default=["sa,rsa,pso"],
    show_default=True,
    help="Any of sa, rsa, pso, random and FILE.py:Class. Repeatable.",
)
@click.option(
    "--set",
    metavar="NAME=VALUE,...",
    multiple=True,
    help="Values for a parameter of a heuristic. Repeatable.",
)
@options.together(
    *(
        click.option(
            f"--{name.replace('_', '-')}", metavar="N,...", help=f"{text}  [default: {getattr(kind, name)}]"
        )
        for name, (kind, text) in options._PARAMETERS.items()
    )
)
@options.box_of("N,...", "Boxes -N ≤ x ≤ 0 ≤ y ≤ N, as R3,R4.  [default: R4]")
@click.option("--trials", metavar="N", default="1000", show_default=True, help="Trials in each run.")
@click.option("--out", metavar="DIR", default="grid", show_default=True, help="For the runs and the report.")
@click.option(
    "--max-evaluations", metavar="N,...", help="Budgets for one trial.  [default: 1,000 times the box]"
)
@options.together(options.seed, options.backend, options.threads, options.device)
@options.together(options.cluster, options.as_json)
def command(k: str, algorithm: tuple[str, ...], as_json: bool, **given: Any) -> int:
    """Run each algorithm for each K, and rank them against random sampling, in evaluations and in seconds.

    K, -a, --range, --max-evaluations and every parameter take lists such as 5,10, and K also takes LO:HI.
    A parameter's values multiply only the algorithms that have it.
    Run it again to carry on after an interruption, or to add to the grid: finished trials are reused.

    \b
        gpu-cubes compare 2:30 -a sa,rsa --radius 5,10 --range R3 --trials 200
    """
    from gpu_cubes.api.compare import compare

    parameters = options.take_parameters(given)
    with supervised() as supervision:
        result = compare(
            k,
            algorithm=",".join(algorithm),
            parameters=parameters,
            on_forecast=lambda forecast: notice(str(forecast)),
            **given,
            **supervision,
        )
    show(result, as_json, _print)
    return exit_code(result.status, any(score.solved for score in result.scores))
