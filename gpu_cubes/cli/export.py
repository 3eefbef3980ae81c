import sys

import click

from gpu_cubes.cli.terminal import notice, terminated_as_interrupt
from gpu_cubes.text.wording import plural


@click.command("export", short_help="Write a run file's trials or solutions as CSV or Parquet.")
@click.argument("file")
@click.option("--out", metavar="FILE", help="A .csv or .parquet file to write.  [default: print CSV]")
def command(file: str, out: str | None) -> None:
    """Write the finished trials in FILE as a table, in trial order; or its solutions, as k,x,y,z.

    x, y and z are empty where a trial was censored. seconds is its evaluations over the run's throughput.
    Parquet also keeps the run's settings, so `analyze` reads it as it does FILE.
    """
    from gpu_cubes.api.export import export, open_contents
    from gpu_cubes.runs.sheets.csv import csv_pieces

    if out is None:
        with open_contents(file) as contents:
            for piece in csv_pieces(contents.sheet):
                sys.stdout.write(piece.decode())
        sys.stdout.flush()
        warning = contents.warning()
    else:
        with terminated_as_interrupt():  # so that no half-written draft is left
            result = export(file, out=out)
        click.echo(f"Wrote {plural(result.rows, 'row')} to {result.out}")
        warning = result.warning
    if warning:
        notice(f"warning: {warning}")
