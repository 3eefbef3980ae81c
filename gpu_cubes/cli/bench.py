from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes._version import __version__
from gpu_cubes.chains.algorithms import ALGORITHMS
from gpu_cubes.cli import options
from gpu_cubes.cli.terminal import INTERRUPTED, SUCCESS, console, show, supervised
from gpu_cubes.text.wording import duration, figure, rate

if TYPE_CHECKING:
    from gpu_cubes.api.bench import BenchResult
    from gpu_cubes.chains.benchmark import Measurement


def _print_against_random(points: list["Measurement"]) -> None:
    from gpu_cubes.chains.benchmark import label_of
    from gpu_cubes.report.ratios import spoken

    slowest_first = sorted(points, key=lambda point: point.evaluations_per_second)
    best = {point.algorithm: point.evaluations_per_second for point in slowest_first}
    if (random := best.pop("random", None)) and best:
        click.echo("One evaluation against one of random sampling, in seconds, each at its best rate:")
        for name, own in reversed(best.items()):
            click.echo(f"  {label_of(name)}: {spoken(random / own)}")
        click.echo("For the cost of a whole solution, use compare.\n")


def _print_card(result: "BenchResult") -> None:
    """Plain text of a fixed width, in a fence, so that it survives being pasted."""
    if not (result.card and result.card.kernels):
        return
    lines = [f"gpu-cubes {__version__} on {result.hardware['cuda']}"]
    lines += [f"Estimates are from a simulation, at {result.card.hertz / 1e9:.2f} GHz."]
    lines += [f"Chains are in {result.problem.box}."] * bool(result.measurements)
    rows = [("Kernel", "Unit", "Measured", "Estimate", "Ratio")]
    for kernel, unit, measured, estimated in result.card.kernels:
        against = (rate(estimated), f"{measured / estimated:.2g}") if estimated else ("-", "-")
        rows.append((kernel, f"{unit}/s", rate(measured), *against))
    width = max(len(row[0]) for row in rows)
    lines += ["", *("{:{width}}  {:13}{:>10}{:>10}{:>9}".format(*row, width=width) for row in rows)]
    click.echo("\n".join(["", "To report this card's speed, paste this block:", "```", *lines, "```"]))


def _print(result: "BenchResult") -> None:
    from rich import box
    from rich.table import Table

    from gpu_cubes.chains.benchmark import label_of

    for backend, group in groupby(result.measurements, lambda point: point.backend):
        points = list(group)
        click.echo(f"{backend}: {result.hardware[backend]}")
        compiling = duration(result.compile_seconds[backend])
        click.echo(f"{result.problem.box}; start-up and compiling took {compiling}, not counted")
        table = Table("Algorithm", box=box.SIMPLE_HEAD, pad_edge=False)
        for heading in ("Chains", "Evaluations/s", "Per chain", "ns each", "Spread"):
            table.add_column(heading, justify="right")
        for algorithm, sweep in groupby(points, lambda point: point.algorithm):
            for place, point in enumerate(sweep):
                table.add_row(
                    "" if place else label_of(algorithm),
                    f"{point.chains:,}",
                    rate(point.evaluations_per_second),
                    rate(point.evaluations_per_second_per_chain),
                    figure(point.nanoseconds_per_evaluation),
                    f"{point.spread:.0%}",
                )
            table.add_section()
        console().print(table)
        _print_against_random(points)
    for tiles in result.survey:
        speed = f"{rate(tiles.tiles_per_second)} tiles/s at height 10^14, spread {tiles.spread:.0%}"
        click.echo(f"survey on {tiles.backend} ({result.hardware[tiles.backend]}): {speed}")
    for each in result.solve:
        speed = f"{rate(each.d_per_second)} d/s with {each.multiples:,} multiples, spread {each.spread:.0%}"
        click.echo(f"solve on {each.backend} ({result.hardware[each.backend]}): {speed}")
    legend = "Rates are medians; the spread is the repeats' range over the median."
    click.echo("Interrupted." if result.interrupted else legend)
    _print_card(result)


@click.command("bench", short_help="Measure throughput per chain on this machine.")
@click.option(
    "-a",
    "--algorithm",
    metavar="NAME,...",
    multiple=True,
    help=f"What to time: any of {', '.join(ALGORITHMS)}, survey, solve and FILE.py:Class. Add random to see "
    "the others against it. Repeatable.  [default: all that are built in]",
)
@click.option("--range", metavar="N", help="The box, as R4, 10000 or 1e4.  [default: R4]")
@click.option("--repeats", metavar="N", default="3", show_default=True, help="Timings of 0.1 s at each size.")
@click.option("--plot", metavar="FILE", help="Also draw the sweep, as .png, .pdf or .svg.")
@options.together(options.backend, options.threads, options.device, options.as_json)
def command(algorithm: tuple[str, ...], as_json: bool, **given: Any) -> int:
    """Sweep the number of chains from 1 to saturation. With --backend auto, on every back end there is."""
    from gpu_cubes.api.bench import bench
    from gpu_cubes.chains.grid import lists

    names = [name for text in algorithm for name in lists.items(text, "algorithm")]
    with supervised() as supervision:
        result = bench(algorithm=names, **given, **supervision)
    show(result, as_json, _print)
    return INTERRUPTED if result.interrupted else SUCCESS
