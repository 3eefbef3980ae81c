"""`estimate_solve`. How near its times are is measured by bench/solve.py."""

import itertools
import json
import math
import threading
from types import SimpleNamespace

import pytest

from gpu_cubes import Region, estimate_solve, survey
from gpu_cubes.api import estimate
from gpu_cubes.cli import run
from gpu_cubes.exhaustive.combined.choice import by_method
from gpu_cubes.exhaustive.density import rough_densities
from gpu_cubes.exhaustive.divisors.chance import expected_over_density
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan
from gpu_cubes.exhaustive.divisors.sample import Sample
from gpu_cubes.exhaustive.method import Device
from gpu_cubes.exhaustive.node import Scan


def test_a_tenfold_bound_adds_ln_10_and_windows_add_up():
    whole = expected_over_density(114, Region(10**17))
    assert whole - expected_over_density(114, Region(10**16)) == pytest.approx(math.log(10), rel=1e-3)
    windows = [(1, 10**6), (10**6 + 1, 10**15), (10**15 + 1, 10**17)]
    assert sum(expected_over_density(114, Region(10**17, d)) for d in windows) == pytest.approx(whole)
    # Of one d far out, only the ratios X with z = 3d/X² within the bound count: nearly all, here.
    single = expected_over_density(114, Region(10**21, (10**10, 10**10)))
    assert single == pytest.approx(1e-10, rel=1e-3)
    assert expected_over_density(114, Region(10**6, (10**6, 10**7))) == 0


def test_the_expected_number_is_near_the_count():
    densities = {k: each for k, each in enumerate(rough_densities(3, 2000).tolist(), 3) if each > 0}
    found = survey((3, 2000), 10**7, backend="cpu").solutions  # it has every |z| ≤ 10^5 with d ≥ 100
    # At these sizes a smaller d has a fifth more, which the heuristic does not count and which fade far out.
    for d in (100, 600), (601, 4999), (5000, 10**5):
        inside = (s for s in found if 1000 < abs(s.z) <= 10**5 and d[0] <= abs(s.x + s.y) <= d[1])
        shape = expected_over_density(1000, Region(10**5, d)) - expected_over_density(1000, Region(1000, d))
        expected = shape * sum(densities.values())
        assert abs(sum(s.k in densities for s in inside) - expected) < 4 * math.sqrt(expected) < expected / 3


@pytest.mark.parametrize("pace", [1, 300])
@pytest.mark.parametrize("region", [Region(10**12), Region(10**16, (1, 10**10))])
def test_a_sample_is_spread_as_the_cost_is(region, pace):
    plan = DivisorPlan(33, region)
    sample, middle = Sample(plan, pace), 10**10 if region.d is None else 10**4
    pieces = list(itertools.islice(sample.pieces(), 100))
    share = sum(sample.cost_of(part) for part in plan.parts() if part.d[1] <= middle) / sample.whole_cost
    assert sum(piece.d[0] <= middle for piece in pieces) / len(pieces) == pytest.approx(share, abs=0.05)


@pytest.mark.parametrize("method", ["divisors", "auto"])
def test_the_time_is_the_samples_scaled_up(monkeypatch, method):
    plan, clock = by_method(DivisorPlan(33, Region(10**13)), method)[0], SimpleNamespace(now=0.0)
    plan.fit_to([Device("cpu")], 4)

    def timed_scan(scanner, piece, placement, stopped):
        """On this clock, each piece takes three times what the model says."""
        clock.now += (seconds := 3e-9 * plan.cost_of(piece)) / 4
        return Scan([], 0.0, seconds)

    monkeypatch.setattr("gpu_cubes.exhaustive.threads.timed_scan", timed_scan)
    monkeypatch.setattr(estimate.Control, "seconds", property(lambda _: clock.now))
    result = estimate_solve(33, 10**13, method=method, backend="cpu", threads=4)
    assert result.seconds == pytest.approx(3e-9 * plan.cost_from(plan.start) / 4, rel=0.02)
    assert 5 <= clock.now < 6
    assert result.chance == pytest.approx(1 - math.exp(-result.expected_solutions))


def test_an_interrupted_estimate_has_no_time():
    stop = threading.Event()
    stop.set()
    assert estimate_solve(16, 10**12, stop=stop).seconds is None


def test_the_command(capsys):
    assert run(["solve", "114", "--bound", "1e6", "--estimate", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["density"] == pytest.approx(0.058459, rel=1e-3)  # Booker and Sutherland
    assert printed["seconds"] > 0 and printed["backend"] == "cpu"
    for k in ("16", "0"):
        assert run(["solve", k, "--bound", "100", "--estimate"]) == 0
        assert "Chance  unknown" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--estimate", "needs --bound"),
        ("--estimate --bound 9 --first", "no --first"),
        ("--estimate --bound 9 --time-limit 1", "no --time-limit"),
        ("--backend reference", "no reference back end"),
    ],
)
def test_bad_input(flags, cause, capsys):
    assert run(["solve", "3", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
