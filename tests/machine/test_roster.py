"""Workers that are killed, frozen, replaced, late or unfit, on a real scheduler and real processes."""

import asyncio
import logging
import os
import re
import subprocess
import sys
import time
from functools import partial
from queue import SimpleQueue

import pytest

import gpu_cubes
from gpu_cubes import BackendUnavailableError, InputError
from tests.support import columns, stop_when

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

RUNS = {
    "trials": lambda **how: columns(gpu_cubes.trials(2, 6000, range="R3", seed=8, **how).run).tolist(),
    "solve": lambda **how: gpu_cubes.solve(792, 6 * 10**7, **how).solutions,
    "survey": lambda **how: gpu_cubes.survey((1, 999), 2 * 10**8, **how).solutions,
}


@pytest.fixture(scope="module")
def two_workers():
    from bench.fleet import Fleet

    with Fleet(2) as fleet:
        yield fleet


@pytest.fixture
def fleet(two_workers, monkeypatch):
    monkeypatch.setattr("gpu_cubes.machine.roster.PATIENCE_SECONDS", 1.0)
    monkeypatch.setattr("gpu_cubes.machine.roster.FIRST_REMINDER", 0.1)
    two_workers.scale(2)
    two_workers.client.wait_for_workers(2, timeout=120)
    yield two_workers
    two_workers.thaw()


def in_turn(*steps):
    """A `progress` that takes each step once its condition holds. The list is empty when all are taken."""
    left = list(steps)

    def progress(report):
        if left and left[0][0](report):
            left.pop(0)[1]()

    return progress, left


@pytest.mark.parametrize("command", RUNS)
@pytest.mark.slow
def test_a_run_outlives_a_frozen_worker_and_then_the_loss_of_all(fleet, command, caplog):
    def said(words):
        return lambda _: words in caplog.text

    progress, left = in_turn(
        (lambda report: report.done > 0, lambda: [fleet.freeze(), fleet.workers.reverse(), fleet.freeze()]),
        (said("has not answered"), lambda: fleet.scale(0)),
        (said("Still no worker"), lambda: fleet.scale(2)),
    )
    assert RUNS[command](scheduler=fleet.client, backend="cpu", progress=progress) == RUNS[command]()
    assert not left and re.search(r"Worker tcp://127\S+ has not answered for \d", caplog.text)


@pytest.mark.parametrize("command", RUNS)
@pytest.mark.slow
def test_a_run_ends_while_one_worker_stays_frozen(fleet, command, caplog):
    progress, _ = in_turn((lambda report: report.done > 0, fleet.freeze))
    assert RUNS[command](scheduler=fleet.client, backend="cpu", progress=progress) == RUNS[command]()
    assert fleet.frozen and "has not answered" in caplog.text


@pytest.mark.parametrize("is_given_up", [False, True])
def test_results_left_on_a_frozen_worker_hold_up_no_other(fleet, is_given_up):
    from gpu_cubes.machine.task_group import TaskGroup

    addresses = {pid: address for address, pid in fleet.client.run(os.getpid).items()}
    frozen, sound = (addresses[worker.pid] for worker in fleet.workers)

    async def fetch_together():
        group = TaskGroup(fleet.client)
        futures = [group.submit(os.getpid, worker) for worker in [frozen] * 9 + [sound]]
        for future in futures:
            await future.exception()
        fleet.freeze()
        *stuck, wanted = (asyncio.ensure_future(group.result(future)) for future in futures)
        await asyncio.sleep(0)
        if is_given_up:
            stuck[0].cancel()
        try:
            return await asyncio.wait_for(wanted, 30)
        finally:
            for each in stuck:
                each.cancel()
            group.close()

    assert fleet.client.sync(fetch_together) == fleet.workers[1].pid


def test_a_closed_roster_has_released_its_tasks(fleet):
    """A client that is closing logs a traceback for each release that comes after it."""
    from gpu_cubes.machine.roster import Roster

    roster = Roster(fleet.client, int)
    worker, _ = roster.wait_for_most(lambda _: True)
    roster.submit(worker, partial(time.sleep, 0.5), "ticket", SimpleQueue(), 0.5)
    fleet.client.nthreads()
    fleet.client.loop.add_callback(time.sleep, 0.2)  # a busy machine
    assert fleet.client.futures
    roster.close()
    assert not fleet.client.futures


@pytest.mark.parametrize("command", RUNS)
def test_another_version_is_refused_at_the_start(fleet, command, tmp_path):
    worker = list(fleet.client.nthreads())[:1]
    fleet.client.run(exec, "import gpu_cubes._version as v; v.__version__ = '0.0.1'", workers=worker)
    try:
        with pytest.raises(BackendUnavailableError, match=rf"worker {worker[0]}: it has gpu-cubes 0\.0\.1"):
            RUNS[command](scheduler=fleet.client, out=tmp_path / "run.db")
    finally:
        fleet.client.run(exec, f"import gpu_cubes._version as v; v.__version__ = '{gpu_cubes.__version__}'")
    assert not list(tmp_path.iterdir())


def test_a_late_worker_of_another_version_is_left_out(fleet, caplog, monkeypatch):
    def add_old_worker():
        with monkeypatch.context() as patch:
            patch.setenv(
                "DASK_DISTRIBUTED__WORKER__PRELOAD", '["import gpu_cubes._version as v\\nv.__version__ = 0"]'
            )
            fleet.scale(3)

    stop = stop_when(lambda report: progress(report) or "is left out" in caplog.text)
    progress, _ = in_turn((lambda _: True, add_old_worker))
    result = gpu_cubes.solve(57, 10**12, scheduler=fleet.client, time_limit=120, **stop)
    fleet.workers.reverse()
    fleet.scale(2)
    assert result.status == "interrupted" and "is left out: it has gpu-cubes 0," in caplog.text


@pytest.mark.parametrize("command", ["trials", "solve"])
def test_a_workers_fall_back_to_its_cpu_reaches_the_user(fleet, command, caplog):
    if not gpu_cubes.cuda.installation.has_cupy():
        pytest.skip("without CuPy there is no card to fall back from")
    fleet.client.run(exec, "from gpu_cubes.cuda import installation as i; i.driver_version = lambda: None")
    RUNS[command](scheduler=fleet.client, **stop_when(lambda _: True))
    assert len(re.findall(r"Worker tcp://\S+ Using the CPU: no NVIDIA driver", caplog.text)) == 2


def test_the_scheduler_keeps_nothing_for_each_task(fleet, monkeypatch):
    def kept(dask_scheduler):
        spans = dask_scheduler.extensions["spans"].spans.values()
        return sum(1 + len(span.groups) + len((span.metadata or {}).get("collections", ())) for span in spans)

    monkeypatch.setattr("gpu_cubes.machine.task_group.TASKS_BETWEEN_TRIMS", 5)
    monkeypatch.setattr("gpu_cubes.exhaustive.cluster.task_seconds", lambda *_: 0.02)
    monkeypatch.setattr("gpu_cubes.machine.roster.ROSTER_SECONDS", 0.02)
    before, shares = fleet.client.run_on_scheduler(kept), set()
    gpu_cubes.solve(
        57, 10**12, scheduler=fleet.client, **stop_when(lambda at: shares.add(at.done) or len(shares) > 150)
    )
    assert fleet.client.run_on_scheduler(kept) - before < 30


def test_an_adaptive_cluster_starts_from_nothing_and_grows():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with (
        distributed.LocalCluster(
            n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=2, interval="100ms")
        grown = stop_when(lambda report: report.done and len(cluster.workers) == 2)
        assert (
            gpu_cubes.trials(2, 10**9, range="R3", scheduler=client, time_limit=120, **grown).status
            == "interrupted"
        )


def test_a_script_with_no_guard_gets_one_error(tmp_path):
    (tmp_path / "bare.py").write_text("import gpu_cubes\ngpu_cubes.trials(2, 9, out='run.db', workers=2)\n")
    done = subprocess.run([sys.executable, "bare.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr.count("Traceback") == 1 and not (tmp_path / "run.db").exists()
    assert re.search(f'{InputError.__name__}: .* under `if __name__ == "__main__":`$', done.stderr.strip())
