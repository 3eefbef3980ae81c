"""Timings in Parquet files and workbooks."""

import datetime as dt
import sys

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import gpu_cubes
from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.samples import read_samples

SECONDS, SOLVED = [1.234, 20.5, 30, 40, 48, 90_000], [True] * 5 + [False]
COLUMNS = {"took": [dt.timedelta(seconds=each) for each in SECONDS], "solved": SOLVED}
DAY = 86_400


def facts(timings):
    return timings.costs.tolist(), timings.solved.tolist(), timings.metric


@pytest.fixture
def parquet(tmp_path):
    pytest.importorskip("pyarrow")  # it has no wheel for Windows on ARM64
    return tmp_path / "times.parquet"


@pytest.mark.parametrize(
    "write",
    [
        pd.DataFrame(COLUMNS).to_parquet,
        pd.DataFrame(COLUMNS, index=[9, 4, 7, 1, 2, 30]).astype({"took": "timedelta64[ms]"}).to_parquet,
        pd.DataFrame(COLUMNS).astype(str).astype("category").to_parquet,
        pd.DataFrame({"Seconds": SECONDS, "solved": SOLVED, "on": pd.Timestamp(0)})
        .convert_dtypes()
        .to_parquet,
        pl.DataFrame(COLUMNS).write_parquet,
        pl.DataFrame({"seconds": SECONDS, "solved": SOLVED, "log": [[1, 2]] * 6, "no": None}).write_parquet,
    ],
)
def test_parquet_from_other_programs(parquet, write):
    write(parquet)
    assert facts(*read_samples(parquet)) == (SECONDS, SOLVED, "seconds")
    assert gpu_cubes.analyze(parquet).runs[0].ert.value == pytest.approx(sum(SECONDS) / 5)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"took": [dt.timedelta(1), None]}, "row 1: the value is missing"),
        ({"took": [1, -2]}, "row 1: '-2' is negative"),
        ({"took": [dt.date(2020, 1, 1)]}, "column 'took' must be numbers or durations, not dates"),
        ({"took": [[1, 2]]}, "column 'took' must"),
        ({"took": [1, 2], "solved": [True, None]}, "row 1: solved must be 1 or 0"),
        ({"a": [1], "b": [2]}, "choose with --column"),
        ({"took": []}, "no rows"),
    ],
)
def test_a_fault_in_parquet_is_named(parquet, columns, message):
    pl.DataFrame(columns).write_parquet(parquet)
    with pytest.raises(InputError, match=f"times.parquet: .*{message}"):
        read_samples(parquet)


@pytest.fixture
def workbook(tmp_path):
    def write(sheets, number_format="General", corner=(0, 0)):
        with xlsxwriter.Workbook(path := tmp_path / "times.xlsx") as book:
            style = book.add_format({"num_format": number_format})
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for at, row in enumerate(rows):
                    sheet.write_row(corner[0] + at, corner[1], row, style)
            book.add_worksheet("Empty")
        return path

    return write


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
@pytest.mark.parametrize(("number_format", "unit"), [("0", 1), ("[h]:mm:ss", DAY), ("mm:ss.0", DAY)])
def test_a_sheet_gives_its_values_and_not_their_looks(workbook, number_format, unit, corner):
    rows = [[cost / unit, solved, 'a "long"\nnote'] for cost, solved in zip(SECONDS, SOLVED, strict=True)]
    path = workbook(
        {"Runs": [["My study, 2024"], [], ["Seconds", "solved", "note"], *rows]}, number_format, corner
    )
    assert facts(*read_samples(path)) == (SECONDS, SOLVED, "seconds")


def test_each_sheet_of_costs_is_a_sample(workbook):
    sheets = {"About": [["Run on my laptop"]], "old": [[1.234], [512]], "new": [["lap"], [3], ["4"]]}
    old, new = read_samples(workbook(sheets | {"Summary": [["Mean", 3.5]]}))
    assert [(one.name, one.costs.tolist()) for one in (old, new)] == [("old", [1.234, 512]), ("new", [3, 4])]
    assert "Skipped sheet 'Summary'" in old.notes[-1]


def test_an_empty_row_among_costs_is_pointed_out(workbook):
    (timings,) = read_samples(workbook({"Runs": [[1], [], [2]]}))
    assert "empty or commented-out row(s), from line 2" in timings.notes[0]


@pytest.mark.parametrize(
    ("rows", "number_format", "message"),
    [
        ([["run", "seconds"], [1, 2], [2, -3]], "0", "sheet 'Runs': row 5: '-3' is negative"),
        ([["run", "seconds"], [1, 2], ["Total", 2]], "0", "row 5: it is a summary"),
        ([["seconds"], [45_000]], "yyyy-mm-dd", "row 4: '2023-03-15' is not a number"),
        ([["a", "b"], [1, 2]], "0", "sheet 'Runs': .*choose with --column"),
        ([], "0", "holds no numbers"),
    ],
)
def test_a_fault_in_a_workbook_is_named(workbook, rows, number_format, message):
    with pytest.raises(InputError, match=message):
        read_samples(workbook({"Runs": rows}, number_format, (2, 1)))


def test_a_workbook_names_the_extra_that_it_needs(workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(InputError, match="the extra `excel`"):
        read_samples(workbook({}))
