from types import SimpleNamespace

import pytest

from gpu_cubes.machine import checkpoints


@pytest.fixture
def wall(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(checkpoints, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize(
    ("seconds", "saving_takes", "interval"),
    [(2, 0, 1), (50, 0, 5), (5000, 0, 20), (2, 0.125, 12.5), (2, 9, 20)],
)
def test_the_interval_grows_with_the_run_and_with_a_slow_disk(wall, seconds, saving_takes, interval):
    timer = checkpoints.CheckpointTimer()
    assert (timer.is_due(0.99), timer.is_due(1)) == (False, True)
    with timer.saving(seconds):
        wall.now += saving_takes
    assert (timer.is_due(seconds + interval - 0.01), timer.is_due(seconds + interval)) == (False, True)


def test_checkpoints_follow_the_wall_clock_when_a_runs_own_is_slow(wall):
    timer, due = checkpoints.CheckpointTimer(), []
    for wall.now in (0, 19, 21, 22, 42):
        due.append(timer.is_due(0.5))
        if due[-1]:
            with timer.saving(0.5):
                pass
    assert due == [False, False, True, False, True]
