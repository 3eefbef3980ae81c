"""The map of a hunt, and each file's witnesses against their prediction."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from gpu_cubes.exhaustive.hunt.audit.result import FileAudit, HuntAudit
from gpu_cubes.exhaustive.hunt.reported import reported_height
from gpu_cubes.exhaustive.hunt.steps import LAST_END
from gpu_cubes.exhaustive.lattice.cell import MAX_HEIGHT, Cell
from gpu_cubes.problem import Solution
from gpu_cubes.report.drawing import COLOURS, INK, MUTED, finish, legend
from gpu_cubes.report.text import raised


def _fill(axes: Axes, cells: Sequence[Cell], label: str, **style: object) -> None:
    if cells:
        left, right = (np.array([float(min(cell.slice[end], LAST_END)) for cell in cells]) for end in (0, 1))
        bottom, top = (np.array([float(cell.height[end]) for cell in cells]) for end in (0, 1))
        corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]]).transpose(2, 0, 1)
        axes.add_collection(PolyCollection(list(corners), label=label, **style))  # type: ignore[arg-type]


def draw_map(hunt: HuntAudit, solutions: Sequence[Solution], figure: Figure) -> None:
    axes, ratios = figure.add_subplot(yscale="log"), np.linspace(0.001, float(LAST_END), 400)
    done = np.array([float(hunt.beyond or reported_height(Fraction(ratio))) for ratio in ratios])
    highest = max(float(cell.height[1]) for cell in (*hunt.searched, *hunt.gaps, *hunt.ahead))
    bottom, top = done.min() / 4, min(MAX_HEIGHT, 12 * highest)
    axes.fill_between(
        ratios,
        bottom,
        done,
        color="#d5d9de",
        linewidth=0,
        label="Taken as done" if hunt.beyond else "Reported",
    )
    _fill(axes, hunt.ahead, "Next", color="#bfe0f5", linewidth=0.4)
    _fill(axes, hunt.gaps, "Gaps", color="#f6d58f", linewidth=0.4)
    _fill(axes, hunt.searched, "Searched", color=COLOURS["sa"], linewidth=1.2)
    if own := [each for each in solutions if each.k in hunt.k]:
        places = [abs(z / x) for x, _, z in own], [float(abs(x)) for x, _, _ in own]
        axes.plot(*places, "*", color=COLOURS["pso"], markersize=11, label="Solution")
    axes.set(xlim=(0, 0.81), ylim=(bottom, top))
    finish(axes, "Where it has looked", "Ratio |z|/|x|", "Height |x|")
    axes.yaxis.set_major_locator(LogLocator())
    axes.yaxis.set_major_formatter(lambda value, _: raised(f"10^{round(np.log10(value))}"))
    legend(axes, loc="upper right", ncols=2)


def draw_counts(files: Sequence[FileAudit], figure: Figure) -> None:
    axes = figure.add_subplot()
    axes.axhspan(-2, 2, color="#eef1f4", label="19 in 20 lie here")
    axes.axhline(0, color=MUTED, linewidth=1)
    for passed, colour, label in ((True, INK, "Passed"), (False, COLOURS["pso"], "Failed")):
        counts = [(at, file.witnesses) for at, file in enumerate(files, 1) if file.passed == passed]
        points = [
            (at, (each.found - each.expected) / each.expected**0.5) for at, each in counts if each.expected
        ]
        if points:
            places, deviations = np.array(points).T
            axes.plot(places, deviations.clip(-8, 8), "o", color=colour, markersize=4, label=label)
    axes.set(xlim=(0.5, len(files) + 0.5), ylim=(-8.5, 8.5))
    finish(axes, "Witnesses against the prediction", "File, as in the table", "Standard deviations, up to 8")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend(axes, loc="upper center", ncols=3)
