"""The card has its next slice before the host turns to the last one, and local workers get a card each."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gpu_cubes.chains import batch
from gpu_cubes.chains.algorithms import SA
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.journal import MemoryJournal
from gpu_cubes.chains.tally import Tally
from gpu_cubes.cuda.card import open_card
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement
from tests.cuda.jobs import easy_job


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
    from gpu_cubes.chains.backends import cluster, remote
    from gpu_cubes.machine import workers

    machine.architectures = machine.architectures[:cards]
    chosen, names = [], iter(range(len(devices)))
    worker = SimpleNamespace(state=SimpleNamespace(nthreads=1))

    def submit(task, *arguments, **_):
        worker.name = next(names)
        return task(*arguments)

    monkeypatch.setattr("distributed.get_worker", lambda: worker)
    for module, cached in ((workers, "_placement_of"), (remote, "_cached_backend")):
        monkeypatch.setattr(module, cached, getattr(module, cached).__wrapped__)
    monkeypatch.setattr(
        remote, "local_backend", lambda where: chosen.append(where.device) or ReferenceBackend()
    )
    threads = dict.fromkeys(map(str, range(len(devices))), 1)
    client = SimpleNamespace(status="running", nthreads=lambda: threads, submit=submit, gather=list)
    cluster.ClusterBackend(client, Placement.from_options(**options), Control())
    assert chosen == devices
