"""The files of a comparison: its page, tables and figures."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib import colors

from gpu_cubes.report import templates, text
from gpu_cubes.report.compare.figures import plots
from gpu_cubes.report.compare.scores import Score, by_box, by_contender
from gpu_cubes.report.compare.summary import Summary
from gpu_cubes.report.document import FIGURE_FORMATS, figure_files
from gpu_cubes.report.formats import markdown_page
from gpu_cubes.report.output import FIGURES, REPORT, RUNS, TABLES
from gpu_cubes.report.ratios import direction, factor, spoken
from gpu_cubes.text.wording import duration, plural

COLUMNS = 16
"""The most k in one band of the picture."""
DEEPEST = 100
"""The factor, either way, at which a cell's colour stops deepening."""
KEY = (0.01, 0.1, 1 / 3, 1, 3, 10, 100)

_SHADES = colors.LinearSegmentedColormap.from_list(
    "cost", ["#08519c", "#7dbbe6", "#f7f7f7", "#f7a55c", "#a63603"]
)


class Tile(NamedTuple):
    text: str
    style: str = ""
    hint: str = ""
    side: str = ""
    """Whether the factor is cheaper or dearer."""


class Band(NamedTuple):
    ks: list[int]
    rows: list[tuple[str, list[Tile]]]


def _style(ratio: float) -> str:
    depth = max(-1.0, min(1.0, math.log(ratio, DEEPEST)))
    ink = "; color: #fff" if abs(depth) > 0.75 else ""
    return f"background: {colors.to_hex(_SHADES((depth + 1) / 2))}{ink}"


def _tile(score: Score) -> Tile:
    hint = f"{score.solved:,} of {score.batch.trials:,} solved"
    if score.seconds:
        hint += f"; {duration(score.seconds)} a solution"
    if score.seconds and score.seconds_ratio:
        hint += f", which is {spoken(score.seconds_ratio)}"
    if score.ratio is None:
        return Tile(text.MISSING, hint=f"{hint}; ERT {text.number(score.ert)}")
    if score.versus_random:
        hint = f"{spoken(score.versus_random)}; {hint}"
    mark = "" if score.versus_random else "~" if score.solved else "<" if score.ratio < 1 else ">"
    side = "same" if factor(score.ratio) == factor(1) else direction(score.ratio)
    return Tile(f"{mark}{factor(score.ratio)}×", _style(score.ratio), hint, side)


def _bands(scores: Sequence[Score], order: Sequence[str]) -> Iterator[Band]:
    """One box's k, cut into bands of about equal length."""
    columns = by_contender(scores)
    ks = [score.problem.k for score in columns[order[0]]]
    length = math.ceil(len(ks) / math.ceil(len(ks) / COLUMNS))
    for first in range(0, len(ks), length):
        part = slice(first, first + length)
        yield Band(ks[part], [(name, [*map(_tile, columns[name][part])]) for name in order])


def files(summary: Summary, folder: Path, skipped: Sequence[str], origin: Sequence[str]) -> dict[Path, bytes]:
    """`skipped` and `origin` are lines: what was left out, and how the runs were made."""
    images = {plot: plot.render(("svg", *FIGURE_FORMATS)) for plot in plots(summary)}
    order = [standing.contender for standing in summary.overall.standings]
    problems = len(summary.scores) // len(order)
    page = templates.render(
        "compare/page.html",
        title=f"{plural(len(order), 'contender')} on {plural(problems, 'problem')}",
        summary=summary,
        trials=summary.scores[0].batch.trials,
        picture={box: list(_bands(scores, order)) for box, scores in by_box(summary.scores).items()},
        key=[Tile(f"{max(ratio, 1 / ratio):g}×", _style(ratio)) for ratio in KEY],
        plots={plot.name: (plot, templates.svg_source(image["svg"])) for plot, image in images.items()},
        skipped=skipped,
        origin=origin,
    )
    tables = markdown_page(summary.findings, [*summary.notes, *skipped], summary.tables)
    texts = {folder / REPORT: page, folder / TABLES: tables, folder / RUNS: summary.runs_csv()}
    return {path: content.encode() for path, content in texts.items()} | figure_files(
        folder / FIGURES, images
    )
