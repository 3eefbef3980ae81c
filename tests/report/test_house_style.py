"""Figures owe nothing to the caller's matplotlib settings, and leave them alone."""

import multiprocessing
import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import matplotlib.style
import pytest

import gpu_cubes
from gpu_cubes.report.drawing import IMAGE_FORMATS, Plot

LOUD = {"font.family": "serif", "savefig.bbox": "tight", "svg.fonttype": "none", "text.usetex": True}


def line(figure):
    figure.add_subplot(title="A line").plot([1, 2], [3, 5])


def image(draw=line):
    return Plot("line", "", draw, (2, 1.5)).render(IMAGE_FORMATS)


@pytest.mark.parametrize("style", ["classic", "ggplot", LOUD])
def test_a_figure_is_the_same_in_any_style(style):
    usual = image()
    with matplotlib.style.context(style):
        assert image() == usual


def test_analyze_draws_the_usual_figures_in_a_dark_style(timings, tmp_path):
    def figures(folder):
        gpu_cubes.analyze(timings("few", range(1, 9)), figures=folder)
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}

    usual = figures(tmp_path / "usual")
    with matplotlib.style.context("dark_background"):
        assert figures(tmp_path / "dark") == usual and len(usual) == 6


def test_figures_drawn_at_once_are_the_usual_ones_and_change_no_setting():
    usual, before, filters = image(), dict(matplotlib.rcParams.copy()), list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(image, [line] * 3)) == [usual] * 3
    assert dict(matplotlib.rcParams.copy()) == before and warnings.filters == filters
    assert type(matplotlib.rcParams) is matplotlib.RcParams


def test_the_caller_keeps_and_may_change_its_settings_while_a_figure_is_drawn():
    usual, meeting = image(), threading.Barrier(2, timeout=60)

    def slowly(figure):
        meeting.wait()
        meeting.wait()
        line(figure)

    with matplotlib.rc_context({"font.size": 31}), ThreadPoolExecutor(1) as pool:
        drawn = pool.submit(image, slowly)
        meeting.wait()
        seen = matplotlib.rcParams["font.size"]
        matplotlib.rcParams["axes.facecolor"] = "red"
        meeting.wait()
        assert drawn.result() == usual
        assert (seen, matplotlib.rcParams["axes.facecolor"]) == (31, "red")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_while_a_figure_is_drawn_can_draw():
    begun = threading.Event()
    with ThreadPoolExecutor(1) as threads:
        drawn = threads.submit(image, lambda figure: begun.set() or line(figure))
        assert begun.wait(60)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply_async(image).get(60) == drawn.result()
