"""Batches that share a machine give the trials that each would give alone."""

import threading
import time

import pytest

from gpu_cubes import BackendFaultError, Box, Problem
from gpu_cubes.chains import trials
from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.chains.grid import runner as runner, sharing
from gpu_cubes.chains.grid.batch import Batch
from gpu_cubes.chains.grid.runner import Batches
from gpu_cubes.chains.job import Job
from gpu_cubes.machine.control import Control, StoppedError
from gpu_cubes.machine.placement import Placement
from tests.cuda.stand_in.machine import Machine
from tests.cuda.toolchain import require_tools
from tests.support import assert_is_uninterrupted_batch

BUDGET = 10**7


def batches_of(folder, *kinds):
    return [
        Batch(Job(Problem(2, Box.from_range(size)), make_algorithm(name), seed, BUDGET), count, path, None)
        for seed, (name, size, count) in enumerate(kinds)
        for path in [folder / f"{seed}.db"]
    ]


def assert_are_as_if_alone(batches):
    for batch in batches:
        job = batch.job
        settings = {"algorithm": job.algorithm, "range": job.problem.box.reach, "seed": job.seed}
        assert_is_uninterrupted_batch(
            batch.path, batch.trials, **settings, max_evaluations=BUDGET, backend="cpu"
        )


def test_threads_pass_to_the_last_batch_and_the_times_add_up(tmp_path, monkeypatch):
    opened, cpu_backend = [], sharing.cpu_backend
    monkeypatch.setattr(
        sharing, "cpu_backend", lambda threads: opened.append(threads) or cpu_backend(threads)
    )
    collect = sharing.SharedCpuPool.collect

    def collect_once_alone(pool):
        """The long batch waits here for the others to end, however long they take to compile."""
        deadline = time.monotonic() + 60
        while pool._job.seed == 0 and pool._allowed() < 3 and time.monotonic() < deadline:
            time.sleep(0.01)
        return collect(pool)

    monkeypatch.setattr(sharing.SharedCpuPool, "collect", collect_once_alone)
    batches = batches_of(tmp_path, ("sa", "R3", 500), ("sa", 10, 5), ("rsa", 10, 5), ("rsa", 20, 70))
    work, began = Batches(batches, Control()), time.perf_counter()
    work.run(Placement("cpu", 3), None)
    assert 0 < sum(result.elapsed for result in work.results.values()) < time.perf_counter() - began
    assert (opened[0], max(opened)) == (1, 3)
    assert_are_as_if_alone(batches)


def test_a_stop_loses_nothing(tmp_path):
    batches, stop = batches_of(tmp_path, *[("rsa", "R3", 300)] * 3), threading.Event()
    work = Batches(batches, Control(stop=stop))
    with pytest.raises(StoppedError):
        work.run(Placement("cpu", 2), lambda _, progress: progress.done and stop.set())
    again = Batches(batches, Control())
    assert again.left == work.left and 0 < sum(again.left.values()) < 900
    again.run(Placement("cpu", 1), None)
    assert_are_as_if_alone(batches)


def test_a_fault_in_one_batch_stops_the_others(tmp_path, monkeypatch):
    run_batch = trials.run_batch

    def faulty(backend, journal, *rest):
        if journal.job.seed == 1:
            raise BackendFaultError("a lie")
        return run_batch(backend, journal, *rest)

    monkeypatch.setattr(trials, "run_batch", faulty)
    work = Batches(batches_of(tmp_path, *[("rsa", "R5", 10**6)] * 3), Control())
    with pytest.raises(BackendFaultError, match="a lie"):
        work.run(Placement("cpu", 2), None)
    assert not (tmp_path / "2.db").exists() and not list(tmp_path.glob("*-lock"))


def test_each_slot_on_a_card_has_its_own_stream_and_none_waits_for_the_whole_card(tmp_path):
    require_tools()
    batches, forecasts = batches_of(tmp_path, *[("rsa", 10, 40)] * 5, ("pso", 10, 9)), []

    def forget_the_start(forecast):
        forecasts.append(forecast)
        machine.history.clear()
        machine.streams.clear()

    with Machine().installed() as machine:
        work = Batches(batches, Control())
        work.run(Placement("cuda"), None, forget_the_start)
    assert len(machine.streams) > 2 and (0, 0) not in machine.streams and forecasts[0].seconds[0] > 0
    assert "launch" not in machine.history[machine.history.index("wait for the whole card") :]
    assert not machine.memories
    assert {result.backend for result in work.results.values()} == {"cuda"}
    assert_are_as_if_alone(batches)
