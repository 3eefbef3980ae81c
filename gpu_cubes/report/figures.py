"""The figures of an analysis. Each draws a bounded number of points, however many trials there are."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpu_cubes.report.analysis import Group, Growth, RunAnalysis, Statistics
from gpu_cubes.report.drawing import (
    INK,
    MARKERS,
    MUTED,
    Plot,
    finish,
    legend,
    line_styles,
    ratio_ticks,
    short,
)
from gpu_cubes.report.ratios import brief
from gpu_cubes.report.replication import PaperCheck
from gpu_cubes.stats import Estimate

_MODEL_STYLES: dict[str, dict[str, Any]] = {
    "exponential": {"color": INK, "linestyle": "-"},
    "lognormal": {"color": "#CC79A7", "linestyle": "--"},
    "weibull": {"color": "#E69F00", "linestyle": ":"},
}
_MAX_MARKS = 300
_OVERVIEW_GROUPS = 4


def plots(statistics: Statistics, checks: Sequence[PaperCheck] = ()) -> list[Plot]:
    """Every figure that the data support. A name begins with the figure's kind, and is safe as a file's."""
    found = []

    def add(name: str, description: str, draw: Callable[..., None], subject: object) -> None:
        found.append(Plot(name, description, lambda figure: draw(figure.add_subplot(), subject)))

    if rated := [group for group in statistics.groups if any(run.versus_random for run in group.runs)]:
        rated = rated[:_OVERVIEW_GROUPS]
        description = "The share of trials solved against cost, and each run's cost over random sampling's"
        found.append(Plot("overview", description, partial(_overview, groups=rated), (10.4, 3.9)))
    for index, group in enumerate(statistics.groups, 1):
        if any(run.ert for run in group.runs):
            add(f"ecdf-{index}", f"Share solved against cost: {group.title}", _ecdf, group)
        if any(run.races for run in group.runs):
            add(f"race-{index}", f"Speed-up against chains: {group.title}", _race, group)
        if any(run.provenance and run.provenance.found for run in group.runs):
            add(f"solutions-{index}", f"Where the solutions lie: {group.title}", _solutions, group)
    for index, run in enumerate(statistics.runs, 1):
        if run.fits:
            add(f"density-{index}", f"Histogram and fitted densities: {run.name}", _density, run)
            add(f"qq-{index}", f"Observed against fitted quantiles: {run.name}", _quantiles, run)
    for index, k in enumerate(dict.fromkeys(one.k for one in statistics.growth), 1):
        series = [one for one in statistics.growth if one.k == k]
        add(f"growth-{index}", f"Cost against range: k = {k}", _growth, series)
    if betas := [one for one in checks if one.quantity == "beta"]:
        add("paper-beta", "The spread β, ours against the paper's", _betas, betas)
    return found


def _algorithm(run: RunAnalysis) -> str | None:
    return run.provenance.algorithm.name if run.provenance else None


def _styled(runs: Sequence[RunAnalysis]) -> list[tuple[RunAnalysis, dict[str, Any]]]:
    return list(zip(runs, line_styles([_algorithm(run) for run in runs]), strict=True))


def _cost_label(run: RunAnalysis) -> str:
    return run.metric.capitalize() if run.metric else "Cost, in the file's unit"


def _error_bars(estimates: Sequence[Estimate]) -> tuple[Any, Any]:
    value, low, high = np.array(estimates).T
    return value, np.abs([value - low, high - value])


def _ecdf_curves(axes: Axes, group: Group, labelled: bool) -> float:
    """Draw the curves, and return the cost at which they begin to rise."""
    start = math.inf
    for run, style in _styled(group.runs):
        if run.ert:
            curve, solved, successes = run.sample.survival, run.sample.counted[0], run.sample.successes
            evenly_ranked = solved.ranked(np.arange(0, successes, successes // 500 + 1))
            costs = np.union1d(np.geomspace(solved.costs[0], curve.horizon, 500), evenly_ranked)
            shares = np.append(0, 100 * curve.cdf(np.minimum(costs, curve.horizon)))
            label = f" {run.name}" if labelled else None
            axes.step(np.append(costs[0], costs), shares, where="post", label=label, **style)
            start = min(start, float(solved.ranked(successes // 200)))
    axes.set(xscale="log", ylim=(0, 101))
    return start / 1.5


def _ecdf(axes: Axes, group: Group) -> None:
    axes.set_xlim(left=_ecdf_curves(axes, group, labelled=True))
    if group.problem and (mean := group.random_cost) and mean > 1:
        costs = np.geomspace(*axes.get_xlim(), 200)
        shares = -100 * np.expm1(costs * math.log1p(-1 / mean))
        axes.plot(costs, shares, color=INK, linestyle=":", linewidth=1.2, label="Random, exact", scalex=False)
    legend(axes, loc="upper left")
    finish(axes, group.title, _cost_label(group.runs[0]), "Trials solved (%)")


def _overview(figure: Figure, groups: Sequence[Group]) -> None:
    curves, ratios = figure.subplots(1, 2, width_ratios=(3, 2), gridspec_kw={"wspace": 0.04})
    curves.set_xlim(left=min(_ecdf_curves(curves, group, labelled=False) for group in groups))
    one_k = len({group.runs[0].k for group in groups}) == 1
    entries = {group.name_of(run): style for group in groups for run, style in _styled(group.runs)}
    for name, style in entries.items():
        curves.plot([], [], label=f" {name}", **style)
    for group in groups:
        medians = [run.median for run in group.runs if run.median]
        if len(groups) > 1 and group.problem and medians:
            title = short(str(group.problem.box) if one_k else group.title, 16)
            curves.annotate(title, (max(medians), 50), (7, -12), textcoords="offset points", weight="bold")
    legend(curves, loc="upper left")
    subject = (
        groups[0].title if len(groups) == 1 else f"k = {groups[0].runs[0].k}" if one_k else "each problem"
    )
    finish(curves, f"Cost of a solution for {subject}", _cost_label(groups[0].runs[0]), "Trials solved (%)")
    _against_random(ratios, groups)


def _against_random(axes: Axes, groups: Sequence[Group]) -> None:
    rows: dict[float, str] = {}
    for gap, group in enumerate(groups):
        for run, style in _styled(group.runs):
            if ratio := run.versus_random:
                row = len(rows) + 0.7 * gap
                rows[row] = short(run.name, 20)
                value, bars = _error_bars([ratio])
                marker = MARKERS.get(_algorithm(run) or "", "o")
                bar: dict[str, Any] = {"linewidth": 6, "alpha": 0.2, "solid_capstyle": "butt"}
                axes.plot([1, ratio.value], [row, row], color=style["color"], **bar)
                axes.errorbar(value, [row], xerr=bars, color=style["color"], marker=marker, markersize=5.5)
                label, end = brief(ratio.value), (max(ratio.high, 1), row)
                axes.annotate(label, end, (7, 0), textcoords="offset points", va="center", size=8.5)
    axes.axvline(1, color=INK, linewidth=0.9, zorder=1)
    axes.set(xscale="log", ylim=(max(rows) + 0.7, -0.7))
    low, high = axes.get_xlim()
    axes.set_xlim(low, high * (high / low) ** 0.4)
    finish(axes, "Against random sampling", "Mean cost", "Run")
    ratio_ticks(axes.xaxis)
    axes.set_yticks(list(rows), list(rows.values()), color=INK)
    axes.grid(visible=False, axis="y")


def _density(axes: Axes, run: RunAnalysis) -> None:
    curve = run.sample.survival
    end = float(np.nanmin([curve.quantile(0.97), curve.horizon])) or curve.horizon
    edges = np.linspace(0, end, int(np.clip(math.sqrt(run.sample.successes), 5, 60)) + 1)
    # Bars come from the Kaplan–Meier curve, so censored trials do not inflate them.
    heights = np.diff(curve.cdf(edges[1:]), prepend=0) / np.diff(edges)
    axes.stairs(heights, edges, fill=True, color=_styled([run])[0][1]["color"], alpha=0.35, label="Observed")
    costs = np.linspace(end / 600, end, 400)
    for fit in sorted(run.fits, key=lambda fit: fit.name):
        axes.plot(costs, fit.distribution.pdf(costs), label=fit.label.capitalize(), **_MODEL_STYLES[fit.name])
    axes.set(xlim=(0, end), ylim=(0, min(axes.get_ylim()[1], 1.8 * heights.max())))
    legend(axes, loc="upper right")
    finish(axes, run.name, _cost_label(run), "Probability density")


def _quantiles(axes: Axes, run: RunAnalysis) -> None:
    edge = math.log(min(2 * run.sample.trials - 1, 2000))
    shares = 1 / (1 + np.exp(np.linspace(edge, -edge, min(run.sample.trials, 70))))
    observed = run.sample.survival.quantile(shares)
    shares, observed = shares[observed > 0], observed[observed > 0]
    axes.set(xscale="log", yscale="log")
    for fit, marker in zip(sorted(run.fits, key=lambda fit: fit.name), "os^", strict=True):
        style: dict[str, Any] = dict(
            _MODEL_STYLES[fit.name], linestyle="none", marker=marker, fillstyle="none"
        )
        expected = np.clip(fit.distribution.ppf(shares), 1e-40, 1e40)
        axes.plot(
            expected, observed, label=fit.label.capitalize(), markersize=3.5, markeredgewidth=0.8, **style
        )
    ends = axes.get_ylim()
    axes.plot(ends, ends, color=MUTED, linewidth=0.8, zorder=1, label="Perfect fit")
    legend(axes, loc="upper left")
    finish(axes, run.name, f"Model's quantile ({run.unit})", f"Observed quantile ({run.unit})")


def _race(axes: Axes, group: Group) -> None:
    widest = max(race.chains for run in group.runs for race in run.races)
    axes.plot([1, widest], [1, widest], color=MUTED, linewidth=0.8, linestyle="--", label="Linear")
    for run, style in _styled(group.runs):
        if run.races:
            chains = [1, *(race.chains for race in run.races)]
            value, low, high = np.array([(1, 1, 1), *(race.speedup for race in run.races)]).T
            axes.plot(
                chains, value, marker=MARKERS.get(_algorithm(run) or "", "o"), label=f" {run.name}", **style
            )
            axes.fill_between(chains, low, high, color=style["color"], alpha=0.15, linewidth=0)
    axes.set(xscale="log", yscale="log")
    legend(axes, loc="upper left")
    finish(axes, group.title, "Chains in the race", "Speed-up over one chain")


def _growth(axes: Axes, series: Sequence[Growth]) -> None:
    for one, style in zip(series, line_styles([one.algorithm.name for one in series]), strict=True):
        label = f"{one.algorithm.label}, exponent {one.exponent.value:.2f}"
        costs = _error_bars([run.ert for run in one.runs if run.ert])
        axes.errorbar(one.sizes, *costs, marker=MARKERS.get(one.algorithm.name, "o"), label=label, **style)
    axes.set(xscale="log", yscale="log")
    legend(axes, loc="upper left")
    finish(axes, f"k = {series[0].k}", "Range N", f"ERT ({series[0].runs[0].unit})")


def _solutions(axes: Axes, group: Group) -> None:
    assert group.problem
    box = group.problem.box
    if group.solutions and len(group.solutions) <= _MAX_MARKS:
        x, y, _ = zip(*group.solutions, strict=True)
        axes.scatter(x, y, s=14, marker="+", color=INK, linewidths=0.7, label="Solution", clip_on=False)
    for run, style in _styled(group.runs):
        if run.provenance and (found := run.provenance.found):
            often = sorted(found, key=found.__getitem__, reverse=True)[:_MAX_MARKS]
            x, y, _ = zip(*often, strict=True)
            areas = [1500 * found[solution] / run.sample.successes for solution in often]
            marker = MARKERS.get(run.provenance.algorithm.name, "o")
            outline = {"facecolors": "none", "edgecolors": style["color"], "linewidths": 1, "clip_on": False}
            axes.scatter(x, y, areas, marker=marker, **outline)
            axes.scatter([], [], 30, marker=marker, label=f" {run.name}", **outline)
    for name, (low, high) in (("x", box.x), ("y", box.y)):
        # Solutions crowd towards the origin, so a box that reaches it is drawn logarithmically.
        margin = 0.0
        if high - low > 100 and min(abs(low), abs(high), max(low, -high)) < (high - low) / 10:
            getattr(axes, f"set_{name}scale")("symlog", linthresh=1, linscale=0.4)
            getattr(axes, f"{name}axis").set_minor_locator(ticker.NullLocator())
            margin = 1
        getattr(axes, f"set_{name}lim")(low - 0.5 + margin * min(low, 0), high + 0.5 + margin * max(high, 0))
    legend(axes, loc="center left", bbox_to_anchor=(1.02, 0.5), handletextpad=0.2, borderaxespad=0)
    finish(axes, group.title, "x", "y")
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "linear":
            axis.set(major_locator=ticker.MaxNLocator(3, integer=True), major_formatter="{x:.0f}")


def _betas(axes: Axes, checks: Sequence[PaperCheck]) -> None:
    for at, one in enumerate(checks):
        colour = line_styles(one.algorithms)[0]["color"]
        axes.errorbar(one.paper, at, xerr=one.tolerance, color=MUTED, marker="|", markersize=10, linewidth=1)
        axes.plot(one.ours, at, color=colour, marker=MARKERS[one.algorithms[0]], markersize=6.5, zorder=3)
    axes.plot([], [], color=MUTED, marker="|", markersize=10, linewidth=1, label="Paper ± tolerance")
    axes.plot([], [], "o", color=INK, label="Ours")
    legend(axes, loc="upper right")
    finish(axes, "Spread of the run times", "β, the standard deviation of ln t", "Algorithm and range")
    axes.set_yticks(range(len(checks)), [one.subject for one in checks])
    axes.set_ylim(len(checks) - 0.5, -1)
