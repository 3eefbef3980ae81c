"""The figure of `bench`."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gpu_cubes.chains.benchmark import Measurement, label_of
from gpu_cubes.problem import Problem
from gpu_cubes.report import output
from gpu_cubes.report.drawing import MARKERS, Plot, finish, line_styles

_DASHES = {"cuda": "--", "cpu": "-", "reference": ":"}


def save(path: Path, measurements: Sequence[Measurement], problem: Problem) -> None:
    algorithms = list(dict.fromkeys(point.algorithm for point in measurements))
    styles = dict(zip(algorithms, line_styles(algorithms), strict=True))

    def draw(figure: Figure) -> None:
        total, each = figure.subplots(1, 2, subplot_kw={"xscale": "log", "yscale": "log"})
        for (backend, algorithm), group in groupby(
            measurements, lambda point: (point.backend, point.algorithm)
        ):
            points = list(group)
            chains = np.array([point.chains for point in points])
            rates = np.percentile([point.repeats for point in points], [0, 50, 100], axis=1)
            name = label_of(algorithm)
            colour, marker = styles[algorithm]["color"], MARKERS.get(algorithm, "o")
            for axes, (low, middle, high) in ((total, rates), (each, rates / chains)):
                axes.plot(
                    chains, middle, _DASHES[backend], color=colour, marker=marker, label=f" {name}, {backend}"
                )
                axes.fill_between(chains, low, high, color=colour, alpha=0.15, linewidth=0)
        finish(
            total, f"All chains together, {problem.box}", "Chains (swarms for PSO)", "Evaluations per second"
        )
        finish(each, "Each chain", "Chains (swarms for PSO)", "Evaluations per second per chain")
        for entry in figure.legend(
            *total.get_legend_handles_labels(), loc="outside right center"
        ).get_texts():
            entry.set_text(
                entry.get_text().strip()
            )  # the space kept a name that begins with _ from being hidden

    suffix = path.suffix.lower().lstrip(".")
    plot = Plot("throughput", "Throughput against the number of chains", draw, (10.5, 3.8))
    output.write({path: plot.render([suffix])[suffix]})
