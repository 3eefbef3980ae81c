"""`bench` on a card: every kernel has a row, beside its estimate. The rates here are made up."""

import json

import pytest

import gpu_cubes
from gpu_cubes.api.card_rates import SIMULATED_CYCLES
from gpu_cubes.chains.algorithms import ALGORITHMS
from gpu_cubes.chains.benchmark import Measurement
from gpu_cubes.cli import run
from gpu_cubes.exhaustive.divisors import benchmark as divisors
from gpu_cubes.exhaustive.lattice import benchmark as lattice


@pytest.fixture(autouse=True)
def made_up_rates(machine, monkeypatch):
    def measure(backend, job, chains, *_):
        return Measurement(backend.name, job.algorithm.name, chains, (1e7 * chains,))

    def timed_rates(work, *_):
        work(range(5, 50), lambda: False)
        return (1e8,)

    machine.multiprocessors = 2
    monkeypatch.setattr("gpu_cubes.api.bench.measure", measure)
    monkeypatch.setattr("gpu_cubes.api.bench.chain_counts", lambda *_: [1, 100])
    for method in (divisors, lattice):
        monkeypatch.setattr(method, "timed_rates", timed_rates)


def test_the_block_has_every_kernel_and_scales_with_the_card(capsys):
    assert run(["bench", "--backend", "cuda"]) == 0
    _, block, after = capsys.readouterr().out.split("```")
    rows = {line.split("  ")[0]: line.split() for line in block.splitlines() if "/s " in line}
    assert set(rows) == {*ALGORITHMS, *SIMULATED_CYCLES, "sa, one chain", "rsa, one chain"}
    assert float(rows["survey"][-1]) == pytest.approx(1e8 * SIMULATED_CYCLES["survey"] / 5.04e9, rel=0.05)
    assert rows["sa, one chain"][-5:] == ["10", "M", "24.5", "M", "0.41"]
    assert "2.52 GHz" in block and "2 SMs" in block and not after.strip()


def test_a_far_box_has_no_estimate():
    result = gpu_cubes.bench(algorithm="pso", range=10**9, backend="cuda")
    assert json.loads(json.dumps(result.as_dict()))["card"]["kernels"] == [
        {"kernel": "pso", "unit": "evaluations", "measured": 1e9, "estimated": None}
    ]


def test_solve_is_measured_on_the_cpu_but_not_on_the_reference():
    result = gpu_cubes.bench(algorithm="solve", backend="cpu")
    assert [(each.backend, each.multiples) for each in result.solve] == [("cpu", 200), ("cpu", 100_000)]
    assert result.card is None
    with pytest.raises(gpu_cubes.InputError, match="no reference"):
        gpu_cubes.bench(algorithm="solve", backend="reference")
