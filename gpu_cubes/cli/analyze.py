from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.terminal import NOTHING_FOUND, SUCCESS, console, notice, print_json

if TYPE_CHECKING:
    from gpu_cubes.report.document import Analysis
    from gpu_cubes.report.formats import Table

PROSE_WIDTH = 100


def print_analysis(analysis: "Analysis", tables: Iterable["Table"]) -> None:
    """Tables first, so that the findings are what stays on the screen."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    screen = console()
    prose_width = min(screen.width, PROSE_WIDTH)
    for table in tables:
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        rows = table.texts()
        for at, name in enumerate(table.header):
            # On a narrow screen, short columns keep their width and the others wrap.
            rigid = len(name) <= 6 and all(len(row[at]) <= 12 for row in rows)
            justify: Any = "right" if table.is_numeric(at) else "left"
            grid.add_column(Text(name), justify=justify, overflow="fold", no_wrap=rigid)
        for row in rows:
            grid.add_row(*map(Text, row))
        screen.print(table.title, style="bold cyan")
        screen.print(grid)
        if table.caption:
            screen.print(table.caption, style="dim", width=prose_width)
        screen.print()
    bullets = Table.grid(padding=(0, 1))
    bullets.add_column()
    bullets.add_column(overflow="fold")
    for headline, detail in analysis.findings:
        bullets.add_row("•", Text.assemble((headline, "bold"), " ", detail))
    screen.print("Findings", style="bold cyan")
    screen.print(bullets, width=prose_width)
    for note in analysis.notes:
        screen.print(f"\n{note}", style="yellow", width=prose_width)


@click.command("analyze", short_help="Model and compare run times, and write a report.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--metric",
    metavar="evaluations|seconds",
    help="The cost to model.  [default: evaluations, if an input has them]",
)
@click.option("--column", metavar="NAME", help="The column of a table that holds the costs.")
@click.option(
    "--solved",
    metavar="COLUMN[=VALUE]",
    help="The column that says which trials were solved: by 1, true or yes, or by VALUE, as in "
    "status=sat,unsat.",
)
@click.option("--decimal", metavar="point|comma", help="The decimal mark, where a file leaves it in doubt.")
@click.option(
    "--within", metavar="COST", help="Also give the probability of a solution within this cost or duration."
)
@click.option("--report", metavar="FILE.html", help="Write a self-contained page with every figure.")
@click.option("--figures", metavar="DIR", help="Save the figures as PDF and PNG.")
@click.option(
    "--format",
    "table_format",
    type=click.Choice(["text", "markdown", "latex", "csv"], case_sensitive=False),
    default="text",
    show_default=True,
    help="Any but text prints only the tables. CSV has a line for each cell: "
    "table,row,column,value,low,high.",
)
@options.as_json
def command(files: tuple[str, ...], table_format: str, as_json: bool, **given: Any) -> int:
    """Fit exponential, log-normal and Weibull models to each FILE, and compare runs on the same problem.

    A FILE is a run file of `trials`, exported CSV, hyperfine's JSON, or your own timings: a column of
    numbers or durations, or a table as text, Parquet or a workbook.
    """
    if as_json and table_format != "text":
        raise click.UsageError("give either --json or --format, not both")
    from gpu_cubes.api.analyze import analyze

    analysis = analyze(files, **given)
    if as_json:
        print_json(analysis.as_dict())
    elif table_format == "text":
        print_analysis(analysis, analysis.tables)
    else:
        click.echo(analysis.format_tables(table_format), nl=False)
        for note in analysis.notes:
            notice(note)
    for name in ("report", "figures"):
        if given[name] and not as_json:
            notice(f"{name.capitalize()}: {given[name]}")
    return SUCCESS if any(run.sample.successes for run in analysis.runs) else NOTHING_FOUND
