"""The tail of a batch goes to the CPU when, and only when, that is faster."""

from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gpu_cubes.chains.algorithms import PSO, RSA, SA, Random
from gpu_cubes.chains.backends.cpu import CpuBackend
from gpu_cubes.chains.backends.cuda.backend import CudaBackend
from gpu_cubes.chains.backends.cuda.handover import Handover
from gpu_cubes.chains.batch import run_trials
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.cuda.card import open_card
from gpu_cubes.machine.control import Control, StoppedError
from tests.cuda.jobs import easy_job


class Scripted(Handover):
    """A real CPU whose measured rate is what the test says. It notes the size of each probe and move."""

    def __init__(self, rate):
        super().__init__(lambda: CpuBackend(1), threads=1)
        self.probes, self.moves, self._rate = [], [], rate

    def rate(self, job, control, lanes):
        self.probes.append(len(lanes))
        return self._rate()

    def open(self, job, control, lanes):
        self.moves.append(len(lanes))
        return super().open(job, control, lanes)


def run(card, handover, algorithm, capacity=None):
    job = easy_job(algorithm, 1000 // algorithm.evaluations_per_step)
    rows = run_trials(CudaBackend(card, handover), job, range(100), capacity, ticks=10)
    assert_array_equal(rows, run_trials(CpuBackend(1), job, range(100)))


@pytest.mark.parametrize("algorithm", [SA(), RSA(restart_after=4), PSO(swarm_size=5), Random()], ids=repr)
def test_a_tail_that_is_handed_over_gives_the_same_trials(card, algorithm):
    handover = Scripted(lambda: np.inf)
    handover.patience, handover.ceiling = 0, np.inf
    run(card, handover, algorithm)
    assert len(handover.moves) == 1


def test_a_slow_card_loses_its_tail_by_measurement(machine):
    machine.tick_seconds = 0.05
    run(open_card(0), Handover(lambda: CpuBackend(1), 1), SA())
    assert machine.clock < 0.05 * 100, "the card kept a tail that is several hundred ticks long"
    assert not machine.memories


def test_a_slower_cpu_is_timed_again_only_when_the_tail_has_halved(machine):
    machine.tick_seconds, handover = 0.1, Scripted(lambda: 1.0)
    run(open_card(0), handover, SA())
    assert len(handover.probes) > 2
    assert all(
        later <= earlier // 2 for earlier, later in zip(handover.probes, handover.probes[1:], strict=False)
    )
    assert handover.moves == []


@pytest.mark.parametrize(
    ("tick_seconds", "ceiling", "capacity"),
    [(1e-6, 1e9, None), (0.1, 1.0, None), (0.1, 1e9, 100)],
    ids=["a brief tail", "a card that outruns any CPU", "a race"],
)
def test_the_cpu_is_left_alone(machine, tick_seconds, ceiling, capacity):
    machine.tick_seconds, handover = tick_seconds, Scripted(lambda: np.inf)
    handover.ceiling = ceiling
    run(open_card(0), handover, SA(), capacity)
    assert handover.probes == []


def test_a_stop_while_the_cpu_compiles_keeps_the_lanes(machine):
    def stop():
        raise StoppedError

    machine.tick_seconds, job = 1.0, easy_job(SA())
    with closing(CudaBackend(open_card(0), Scripted(stop)).open(job, Control(), Lanes.idle(SA()))) as pool:
        pool.launch(np.arange(50), 2)
        live = pool.collect().live
        with pytest.raises(StoppedError):
            pool.launch(np.arange(0), 2)
        assert len(pool.snapshot()) == live > 40
