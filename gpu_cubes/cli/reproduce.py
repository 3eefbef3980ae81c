from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.analyze import print_analysis
from gpu_cubes.cli.terminal import INTERRUPTED, SUCCESS, show, supervised

if TYPE_CHECKING:
    from gpu_cubes.api.reproduce import Study

TABLES_SHOWN = ("costs", "paper-beta")


def _print(study: "Study") -> None:
    from gpu_cubes.text.wording import duration

    if study.analysis is None:
        click.echo(f"Interrupted. The trials so far are in {study.out}; the same command carries on.")
        return
    print_analysis(study.analysis, [table for table in study.analysis.tables if table.name in TABLES_SHOWN])
    click.echo(f"\n{study.summary}\nReport: {study.report}")
    if rest := study.estimated_seconds:
        times = " and ".join(f"{duration(rest[size])} for {size}" for size in rest)
        click.echo(
            f"The rest would take an estimated {times}: use --ranges {','.join([*study.ranges, *rest])}"
        )


@click.command("reproduce", short_help="Repeat the paper's study and compare the results.")
@click.option("--ranges", metavar="R3,R4,R5", default="R3", show_default=True, help="Which of its ranges.")
@click.option("--trials", metavar="N", help="Trials of each algorithm.  [default: 10,000; 1,000 in R5]")
@click.option("--out", metavar="DIR", default="study", show_default=True, help="For the runs and the report.")
@options.together(options.seed, options.backend, options.threads, options.device, options.as_json)
def command(as_json: bool, **given: Any) -> int:
    """Run PSO, SA and rSA for k = 2 as Lazov and Vetsov did, with random sampling as a control.

    Run it again to carry on after an interruption, or to add ranges: finished trials are reused.
    """
    from gpu_cubes.api.reproduce import reproduce

    with supervised() as supervision:
        study = reproduce(**given, **supervision)
    show(study, as_json, _print)
    return SUCCESS if study.complete else INTERRUPTED
