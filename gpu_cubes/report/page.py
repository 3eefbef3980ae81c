"""The report: one HTML page that needs no other file and runs no script."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gpu_cubes.report import paper
from gpu_cubes.report.analysis import RunAnalysis
from gpu_cubes.report.drawing import Plot
from gpu_cubes.report.findings import Finding
from gpu_cubes.report.formats import Table
from gpu_cubes.report.templates import render, svg_source


@dataclass(frozen=True)
class Section:
    title: str
    introduction: str
    contents: tuple[str, ...]
    """The kinds of figure, and the tables, that it shows."""


_SECTIONS = (
    Section(
        "Cost",
        "The share of trials solved by each cost, as Kaplan–Meier curves. A curve further left is faster.",
        ("ecdf", "costs", "ratios", "probabilities"),
    ),
    Section(
        "The paper",
        "The published figures beside ours. All but the last table are free of the unit of time.",
        ("paper",),
    ),
    Section(
        "Models",
        "Maximum-likelihood fits that allow for censoring. Each histogram leaves out the slowest 3 % of "
        "trials; its Q-Q plot shows both tails, and a model that fits follows the diagonal.",
        ("density", "qq", "fit", "exponential", "lognormal", "weibull", "fisher"),
    ),
    Section(
        "Races and restarts",
        "What running many chains at once, or abandoning slow ones, would gain. Bands are 95 % intervals.",
        ("race", "races", "restarts"),
    ),
    Section("Growth", "Expected running time against the range N, where -N ≤ x ≤ 0 ≤ y ≤ N.", ("growth",)),
    Section(
        "Solutions",
        "A marker's area is the share of solved trials that ended there. At most 300 are drawn for a run.",
        ("solutions",),
    ),
)


def page(
    *,
    title: str,
    runs: Sequence[RunAnalysis],
    findings: Sequence[Finding],
    notes: Sequence[str],
    tables: Sequence[Table],
    images: Mapping[Plot, bytes],
    commands: Sequence[str],
) -> str:
    """`images` holds each figure as SVG."""
    sources = {plot: svg_source(svg) for plot, svg in images.items()}
    sections = [
        (
            section,
            [plot for plot in images if plot.name.partition("-")[0] in section.contents],
            [table for table in tables if table.name.partition("-")[0] in section.contents],
        )
        for section in _SECTIONS
    ]
    return render(
        "page.html",
        title=title,
        runs=runs,
        trials=sum(run.sample.trials for run in runs),
        findings=findings,
        notes=notes,
        overview=next((plot for plot in images if plot.name == "overview"), None),
        sections=[section for section in sections if section[1] or section[2]],
        sources=sources,
        commands=commands,
        citation=paper.CITATION,
    )
