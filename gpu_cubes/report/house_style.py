"""The figures' own matplotlib settings, kept apart from the caller's.

matplotlib has one table of settings for the whole process. Its `rc_context` writes to that table, so it would
restyle what the caller's other threads draw, and undo what they set meanwhile. Here nothing is written: the
thread that draws is just given other answers.
"""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib

INK, MUTED = "#22262b", "#6b7480"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a file's name is a dollar sign
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8eaed",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
    "svg.hashsalt": "gpu-cubes",
}

_one_at_a_time = threading.RLock()  # matplotlib is not safe in two threads at once
_this_thread = threading.local()

if hasattr(os, "register_at_fork"):  # a child must not inherit half a figure, and the locks that it holds
    os.register_at_fork(
        before=_one_at_a_time.acquire,
        after_in_parent=_one_at_a_time.release,
        after_in_child=_one_at_a_time.release,
    )


class _SettingsByThread(matplotlib.RcParams):
    def __getitem__(self, key: Any) -> Any:
        if self is matplotlib.rcParams and getattr(_this_thread, "is_drawing", False) and key != "backend":
            return _STYLE[key] if key in _STYLE else matplotlib.rcParamsDefault[key]
        return super().__getitem__(key)


@contextmanager
def house_style() -> Iterator[None]:
    """Within it, this thread sees matplotlib's defaults and our changes to them."""
    settings = matplotlib.rcParams
    with _one_at_a_time, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        usual = type(settings)
        try:
            settings.__class__, _this_thread.is_drawing = _SettingsByThread, True
            yield
        finally:
            settings.__class__, _this_thread.is_drawing = usual, False
