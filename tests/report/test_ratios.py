"""Ratios in words."""

import csv
import io
import math
import re

import pytest
from hypothesis import given, strategies as st
from matplotlib.figure import Figure

import gpu_cubes
from gpu_cubes.report.drawing import ratio_ticks
from gpu_cubes.report.ratios import spoken, spoken_bound
from gpu_cubes.stats import Estimate, Interval


@pytest.mark.parametrize(
    ("ratio", "words"),
    [
        (Estimate(0.00188, 8.6e-4, 0.00385), "530 times cheaper (260 to 1,200)"),
        (Estimate(1.48, 1.45, 1.51), "1.48 times dearer (1.45 to 1.51)"),
        (Estimate(2, 0.5, 8), "2.0 times dearer (2.0 times cheaper to 8.0 times dearer)"),
        (Estimate(1.001, 0.98, 1.03), "about the same (1.02 times cheaper to 1.03 times dearer)"),
        (Estimate(0.25, 0, 0.5), "4.0 times cheaper (2.0 to ∞)"),
        (Estimate(3, math.nan, math.nan), "3.0 times dearer"),
        (Interval(0.1, 0.2), "5.0 to 10 times cheaper"),
        (1 / 32_400, "32,000 times cheaper"),
        (9.97, "10 times dearer"),
        (math.nan, "n/a"),
    ],
)
def test_a_ratio_is_written_as_people_say_it(ratio, words):
    assert spoken(ratio) == words


def test_a_bound_leans_the_way_of_the_truth():
    assert [*map(spoken_bound, (0.25, 4))] == [
        "unproven (at best 4.0 times cheaper)",
        "at least 4.0 times dearer",
    ]


def read(factor, side):
    return float(factor.replace(",", "")) ** {"cheaper": -1, "dearer": 1}[side]


@given(st.floats(0.1, 12), st.floats(0.01, 0.9), st.sampled_from([-1, 1]))
def test_the_words_read_back_to_the_numbers(log, share, sign):
    value, *ends = (10 ** (sign * log * part) for part in (1, 1 - share, 1 + share))
    words = spoken(Estimate(value, *sorted(ends)))
    factor, side, nearer, further = re.fullmatch(r"(\S+) times (\w+) \((\S+) to (\S+)\)", words).groups()
    assert [read(each, side) for each in (factor, nearer, further)] == pytest.approx([value, *ends], rel=0.05)


@pytest.mark.parametrize("limits", [(0.97, 1.04), (0.9, 1.9), (0.6, 9), (0.03, 2), (1e-5, 8), (1e-12, 1e3)])
def test_ticks_say_where_they_stand(limits):
    axes = Figure().add_subplot(xscale="log", xlim=limits)
    ratio_ticks(axes.xaxis)
    labels = [label.get_text() for label in axes.get_xticklabels()]
    places = [1 if label == "same" else read(*label.split("×\n")) for label in labels]
    assert places == pytest.approx(list(axes.get_xticks())) and 2 <= len(places) <= 7


def test_an_analysis_speaks_its_ratios_and_csv_keeps_their_numbers(timings):
    files = [timings(name, range(step, 201 * step, step)) for name, step in [("quick", 1), ("slow", 500)]]
    analysis = gpu_cubes.analyze(files)
    assert "| quick / slow | 500 times cheaper (" in analysis.format_tables("markdown")
    rows = csv.DictReader(io.StringIO(analysis.format_tables("csv")))
    cells = {(row["table"], row["column"]): row["value"] for row in rows}
    assert float(cells["ratios", "ERT"]) == pytest.approx(1 / 500)
