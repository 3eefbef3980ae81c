"""A table of numbers, and its forms in Markdown, LaTeX and CSV. Names in cells always stay text."""

import csv
import io
import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from gpu_cubes.report import text
from gpu_cubes.report.ratios import spoken
from gpu_cubes.stats import Estimate, Interval

Cell = str | float | Estimate | Interval | None


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    """Each begins with its label."""
    caption: str = ""
    digits: int = 4
    ratios: Collection[int] = ()
    """The columns that hold ratios of costs, which are put in words. CSV keeps their numbers."""

    def texts(self) -> list[list[str]]:
        return [[self._text(cell, column) for column, cell in enumerate(row)] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        cells = (row[column] for row in self.rows)
        is_words = column in self.ratios or all(
            isinstance(cell, str) and cell[:1].isalpha() for cell in cells
        )
        return column > 0 and not is_words

    def _text(self, cell: Cell, column: int) -> str:
        if column in self.ratios and cell is not None and not isinstance(cell, str):
            return spoken(cell)
        if isinstance(cell, Estimate):
            return text.estimate(cell, self.digits)
        if isinstance(cell, Interval):
            return text.span(cell, self.digits)
        return cell if isinstance(cell, str) else text.number(cell, self.digits)


def markdown_text(content: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~#]", r"\\\g<0>", content)


def as_markdown(tables: Sequence[Table]) -> str:
    blocks = []
    for table in tables:
        rule = ["---:" if table.is_numeric(column) else ":---" for column in range(len(table.header))]
        header, *rows = ([markdown_text(cell) for cell in row] for row in (table.header, *table.texts()))
        grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        blocks += [f"### {markdown_text(table.title)}", grid, markdown_text(table.caption)]
    return "\n\n".join(filter(None, blocks)) + "\n"


_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # after \\ these would be its arguments
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "–": "--", "\ufffd": "?"}
    | {"α": r"$\alpha$", "β": r"$\beta$", "λ": r"$\lambda$", "Δ": r"$\Delta$", "∞": r"$\infty$"}
    | {"≤": r"$\le$", "∝": r"$\propto$", "±": r"$\pm$"}
)


def as_latex(tables: Sequence[Table]) -> str:
    """Table environments that need no package."""
    blocks = []
    for table in tables:
        columns = "".join("r" if table.is_numeric(column) else "l" for column in range(len(table.header)))
        header, *rows = (
            " & ".join(cell.translate(_LATEX) for cell in row) + r" \\"
            for row in (table.header, *table.texts())
        )
        caption = f"{table.title}. {table.caption}".strip().translate(_LATEX)
        lines = [r"\begin{table}[htbp]", r"\centering\footnotesize", rf"\caption{{{caption}}}"]
        lines += [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
        blocks.append("\n".join([*lines, r"\end{tabular}", r"\end{table}"]))
    return "\n\n".join(blocks) + "\n"


def as_csv(tables: Sequence[Table]) -> str:
    """All tables as one, with a line for each cell and numbers at full precision."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(("table", "row", "column", "value", "low", "high"))
    for table in tables:
        for label, *cells in table.rows:
            for column, cell in zip(table.header[1:], cells, strict=True):
                ends = (cell.low, cell.high) if isinstance(cell, Estimate | Interval) else (None, None)
                value = (
                    cell.value if isinstance(cell, Estimate) else None if isinstance(cell, Interval) else cell
                )
                writer.writerow(map(_csv_cell, (table.name, label, column, value, *ends)))
    return output.getvalue()


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"  # a spreadsheet would run it as a formula
    return None if isinstance(cell, float) and math.isnan(cell) else cell


FORMATS: dict[str, Callable[[Sequence[Table]], str]] = {
    "markdown": as_markdown,
    "latex": as_latex,
    "csv": as_csv,
}


def markdown_page(findings: Iterable[tuple[str, str]], notes: Iterable[str], tables: Sequence[Table]) -> str:
    bullets = "\n".join(f"- **{markdown_text(head)}** {markdown_text(rest)}" for head, rest in findings)
    return "\n\n".join([bullets, *map(markdown_text, notes), as_markdown(tables)])
