"""What all figures share: each algorithm's colour, their ticks, and how they become files."""

import io
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from gpu_cubes.report.house_style import INK as INK, MUTED as MUTED, house_style
from gpu_cubes.report.ratios import brief

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = {"sa": "#0072B2", "rsa": "#009E73", "pso": "#D55E00", "random": "#555555"}
SPARE_COLOURS = ("#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = {"sa": "o", "rsa": "s", "pso": "^", "random": "D"}
DASHES = ("-", "--", ":", "-.")
PANEL = (4.8, 3.5)

_ROUND_FACTORS: list[tuple[float, list[float]]] = [
    (0.06, [1.02, 1.05, 1.1]),
    (0.15, [1.05, 1.1, 1.2, 1.3]),
    (0.5, [1.2, 1.5, 2, 3]),
    (1.3, [2, 4, 10]),
    (2, [3, 10, 30, 100]),
]
"""The ticks of an axis that spans up to so many decades."""
_NO_DATE: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
IMAGE_FORMATS = tuple(_NO_DATE)


@dataclass(frozen=True)
class Plot:
    """A figure that is drawn only when it is wanted."""

    name: str
    description: str
    draw: Callable[[Figure], None]
    size: tuple[float, float] = PANEL

    def render(self, formats: Sequence[str]) -> dict[str, bytes]:
        images = {}
        with house_style():
            figure = Figure(figsize=self.size, layout="constrained")
            self.draw(figure)
            for suffix in formats:
                output = io.BytesIO()
                figure.savefig(output, format=suffix, dpi=180, facecolor="white", metadata=_NO_DATE[suffix])
                figure.set_layout_engine("none")  # laying out is the slow part, and once is enough
                images[suffix] = output.getvalue()
        return images


def line_styles(algorithms: Sequence[str | None]) -> list[dict[str, Any]]:
    """One colour an algorithm, and spare colours for unknown ones. A repeated colour gets a new dash."""
    spare = itertools.cycle(SPARE_COLOURS + (() if any(algorithms) else tuple(COLOURS.values())))
    colours = [COLOURS.get(name or "") or next(spare) for name in algorithms]
    return [
        {"color": colour, "linestyle": DASHES[colours[:at].count(colour) % len(DASHES)]}
        for at, colour in enumerate(colours)
    ]


def short(label: str, limit: int = 36) -> str:
    return label if len(label) <= limit else f"{label[: limit // 2 - 1]}…{label[-limit // 2 :]}"


def legend(axes: Axes, **options: Any) -> None:
    """Lines are labelled with a leading space where a name may begin with _, which would hide them."""
    for entry in axes.legend(**options).get_texts():
        entry.set_text(short(entry.get_text().strip()))


def tick_label(value: float, _: object = None) -> str:
    for size, prefix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1000 * size:
            return f"{value / size:g}{prefix}".replace("-", "−")
    return f"{value:g}".replace("e-0", "e-").replace("-", "−")


def plain_ticks(axis: Axis) -> None:
    """1k and 1M for ticks; a log axis of few decades also gets them at 2 and 5."""
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        axis.set_major_locator(ticker.LogLocator(subs=(1,) if high > 60 * low else (1, 2, 5), numticks=9))
        axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(ticker.FuncFormatter(tick_label))


def ratio_ticks(axis: Axis) -> None:
    """For a log axis of costs over random sampling's: round factors either way, in words."""
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    if decades > 2:
        stride = math.ceil(decades / 5)
        factors = [10.0**power for power in range(stride, 40, stride)]
    else:
        factors = next(steps for widest, steps in _ROUND_FACTORS if decades <= widest)
    ticks = sorted(tick for each in (1, *factors) for tick in {each, 1 / each} if low <= tick <= high)
    axis.set_ticks(ticks, [brief(tick).replace(".0×", "×").replace(" ", "\n") for tick in ticks])
    axis.set_minor_locator(ticker.NullLocator())


def finish(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set(title=short(title, 50), xlabel=x_label, ylabel=y_label)
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
