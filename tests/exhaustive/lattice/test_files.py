"""A survey's run file: stopped, killed, grown, moved to a cluster, exported and damaged."""

import sqlite3
from contextlib import closing, suppress
from functools import cache
from shutil import copy

import pytest

from gpu_cubes import RunFileError, export, resume, solve, survey
from gpu_cubes.exhaustive.lattice import bands, plan, solution_table
from gpu_cubes.runs.file import RunFile
from tests.exhaustive.lattice.oracles import inside
from tests.support import DATA, invoke, spawn, stop_when, wait_until

ARGUMENTS = {"k": (-50, 200), "height": 10**6, "backend": "cpu"}
FIXTURE = DATA / "format-2-survey.db"


@cache
def expected():
    return survey(**ARGUMENTS).solutions


@pytest.mark.parametrize("by_divisors", [False, True])
def test_a_stopped_survey_says_what_is_complete_and_resumes(by_divisors, tmp_path, monkeypatch):
    out, k = tmp_path / "run.db", (1, 9) if by_divisors else ARGUMENTS["k"]
    everything = inside(expected(), k, (1, 10**6))
    monkeypatch.setattr(plan, "PIECE_COST", 1e6)
    if by_divisors:
        monkeypatch.setattr(bands.Bands, "_suits_divisors", lambda _, low, high, is_next: low > 2000)
    for share in (0.1, 0.5):
        halt = stop_when(lambda progress, share=share: progress.done > share)
        result = survey(**ARGUMENTS | {"k": k}, out=out, **halt)
        assert result.status == "interrupted" and result.searched
        claimed = [each for cell in result.searched for each in inside(everything, *cell)]
        assert sorted(claimed) == sorted(result.solutions)
    monkeypatch.undo()
    announced = []
    result = resume(out, backend="cpu", on_solution=announced.append)
    assert (result.status, result.solutions, sorted(announced)) == (
        "complete",
        everything,
        sorted(everything),
    )


def test_a_killed_survey_loses_and_repeats_nothing(tmp_path):
    out, arguments = tmp_path / "run.db", ("survey", "1:99", "--height", "6e8", "--backend", "cpu")

    def has_progress():
        with suppress(RunFileError), RunFile(out) as file:
            return file.header().state

    survey(**ARGUMENTS)  # so that the kernels are in the cache
    with spawn(*arguments, "--threads", 1, "--out", out) as process:
        wait_until(has_progress)
        process.kill()
    result = resume(out, backend="cpu")
    assert len(result.sittings) == 2
    assert result.solutions == survey((1, 99), 6e8, backend="cpu").solutions


def test_only_the_height_may_grow(tmp_path):
    out = tmp_path / "run.db"
    survey(**ARGUMENTS | {"height": 12_345}, out=out)
    for change, name in [({"height": 10}, "height"), ({"k": (1, 200)}, "k"), ({"slice": "0:0.5"}, "slice")]:
        with pytest.raises(RunFileError, match=f"with {name} ="):
            survey(**ARGUMENTS | change, out=out)
    assert survey(**ARGUMENTS, out=out).solutions == expected()


def test_a_released_file_resumes(tmp_path):
    result = resume(copy(FIXTURE, tmp_path), backend="cpu")
    assert len(result.sittings) == 2
    assert result.solutions == inside(expected(), (1, 30), (1, 10**6))


def test_a_dask_cluster_finds_the_same_though_it_loses_a_worker(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(plan, "PIECE_COST", 3e6)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        doomed = [cluster.workers[0]]

        def progress(progress):
            if progress.done > 0.3 and doomed:
                cluster.sync(doomed.pop().close)

        result = survey(**ARGUMENTS, scheduler=client, progress=progress)
    assert (result.backend, result.solutions, doomed) == ("dask", expected(), [])


def test_export_lists_the_solutions_of_a_survey_and_of_a_solve(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(solution_table, "ROWS_AT_ONCE", 100)
    survey(**ARGUMENTS, out=tmp_path / "survey.db")
    code, out, error = invoke(capsys, "export", tmp_path / "survey.db")
    assert (code, error) == (0, "")
    assert out.splitlines() == ["k,x,y,z", *(f"{each.k},{each.x},{each.y},{each.z}" for each in expected())]
    solve(3, 100, out=tmp_path / "solve.db")
    assert invoke(capsys, "export", tmp_path / "solve.db") == (0, "k,x,y,z\n3,1,1,1\n3,-5,4,4\n", "")
    assert "unfinished" in invoke(capsys, "export", FIXTURE)[2]
    parquet = pytest.importorskip("pyarrow.parquet")
    assert export(tmp_path / "solve.db", out=tmp_path / "solve.parquet").rows == 2
    assert parquet.read_table(tmp_path / "solve.parquet").to_pydict()["x"] == ["1", "-5"]


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE survey SET x = x || '0' WHERE rowid = 3",
        "UPDATE survey SET x = 'seven' WHERE rowid = 3",
        "DELETE FROM survey WHERE rowid = 3",
        "DROP TABLE survey",
        "UPDATE run SET state = json_remove(state, '$.solutions')",
    ],
)
def test_a_damaged_file_is_not_believed(damage, tmp_path):
    out = copy(FIXTURE, tmp_path)
    with closing(sqlite3.connect(out)) as database, database:
        database.execute(damage)
    for read in (resume, lambda path: export(path, out=tmp_path / "rows.csv")):
        with pytest.raises(RunFileError, match="damaged"):
            read(out)
