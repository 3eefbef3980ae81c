"""People's timing files give the right numbers, or a message with the line."""

import codecs
import csv
import io

import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings import table as timings_table
from gpu_cubes.inputs.timings.samples import read_samples

EXPORT = (
    "trial,solved,evaluations,steps,seconds,x,y,z\n"
    "0,1,98720,98719,0.25,-6,7,-5\n"
    "1,0,500000,499999,1.5,,,\n"
    "2,1,512,511,1e-03,0,1,1\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "times.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        (timings,) = read_samples(path, **options)
        return timings

    return read


@pytest.mark.parametrize(
    "content",
    [
        "0.5\n12.25\n3\n",
        "0.5\r\n12.25\r\n3",
        "0.5\r12.25\r3\r",
        "0,5\n12,25\n3\n",
        '"0,5"\n"12,25"\n"3"\n',
        "  .5  \n\n1.225E+01\n+3.\n\n",
        "# my laptop\n0.5 # cold\n// again\n12.25\n3\n",
        "0.5,,\n,,\n12.25,,\n3,,\n",
        'A report\n""\n0.5\n12.25\n3\n',
        "time\n0.5\n12.25\n3\n",
        "SECONDS\n0,5\n12,25\n3\n",
        "Time, in seconds\n0.5\n12.25\n3\n",
        "Timings for k = 2, March 2024\n\nZeit\n0,5\n12,25\n3\n",
        "run,seconds\n1,0.5\n2,12.25\n3,3\n",
        'Run,Seconds\n1,"0,5"\n2,"12,25"\n3,3\n',
        "sep=;\nrun;Seconds\n1;0,5\n2;12,25\n3;3\n",
        "My study;;\n;;\nrun; SECONDS ;\n1;0,5;\n2;12,25;\n3;3;\n",
        "All times in seconds\nrun\tseconds\n1\t0,5\n2\t12,25\n3\t3\n",
        "run   seconds\n  1   0.5\n  2  12.25\n  3   3\n",
        "| run | seconds |\n|---|---:|\n| 1 | 0.5 |\n| 2 | 12.25 |\n| 3 | 3 |\n",
        "#,seconds\n1,0.5\n2,12.25\n3,3\n",
        ",seconds\n0,0.5\n1,12.25\n2,3\n",
        'note,seconds\n"two\nlines",0.5\n"a, b",12.25\n,3\n',
        "seconds,note\n0.5,cold\n12.25\n3\n",
    ],
)
def test_ordinary_layouts_read_the_same(read, content):
    assert read(content).costs.tolist() == [0.5, 12.25, 3]


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        ("utf-8", codecs.BOM_UTF8),
        ("utf-16-le", codecs.BOM_UTF16_LE),
        ("utf-16-be", codecs.BOM_UTF16_BE),
        ("utf-32-le", codecs.BOM_UTF32_LE),
        ("utf-16-le", b""),
        ("utf-16-be", b""),
        ("cp1252", b""),
    ],
)
def test_encodings(read, encoding, mark):
    timings = read(mark + "Durée;n\r\n0,5;1\r\n1\u00a0200,25;2\r\n".encode(encoding), column="DURÉE")
    assert timings.costs.tolist() == [0.5, 1200.25]


@settings(max_examples=150, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    costs=st.lists(st.floats(1e-9, 1e12), min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t"),
    comma=st.booleans(),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Results, 2024\r\n", "# seconds\r\n\r\n"]),
    name=st.sampled_from(["lap", "Seconds", "wall time (s)"]),
)
def test_a_written_table_is_read_back_or_called_ambiguous(
    read, costs, delimiter, comma, quoting, title, name
):
    text = io.StringIO()
    rows = [(f"r{at}", repr(cost).replace(".", "," if comma else ".")) for at, cost in enumerate(costs)]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([("id", name), *rows])
    try:
        assert read(title + text.getvalue(), column=name.upper()).costs.tolist() == costs
    except InputError as error:
        assert "--decimal" in str(error)


def test_an_export_keeps_its_censoring_and_its_k(read):
    timings = read(EXPORT)
    assert (timings.costs.tolist(), timings.solved.tolist()) == ([98720, 500000, 512], [True, False, True])
    assert (timings.metric, timings.k, timings.notes) == ("evaluations", 2, ())
    assert read(EXPORT, metric="seconds").costs.tolist() == [0.25, 1.5, 0.001]
    assert read("time,Censored\n1,TRUE\n2,no\n", column="time").solved.tolist() == [False, True]


@pytest.mark.parametrize(
    ("content", "options", "costs"),
    [
        ("1,234\n2,5\n7\n", {}, [1.234, 2.5, 7]),
        ("1,234\n2,500,000\n", {}, [1234, 2_500_000]),
        ("1.234\n2.500,5\n", {}, [1234, 2500.5]),
        ("1.234\n2.500\n", {}, [1.234, 2.5]),
        ("run;seconds\n1;1,234\n2;2,500\n", {}, [1.234, 2.5]),
        ("evaluations\n1,234\n12'500\n", {}, [1234, 12500]),
        ("1,234\n5,500\n", {"decimal": "comma"}, [1.234, 5.5]),
        ("1,234\n5,500\n", {"decimal": "point"}, [1234, 5500]),
        (",evaluations\n0,98720\n1,512\n", {}, [98720, 512]),
        (",lap\n0,98720\n7,512\n", {}, [98720, 512]),
        ("lap cost\n1 250\n2 500\n", {"column": "cost"}, [250, 500]),
        ("lap,cost\n1,250\n2,500\n", {"column": "cost"}, [250, 500]),
    ],
)
def test_separators_are_settled_by_evidence(read, content, options, costs):
    assert read(content, **options).costs.tolist() == costs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1\n\n-2\n", "line 3: '-2' is negative"),
        ("−2\n1\n", "line 1: '−2' is negative"),
        ("1\nabc\n", "line 2: 'abc' is not a number"),
        ("1\n1e999\n", "line 2: '1e999' is outside"),
        *(
            (f"{first}\n1\n2\n", "line 1: .* is not a number")
            for first in ("NaN", "inf", "#N/A", "12s", "about 3")
        ),
        ("time\nabc\n1\n", "line 2: 'abc' is not a number"),
        ("1,234\n5,678\n", "line 1: '1,234' could be 1.234 or 1234"),
        ("98.720\n512\n", "line 1: '98.720' could be"),
        ("evaluations\n98.721\n", "line 2: '98.721' could be"),
        ("1.5\n2,5\n", "line 2: '2,5' does not fit"),
        ("1,98720\n2,512\n3,77\n", "line 1: .* two columns"),
        ("98720,1\n512,0\n", "line 1: .* two columns"),
        ("1,0.5\n2,0.7\n", "several columns but no header"),
        ("1\t500\n2\t700\n", "several columns but no header"),
        ("lap,cost\n1,25\n7,50\n", "choose with --column from 'lap', 'cost'"),
        ("lap cost\n1 250\n7 500\n", "choose with --column"),
        ("My results\n1,98720\n2,512\n", "line 2: .* two columns"),
        ("seconds,\n98720,1\n", "line 2: the header has 1"),
        ("run,seconds\n1,0,5\n", "line 2: the header has 2 cells, but this row has 3"),
        ("run,seconds\n1,\n", "line 2: the value is missing"),
        ("run,seconds\n1,2\nTotal,2\n", "line 3: it is a summary"),
        ('seconds,note\n1,"open\n2,b\n3,c\n', "line 2: a quotation mark"),
        ("seconds,Seconds\n1,2\n", "two columns are named"),
        ("seconds,solved\n1,maybe\n", "line 2: solved must be 1 or 0"),
        ("", "no numbers"),
        ("seconds\n", "no numbers"),
        (b"PK\x03\x04...", "workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "nor readable text"),
    ],
)
def test_faults_name_the_file_the_line_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"times.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (EXPORT.replace("\n2,", "\n5,"), "gaps (3 missing)"),
        (EXPORT.replace("\n0,", "\n3,"), "gaps (1 missing)"),
        (EXPORT.replace("\n2,", "\n1,"), "repeats (1)"),
        ("A title\nlap\n1\n", "Skipped 1 line"),
        ("1\n#2\n3\n", "commented-out row(s), from line 2"),
        ('1\n""\n3\n', "empty or commented-out row(s), from line 2"),
        ("seconds,timed out\n1,0\n", "Every trial counts as solved"),
        ("0,5\n7,25\n", "decimal marks"),
    ],
)
def test_whatever_was_assumed_is_said(read, content, note):
    assert any(note in said for said in read(content).notes)


def test_a_column_of_the_other_metric_is_not_relabelled(read):
    with pytest.raises(InputError, match="no column 'seconds'"):
        read("evaluations\n5\n", metric="seconds")
    assert read("5\n", metric="seconds").metric == "seconds"
    assert read("5\n").metric is None


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(timings_table, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than"):
        read("1\n" * 6)
