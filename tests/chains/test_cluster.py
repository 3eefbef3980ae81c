"""Batches on a real Dask scheduler and worker processes, all on loopback."""

import logging
import os
import socket
from collections import Counter

import numpy as np
import pytest

from gpu_cubes import BackendUnavailableError, export, resume, trials
from tests.support import KILL, columns, stop_when

distributed = pytest.importorskip("distributed")

BATCH = {"range": "R3", "seed": 8}


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, silence_logs=logging.CRITICAL, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.slow
def test_a_killed_worker_loses_and_repeats_no_trial(client, tmp_path):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(progress):
        if progress.done > 500 and victims:
            os.kill(victims.pop(), KILL)

    result = trials(2, 8000, scheduler=client, out=tmp_path / "run.db", progress=kill_one, **BATCH)
    assert not victims and result.backend == "dask" and client.status == "running"
    np.testing.assert_array_equal(columns(result.run), columns(trials(2, 8000, **BATCH).run))
    assert result.total_evaluations == result.run.evaluations.sum()


def test_a_run_moves_between_a_cluster_and_one_machine(client, tmp_path):
    out, address = tmp_path / "run.db", client.scheduler.address
    batch = {"range": "R5", "seed": 8, "max_evaluations": 2 * 10**7}  # no task sees a trial to its budget
    trials(2, 80, out=out, threads=1, **batch, **stop_when(lambda progress: progress.seconds > 0))
    assert not resume(
        out, scheduler=address, **stop_when(lambda progress: progress.evaluations_per_second)
    ).complete
    assert len(export(out).in_flight) > 0
    np.testing.assert_array_equal(columns(resume(out).run), columns(trials(2, 80, **batch).run))


def test_a_worker_has_its_next_task_before_it_ends_one(client, monkeypatch):
    from gpu_cubes.chains.backends.cluster import ClusterPool

    launch, held = ClusterPool.launch, []

    def counting(pool, queue, ticks):
        launch(pool, queue, ticks)
        held.append(sorted(Counter(loan.worker for loan in pool._loans).values()))

    monkeypatch.setattr(ClusterPool, "launch", counting)
    client.wait_for_workers(2)
    trials(2, 10**9, scheduler=client, **BATCH, **stop_when(lambda progress: progress.done > 3000))
    assert held[-5:] == [[2, 2]] * 5


def test_a_worker_with_other_rules_is_refused(client, tmp_path):
    def shift_version(by):
        from gpu_cubes.chains import job

        job.RULES_VERSION += by

    client.wait_for_workers(2)
    worker = list(client.nthreads())[:1]
    client.run(shift_version, 1, workers=worker)
    try:
        with pytest.raises(BackendUnavailableError, match="rules version 2, not 1"):
            trials(2, 100, scheduler=client, out=tmp_path / "run.db", **BATCH)
    finally:
        client.run(shift_version, -1, workers=worker)
    assert not list(tmp_path.iterdir())


def test_local_workers():
    settings = {"range": 100, "seed": 1, "max_evaluations": 2000}
    environment = dict(os.environ)
    result = trials(2, 70_000, workers=2, threads=1, **settings)
    assert dict(os.environ) == environment
    assert result.hardware.startswith("2 × ")
    np.testing.assert_array_equal(columns(result.run), columns(trials(2, 70_000, **settings).run))


def test_an_unreachable_scheduler():
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(BackendUnavailableError, match="cannot reach a Dask scheduler"):
            trials(2, 10, scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}", **BATCH)
