"""`analyze` on what a notebook holds."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpu_cubes
from gpu_cubes.errors import InputError
from gpu_cubes.stats import Sample

COSTS, SOLVED = [10.5, 20.5, 30.5, 40.5, 48, 100], [True] * 5 + [False]
DURATIONS = [dt.timedelta(seconds=cost) for cost in COSTS]
TABLE = {"seconds": COSTS, "solved": SOLVED}


def batch(**options):
    return gpu_cubes.trials(2, 30, range=10, seed=1, max_evaluations=40, backend="reference", **options)


@pytest.mark.parametrize(
    ("given", "options", "metric"),
    [
        (COSTS, {"solved": SOLVED}, None),
        (iter(COSTS), {"solved": SOLVED, "metric": "evaluations"}, "evaluations"),
        (np.ma.masked_equal([*COSTS, -1], -1), {"solved": [*SOLVED, True]}, None),
        (DURATIONS, {"solved": SOLVED}, "seconds"),
        (pd.Series(COSTS, name="Seconds"), {"solved": pd.Series(SOLVED)}, "seconds"),
        (pl.Series(DURATIONS), {"solved": SOLVED}, "seconds"),
        (Sample(COSTS, solved=SOLVED), {}, None),
        (TABLE, {}, "seconds"),
        (pd.DataFrame(TABLE), {}, "seconds"),
        ([pl.DataFrame(TABLE).with_columns(seed=pl.lit(2**70, pl.Int128))], {}, "seconds"),
        (pd.DataFrame(TABLE).to_records(index=False), {}, "seconds"),
        (pd.DataFrame({0: DURATIONS, "end": list("aaaaab")}), {"solved": "end=a"}, "seconds"),
    ],
)
def test_arrays_and_tables_need_no_file(given, options, metric):
    (run,) = gpu_cubes.analyze(given, **options).as_dict()["runs"]
    assert (run["solved"], run["trials"], run["ert"]["value"]) == (5, 6, 50)
    assert (run["metric"], run["path"]) == (metric, None)


def test_a_result_is_analysed_as_its_run_file_is(tmp_path):
    stored, result = batch(out=tmp_path / "run.db"), batch()
    assert 5 <= result.solved < 30
    expected = gpu_cubes.analyze(stored.out).as_dict()["runs"][0]
    assert expected["ert"]["value"] == result.ert
    assert gpu_cubes.analyze(stored).as_dict()["runs"] == [expected]
    for given in (result, result.run):
        assert gpu_cubes.analyze(given).as_dict()["runs"] == [expected | {"path": None}]
    (table,) = gpu_cubes.analyze(result.run.to_pandas()).runs
    assert (table.ert.value, table.k) == (result.ert, 2)


def test_inputs_are_named_and_reported(tmp_path):
    names = [run.name for run in gpu_cubes.analyze([COSTS, np.array(COSTS), pd.Series(COSTS, name="b")]).runs]
    assert names == ["array (1)", "array (2)", "b"]
    page = tmp_path / "report.html"
    analysis = gpu_cubes.analyze({"<old>": 2 * np.array(COSTS), "new": COSTS}, report=page)
    assert [(pair.first.name, pair.ert_ratio.value) for pair in analysis.comparisons] == [("<old>", 2)]
    assert "&lt;old&gt;" in (text := page.read_text("utf-8")) and "Analysed in Python" in text


@pytest.mark.parametrize("within", ["0:30.5", "30.5s", dt.timedelta(seconds=30.5)])
def test_within_may_be_a_duration(within):
    assert gpu_cubes.analyze(DURATIONS, within=within).as_dict()["runs"][0]["probability"]["observed"] == 0.5


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (np.ones((6, 2)), {}, "one-dimensional"),
        (np.arange("2020-01-01", 6, dtype="datetime64[D]"), {}, "not dates"),
        ({"a": COSTS, "b": [1, None]}, {}, r"'b': costs\[1\] is nan or missing"),
        ({"seconds": COSTS, "solved": [1]}, {}, "arrays of one length"),
        (pl.LazyFrame(TABLE), {}, "collect"),
        (7, {}, "not int"),
        (COSTS, {"solved": "ok"}, "no columns to name"),
        ([COSTS, COSTS], {"solved": SOLVED}, "unless the one input is an array"),
        (pd.DataFrame(TABLE), {"column": 0}, "column must be a string"),
        (DURATIONS, {"metric": "evaluations"}, "do not count evaluations"),
        (COSTS, {"metric": "evaluations", "within": "1m"}, "within is a duration"),
    ],
)
def test_a_wrong_input_is_named(given, options, message):
    with pytest.raises(InputError, match=message):
        gpu_cubes.analyze(given, **options)
