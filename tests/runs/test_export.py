"""CSV, Parquet, pandas and notebooks."""

import csv
import io
import json
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import given, strategies as st

from gpu_cubes import InputError, analyze, export, search, trials
from gpu_cubes.cli.terminal import resume_hint
from gpu_cubes.report.sources import from_file
from gpu_cubes.runs.sheets.csv import csv_pieces
from gpu_cubes.runs.sheets.sheet import Sheet
from gpu_cubes.text.wording import command
from tests.support import DATA, columns, invoke

pyarrow = pytest.importorskip("pyarrow")  # it has no wheel for Windows on ARM64
pytest.importorskip("pyarrow.parquet")

RUN = DATA / "format-2-rsa.db"
"""It is unfinished, and has both solved and censored trials."""
HEADER = ["trial", "solved", "evaluations", "steps", "seconds", "x", "y", "z"]


@pytest.fixture
def parquet(tmp_path):
    return export(RUN, out=tmp_path / "run.parquet").out


WHOLE = st.integers(-(2**63), 2**63 - 1) | st.integers(-11, 11)
TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=5)


@given(st.lists(st.tuples(WHOLE, st.floats(), TEXT, st.booleans()), max_size=6))
def test_csv_is_what_python_would_write(rows):
    whole, real, text, hidden = ([row[at] for row in rows] for at in range(4))
    chunk = [np.ma.masked_array(whole, hidden, np.int64), np.array(real), np.array(text, object)]
    sheet = Sheet({"n": "int64", "λ, real": "float64", "text": "string"}, [chunk, chunk], {})
    written = csv.reader(io.StringIO(b"".join(csv_pieces(sheet)).decode("utf-8"), newline=""))
    expected = [["" if hide else str(n), f"{value:.9g}", words] for n, value, words, hide in rows]
    assert list(written) == [["n", "λ, real", "text"], *expected, *expected]


def test_a_csv_file_is_what_is_printed(capsys, tmp_path):
    _, printed, warning = invoke(capsys, "export", RUN)
    run, out = export(RUN), tmp_path / "new folder" / "run.CSV"
    lines = [",".join(HEADER)]
    for trial, solved, cost, steps, x, y, z in columns(run).tolist():
        point = f"{x},{y},{z}" if solved else ",,"
        lines.append(f"{trial},{solved},{cost},{steps},{cost / run.throughput:.9g},{point}")
    assert printed.splitlines() == lines and f"unfinished: {len(run)} of 60" in warning
    assert invoke(capsys, "export", RUN, "--out", out) == (0, f"Wrote {len(run)} rows to {out}\n", warning)
    assert out.read_bytes() == printed.encode()


def test_parquet_and_pandas_hold_the_csvs_table(parquet, tmp_path):
    frame = export(RUN).to_pandas()
    assert list(frame) == HEADER and frame.x.isna().equals(~frame.solved)
    assert (frame.attrs["seed"], frame.attrs["complete"]) == (1, False)
    types = frame.dtypes.to_dict()
    for other in pandas.read_parquet(parquet), pandas.read_csv(export(RUN, out=tmp_path / "run.csv").out):
        pandas.testing.assert_frame_equal(other.astype(types), frame, rtol=1e-8, atol=0)
    stored = json.loads(pyarrow.parquet.read_schema(parquet).metadata[b"gpu_cubes"])
    assert stored["settings"] == export(RUN).job.settings() | {"trials": 60}


@pytest.mark.parametrize("metric", ["evaluations", "seconds"])
def test_parquet_is_read_as_its_run_file_is(parquet, metric):
    ours, theirs = (from_file(path, metric) for path in (RUN, parquet))
    assert (theirs.provenance, theirs.notes) == (ours.provenance, ours.notes)
    np.testing.assert_array_equal(theirs.sample.costs, ours.sample.costs)
    np.testing.assert_array_equal(theirs.sample.solved, ours.sample.solved)
    assert ours.sample.trials == len(export(RUN)) + len(export(RUN).in_flight)


def test_analyze_takes_parquet(parquet):
    ours, theirs = (analyze(path).runs[0] for path in (RUN, parquet))
    assert (theirs.ert, theirs.provenance) == (ours.ert, ours.provenance)


def test_a_run_with_no_trials_yet_exports_its_header(tmp_path):
    out = trials(2, 5, range="R5", seed=1, backend="reference", time_limit=0.01, out=tmp_path / "run.db").out
    assert export(out, out=tmp_path / "run.csv").out.read_bytes() == f"{','.join(HEADER)}\n".encode()
    assert len(export(export(out, out=tmp_path / "run.parquet").out)) == len(export(out).to_pandas()) == 0


def rewritten(change):
    return lambda path: pyarrow.parquet.write_table(change(pyarrow.parquet.read_table(path)), path)


def filled(name, value):
    return rewritten(lambda table: table.set_column(HEADER.index(name), name, [[value] * len(table)]))


def flip_a_cost(path):
    content = bytearray(path.read_bytes())
    chunk = pyarrow.parquet.read_metadata(path).row_group(0).column(HEADER.index("evaluations"))
    content[(chunk.dictionary_page_offset or chunk.data_page_offset) + chunk.total_compressed_size - 2] ^= 1
    path.write_bytes(content)


DAMAGE = {
    "truncated": (lambda path: path.write_bytes(path.read_bytes()[:-99]), "truncated"),
    "flipped": (flip_a_cost, "checksum"),
    "foreign": (rewritten(lambda table: table.replace_schema_metadata()), "save the table as CSV"),
    "no column": (rewritten(lambda table: table.drop_columns("evaluations")), "evaluations"),
    "doubled": (rewritten(lambda table: pyarrow.concat_tables([table] * 9)), "rows for 60 trials"),
    "false": (filled("x", 12), "false solution"),
    "negative": (filled("evaluations", -1), "do not allow"),
    "fraction": (filled("evaluations", 1.5), "changed"),
    "empty": (filled("solved", None), "empty cells"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_bad_parquet_file_is_explained(parquet, kind):
    damage, message = DAMAGE[kind]
    damage(parquet)
    with pytest.raises(InputError, match=message):
        from_file(parquet, "evaluations")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("run.xlsx", "end in .csv or .parquet"),
        ("held.csv", "holds a run file"),
        ("run.parquet", "pip install"),
    ],
)
def test_a_bad_target_is_refused_and_nothing_is_left(capsys, tmp_path, monkeypatch, name, message):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    held = shutil.copy(RUN, tmp_path / "held.csv")
    code, _, errors = invoke(capsys, "export", RUN, "--out", tmp_path / name)
    assert code == 2 and message in errors
    assert list(tmp_path.iterdir()) == [held] and held.read_bytes() == RUN.read_bytes()


def cells(result):
    """The text that a notebook shows."""
    found, parser = [], HTMLParser()
    parser.handle_data = found.append
    parser.feed(result._repr_html_())
    return found


def test_results_show_as_tables_in_which_names_stay_text(tmp_path):
    out = tmp_path / "a &lt; b.db"
    batch = trials(2, 50, range=10, seed=4, out=out, backend="reference")
    assert {"50 of 50 trials", str(out), "complete"} <= set(cells(batch))
    shown = cells(batch.run)
    assert "50 trials" in shown[0] and shown[8:] == [str(cell) for cell in columns(batch.run)[:10].flat]
    assert "biased" in cells(export(RUN))[0]
    race = search(2, range=10, seed=4, chains=3, backend="reference")
    assert any(cell.startswith(str(race.solutions[0])) for cell in cells(race))
    analysis = analyze(out)
    assert set(analysis.tables[0].texts()[0]) <= set(cells(analysis))


def test_commands_are_quoted_for_the_systems_shell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    assert resume_hint(Path("my run.db")).endswith("gpu-cubes resume 'my run.db'")
    assert " -r.db" not in resume_hint(Path("-r.db"))
    monkeypatch.setattr(sys, "platform", "win32")
    assert resume_hint(Path("my run.db")).endswith('gpu-cubes resume "my run.db"')
    words = r"\\server\share\sa.db", "R&D.db", "a b\\", 'say "a"'
    assert command(*words) == r'gpu-cubes \\server\share\sa.db "R&D.db" "a b\\" "say ""a"""'
