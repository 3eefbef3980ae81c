"""The figures of a comparison. With many contenders, they single out the cheapest."""

import itertools
import textwrap
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gpu_cubes.report.compare.scores import MULTIPLES, Ranking, Score, Standing, by_box, by_contender
from gpu_cubes.report.compare.summary import Summary
from gpu_cubes.report.drawing import INK, MUTED, Plot, finish, line_styles, ratio_ticks

MOST_ROWS, MOST_CURVES = 20, 9
WIDTH, LABEL_WIDTH = 5.6, 32
BOX_COLOURS = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00")


def plots(summary: Summary) -> list[Plot]:
    columns = by_contender([score for score in summary.scores if score.ratio])
    if not columns:
        return []
    standings = summary.overall.standings
    lines = max(_wrapped(standing.contender).count("\n") + 1 for standing in standings)
    height = 1.9 + max(0.42, 0.17 * lines) * min(len(standings), MOST_ROWS)
    return [
        Plot(
            "means",
            "Each contender's cost against random sampling: a dot for each problem, and their geometric mean",
            partial(_means, standings, columns, summary.seconds.ranking if summary.seconds else None),
            (WIDTH, height),
        ),
        Plot(
            "ecdf",
            "The share of all trials solved, against their cost as a multiple of random sampling's mean",
            partial(_ecdf, standings, columns),
            (WIDTH, 3.9 + 0.5 * lines),
        ),
    ]


def _wrapped(label: str) -> str:
    """Labels may differ anywhere, so none is cut short."""
    return textwrap.fill(label, LABEL_WIDTH)


def _means(
    standings: Sequence[Standing],
    columns: Mapping[str, list[Score]],
    in_seconds: Ranking | None,
    figure: Figure,
) -> None:
    axes, shown = figure.subplots(), standings[:MOST_ROWS]
    rows = {standing.contender: row for row, standing in enumerate(shown)}
    boxes = by_box([score for name in rows for score in columns[name]])
    offsets = np.linspace(0.05, 0.65, len(boxes) + 2)[1:-1]  # below the mean's own line
    for (box, scores), offset, colour in zip(boxes.items(), offsets, itertools.cycle(BOX_COLOURS)):
        dots = [score.ratio or 0 for score in scores], [rows[score.contender] + offset for score in scores]
        axes.plot(
            *dots,
            "o",
            color=colour,
            alpha=0.7,
            markersize=3.6,
            markeredgewidth=0,
            label=str(box) if 1 < len(boxes) <= len(BOX_COLOURS) else None,
        )
    for row, standing in enumerate(shown):
        assert standing.versus_random
        mean, low, high = standing.versus_random
        axes.plot([low, high], [row, row], color=INK, linewidth=1.4)
        axes.plot(mean, row, ">" if standing.is_bound else "D", color=INK)
    axes.plot([], [], "D", color=INK, label="In evaluations")
    timed = [one.value for name in rows if in_seconds and (one := in_seconds[name].versus_random)]
    if timed:
        ring: dict[str, Any] = {"color": INK, "fillstyle": "none", "markersize": 8}
        axes.plot(timed, range(len(timed)), "o", label="In seconds", **ring)
    axes.axvline(1, color=MUTED, linestyle="--", linewidth=1)
    # The interval from two or three k can span many decades, and must not squeeze the dots.
    ratios = [1, *timed, *(score.ratio or 1 for scores in boxes.values() for score in scores)]
    axes.set(xscale="log", xlim=(min(ratios) / 1.5, max(ratios) * 1.5), ylim=(len(shown) - 0.3, -0.4))
    axes.set_xlabel("Cost against random sampling")
    axes.set_yticks(range(len(shown)), map(_wrapped, rows), fontsize=8.5)
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    axes.grid(axis="y", visible=False)
    ratio_ticks(axes.xaxis)
    is_cut = len(shown) < len(standings)
    axes.set_title(f"The cheapest {len(shown)} of {len(standings)}" if is_cut else "Geometric means")
    figure.legend(
        loc="outside lower center", ncols=4 if len(boxes) < 3 else 3, markerscale=1.2, handletextpad=0.1
    )


def _ecdf(standings: Sequence[Standing], columns: Mapping[str, list[Score]], figure: Figure) -> None:
    axes = figure.subplots()
    names = [standing.contender for standing in standings]
    curves = np.array([np.mean([score.shares for score in columns[name]], axis=0) for name in names])
    named = len(names) if len(names) <= MOST_CURVES else MOST_CURVES - 2
    if len(rest := curves[named:]):
        label = f"The other {len(rest):,}"
        axes.fill_between(MULTIPLES, rest.min(axis=0), rest.max(axis=0), color="#dfe3e8", label=label)
    kinds = [columns[name][0].batch.job.algorithm.name for name in names[:named]]
    styles = line_styles(kinds if len(set(kinds)) == named else [None] * named)  # variants need colours too
    for name, curve, style in zip(names, curves, styles, strict=False):
        axes.plot(MULTIPLES, curve, label=f" {_wrapped(name)}", **style)
    exact = -np.expm1(-MULTIPLES)
    axes.plot(MULTIPLES, exact, color=INK, linestyle=":", linewidth=1.2, label="Random sampling, exact")
    every = np.vstack([curves, exact])
    has_begun = every.max(axis=0) > 0.01
    is_rising = (every[:, -1:] - every).max(axis=0) > 0.005
    axes.set(xscale="log", xlim=(MULTIPLES[has_begun][0], MULTIPLES[is_rising][-1] * 1.5), ylim=(0, 1.02))
    finish(
        axes, "Trials solved, over all problems", "Multiple of random sampling's mean cost", "Share solved"
    )
    for entry in figure.legend(loc="outside lower center", ncols=2).get_texts():
        entry.set_text(entry.get_text().strip())  # the space kept a name that begins with _ from being hidden
