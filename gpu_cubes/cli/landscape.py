from typing import Any

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.terminal import SUCCESS, print_json


@click.command("landscape", short_help="Draw the energy that the chains search.")
@click.argument("k")
@options.box_of("N", "The box -N ≤ x ≤ 0 ≤ y ≤ N.  [default: -50 to 50 each way]")
@click.option("--out", metavar="FILE", default="landscape.png", show_default=True, help="A PNG, PDF or SVG.")
@options.as_json
def command(k: str, as_json: bool, **given: Any) -> int:
    """Draw the distance from ∛(K - x³ - y³) to the nearest integer, with the solutions marked."""
    from gpu_cubes.api.landscape import landscape

    result = landscape(k, **given)
    if as_json:
        print_json(result.as_dict())
    else:
        click.echo(f"{result.summary}\nFigure: {result.out}")
    return SUCCESS
