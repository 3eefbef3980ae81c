"""Solutions found against solutions predicted."""

import math
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from gpu_cubes.report.drawing import COLOURS, INK, MUTED, Plot, finish, legend
from gpu_cubes.report.survey.counts import Counts
from gpu_cubes.report.text import raised

MOST_DOTS, GROUPS = 1500, 12


def plots(counts: Counts) -> list[Plot]:
    if not any(decade.predicted for decade in counts.decades):
        return []
    return [
        Plot(
            "decades", "Solutions in each decade of height, found and predicted", partial(_by_decade, counts)
        ),
        Plot("each-k", "Solutions found against solutions predicted, for each k", partial(_by_k, counts)),
    ]


def _by_decade(counts: Counts, figure: Figure) -> None:
    axes = figure.add_subplot()
    tops = np.array([len(str(decade.height[1] - 1)) for decade in counts.decades])
    predicted = np.array([decade.predicted for decade in counts.decades])
    found = [decade.compared for decade in counts.decades]
    axes.bar(tops - 0.5, found, 0.86, color=COLOURS["sa"], alpha=0.75, label="Found")
    spread = 2 * np.sqrt(predicted)
    axes.errorbar(tops - 0.5, predicted, spread, fmt="o", color=INK, linewidth=1, label="Predicted, ± 2√n")
    finish(axes, "By decade", "Height", "Solutions")
    axes.set_xticks(range(tops[0] - 1, tops[-1] + 1, math.ceil(len(tops) / 11)))
    axes.xaxis.set_major_formatter(lambda at, _: raised(f"10^{round(at)}"))
    axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
    legend(axes, loc="upper center", ncols=2)


def _by_k(counts: Counts, figure: Figure) -> None:
    axes = figure.add_subplot()
    expected = np.flatnonzero(counts.predicted > 0)
    predicted, found = counts.predicted[expected], counts.compared[expected]
    drawn = np.random.default_rng(0).permutation(len(found))[:MOST_DOTS]
    label = "One k" if len(drawn) == len(found) else f"One k, of {MOST_DOTS:,} drawn"
    axes.scatter(predicted[drawn], found[drawn], 9, COLOURS["sa"], alpha=0.45, linewidths=0, label=label)
    if len(found) >= 5 * GROUPS:
        groups = np.array_split(predicted.argsort(), GROUPS)
        means = [[values[group].mean() for group in groups] for values in (predicted, found)]
        axes.plot(*means, "o", color=COLOURS["pso"], label="Mean of a twelfth of all k")
    axes.axline((0, 0), slope=1, color=MUTED, linewidth=1, label="Found = predicted")
    finish(axes, "By k", "Predicted", "Found")
    legend(axes, loc="upper left")
