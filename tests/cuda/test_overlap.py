"""The card has its next slice before the host turns to the last one, and local workers get a card each."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpu_cubes
from gpu_cubes.chains import batch
from gpu_cubes.chains.algorithms import SA
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.journal import MemoryJournal
from gpu_cubes.chains.tally import Tally
from gpu_cubes.cuda.card import open_card
from gpu_cubes.machine import workers
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement
from tests.cuda.jobs import easy_job
from tests.support import columns


def test_the_next_slice_is_launched_before_the_last_ones_rows_are_checked(machine, monkeypatch):
    machine.tick_seconds = 0.01  # which makes slices of ten ticks
    job, tally, control, launched = easy_job(SA(), steps=60), Tally(), Control(), []
    journal, checked = MemoryJournal(job), batch.checked

    def noting(job, finished):
        launched.append(len(machine.launches))
        return checked(job, finished)

    with monkeypatch.context() as patch:
        patch.setattr(batch, "checked", noting)
        left = batch.pick_up(journal, 100, tally, control)
        batch.run_batch(BareCard(open_card(0)), journal, *left, tally, control)
    slices = len(machine.launches)
    assert slices > 3 and launched == [*range(2, slices + 1), slices]
    rows = np.vstack(journal.rows)
    expected = checked(job, batch.run_trials(ReferenceBackend(), job, range(100)))
    assert_array_equal(rows[rows[:, 0].argsort()], expected)


@pytest.mark.parametrize(
    ("options", "cards", "devices"),
    [
        ({"workers": 3}, 2, [0, 1, 0]),
        ({"workers": 2, "backend": "cuda"}, 1, [0, 0]),
        ({"device": "all"}, 2, [0, 1]),
        ({"workers": 2}, 0, [None, None]),
        ({"workers": 2, "backend": "cpu"}, 2, [None, None]),
        ({"scheduler": "somebody's own"}, 2, [None, None]),
    ],
)
def test_local_workers_take_the_cards_in_turn(machine, monkeypatch, options, cards, devices):
    pytest.importorskip("distributed")
    machine.architectures = machine.architectures[:cards]
    monkeypatch.setattr(workers, "_placement_of", workers._placement_of.__wrapped__)
    chosen = []
    for name in range(len(devices)):
        worker = SimpleNamespace(name=name, state=SimpleNamespace(nthreads=1))
        monkeypatch.setattr("distributed.get_worker", lambda worker=worker: worker)
        chosen.append(workers.own_placement(Placement.from_options(**options)).device)
    assert chosen == devices


@pytest.mark.slow
def test_all_cards_give_the_cpus_results(machine, monkeypatch):
    dask = pytest.importorskip("dask")
    monkeypatch.chdir(Path(__file__).parents[2])
    batch = {"range": 100, "seed": 3, "max_evaluations": 3000}
    with dask.config.set({"distributed.worker.preload": ["tests.cuda.stand_in.preload"]}):
        result = gpu_cubes.trials(2, 3000, device="all", **batch)
        solved = gpu_cubes.solve(57, 10**6, device="all")
        surveyed = gpu_cubes.survey((1, 99), 10**6, device="all")
    assert sorted(re.findall(r"1 × cuda: Stand-in, (sm_\d+)", result.hardware)) == ["sm_75", "sm_89"]
    assert_array_equal(columns(result.run), columns(gpu_cubes.trials(2, 3000, backend="cpu", **batch).run))
    assert solved.solutions == gpu_cubes.solve(57, 10**6, backend="cpu").solutions
    assert surveyed.solutions == gpu_cubes.survey((1, 99), 10**6, backend="cpu").solutions
