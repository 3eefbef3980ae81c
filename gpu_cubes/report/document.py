"""The whole of an analysis: its numbers, its sentences and tables, and the files made from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpu_cubes.errors import InputError
from gpu_cubes.report.analysis import Statistics
from gpu_cubes.report.findings import Finding, findings
from gpu_cubes.report.formats import FORMATS, Table
from gpu_cubes.report.record import plain, record
from gpu_cubes.report.replication import PaperCheck, paper_findings, paper_tables
from gpu_cubes.report.tables import tables
from gpu_cubes.text.notebook import facts_table, rows_table
from gpu_cubes.text.numerals import shown

if TYPE_CHECKING:
    from gpu_cubes.report.drawing import Plot

PAGE_SUFFIXES = ("html", "htm")
FIGURE_FORMATS = ("png", "pdf")


@dataclass(frozen=True, repr=False)
class Analysis(Statistics):
    """What `analyze` returns: `runs` in the order given, `comparisons` between them, and their `growth`."""

    paper: tuple[PaperCheck, ...] = ()
    """Filled in by `reproduce` alone."""

    @property
    def findings(self) -> list[Finding]:
        """The report's conclusions, each a headline and its detail."""
        return findings(self) + paper_findings(self.paper)

    @property
    def notes(self) -> list[str]:
        """Every run's notes, each once, with the runs that it concerns."""
        concerned: dict[str, list[str]] = {}
        for run in self.runs:
            for note in run.notes:
                concerned.setdefault(note, []).append(run.name)
        return [f"{', '.join(names)}: {note}" for note, names in concerned.items()]

    @property
    def tables(self) -> list[Table]:
        """The report's tables."""
        return tables(self) + paper_tables(self.paper, self.runs)

    def format_tables(self, format: str = "markdown") -> str:
        """Every table as "markdown", "latex" or "csv"."""
        if format not in FORMATS:
            raise InputError(f"format must be one of {', '.join(FORMATS)}, not {shown(format)}")
        return FORMATS[format](self.tables)

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json.

        An estimate has `value`, `low` and `high`, and an interval is [low, high]. Whatever cannot be
        estimated is null, and the run's `notes` say why.

        - `comparisons`: `first`, `second`, `ert_ratio`, `p_value`, and by model `mean_ratio` and
          `fisher_distance`.
        - `growth`: `k`, `algorithm`, `ranges` and `exponent`.
        - `within` and `findings`: that argument, and the report's sentences.
        - `runs`: one for each input, in order, with the keys below.

        A run has:

        - What was read: `name`, `path` (null with no file), `metric`, `column`, `k` and `notes`.
        - From a run file: `box`, `algorithm`, `parameters`, `seed` and `complete`.
        - Counts: `trials`, `solved`, `censored` and `zeros`.
        - Costs that need no model: `ert`, `median`, `random_cost` and `versus_random`.
        - `exponential`: `rate`, `rate_interval`, `mean`, `mean_interval`, `variance` and `median`.
        - `lognormal`: `alpha`, `alpha_interval`, `beta`, `beta_interval`, `mean`, `mean_interval`, `sd`,
          `median`, `mode`, `scatter_68` and `scatter_95`.
        - `weibull`: `shape`, `shape_interval`, `scale`, `scale_interval`, `mean` and `median`.
        - `best_model`: one of those three, each of which also has `log_likelihood`, `aic` and `ks`.
        - `probability` of a solution `within`: `observed`, `exponential`, `lognormal` and `weibull`.
        - `races` and `restart`: `chains` or `cutoff`, with `expected` and `speedup`. `restart` is also null
          when no cutoff helps.
        """
        return plain(record(self) | {"findings": [" ".join(finding) for finding in self.findings]})

    def _repr_html_(self) -> str:
        """The costs and their ratios, and whatever qualifies them."""
        summaries = [table for table in self.tables if table.name in ("costs", "ratios")]
        notes = facts_table(("Note", note) for note in self.notes) if self.notes else ""
        return "".join(rows_table(table.title, table.header, table.texts()) for table in summaries) + notes

    def __repr__(self) -> str:
        return f"<Analysis of {', '.join(run.name for run in self.runs)}>"


def render(
    analysis: Analysis, *, title: str, commands: Sequence[str], report: Path | None, figures: Path | None
) -> dict[Path, bytes]:
    """The contents of the page and the figures that were asked for."""
    # matplotlib takes a while to load, and tables alone do not need it.
    from gpu_cubes.report.figures import plots
    from gpu_cubes.report.page import page

    formats = (("svg",) if report else ()) + (FIGURE_FORMATS if figures else ())
    images = {plot: plot.render(formats) for plot in plots(analysis, analysis.paper)}
    files = figure_files(figures, images) if figures else {}
    if report:
        files[report] = page(
            title=title,
            runs=analysis.runs,
            findings=analysis.findings,
            notes=analysis.notes,
            tables=analysis.tables,
            images={plot: image["svg"] for plot, image in images.items()},
            commands=commands,
        ).encode()
    return files


def figure_files(folder: Path, images: Mapping["Plot", Mapping[str, bytes]]) -> dict[Path, bytes]:
    return {folder / f"{plot.name}.{end}": images[plot][end] for plot in images for end in FIGURE_FORMATS}
