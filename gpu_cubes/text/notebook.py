"""The small HTML tables that results show in a notebook. Everything in a cell stays text."""

from collections.abc import Iterable, Sequence
from html import escape

ROWS_SHOWN = 10

_LEFT = ' style="text-align: left"'
# These classes keep Jupyter from reading the dollar signs in a file's name as mathematics.
_TABLE = '<table class="tex2jax_ignore mathjax_ignore">'


def _cells(tag: str, values: Iterable[object], style: str = "") -> str:
    return "".join(f"<{tag}{style}>{escape(str(value))}</{tag}>" for value in values)


def facts_table(facts: Iterable[tuple[str, object]]) -> str:
    """A label and a value on each line."""
    lines = (
        f"<tr>{_cells('th', [label], _LEFT)}{_cells('td', [value], _LEFT)}</tr>" for label, value in facts
    )
    return f"{_TABLE}{''.join(lines)}</table>"


def rows_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = "".join(f"<tr>{_cells('td', row)}</tr>" for row in rows)
    head = f"{_cells('caption', [caption], _LEFT)}<thead><tr>{_cells('th', header)}</tr></thead>"
    return f"{_TABLE}{head}<tbody>{lines}</tbody></table>"
