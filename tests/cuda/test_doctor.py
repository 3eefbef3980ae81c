"""`doctor` runs every kernel, and names what a back end gets wrong."""

import json
import re
import threading

import numpy as np
import pytest

import gpu_cubes
from gpu_cubes.api import known_answers
from gpu_cubes.api.known_answers import Place, cases_for
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.golden import golden_cases
from gpu_cubes.cli import run

CASES = {
    "cuda": ["rsa-R5", "rsa-R5/lone", "pso-R5"],
    "cpu": ["rsa-R5/lone", "rsa-R5", "rsa-R5/broad", "pso-R5"],
    "reference": ["rsa-R5", "pso-R5"],
}


@pytest.fixture
def two_cases(monkeypatch):
    """The whole file runs on each back end elsewhere."""
    cases = [case for case in golden_cases() if case.name in CASES["reference"]]
    monkeypatch.setattr(known_answers, "golden_cases", lambda: cases)
    monkeypatch.setattr(known_answers, "METHODS", [known_answers.chains])


def test_doctor_passes_a_good_card(card, two_cases, capsys):
    assert run(["doctor", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    places = [*(("cuda", each["device"]) for each in report["cards"]), ("cpu", None), ("reference", None)]
    assert [(check["backend"], check["device"]) for check in report["checks"]] == places
    assert all(check["passed"] == CASES[check["backend"]] for check in report["checks"])
    assert (report["status"], report["cards"][0]["name"]) == ("passed", card.info.name)
    assert report["versions"]["numpy"] == np.__version__
    assert report["versions"]["nvrtc"] == "{}.{}".format(*card.cupy.cuda.nvrtc.getVersion())


def test_doctor_names_the_cases_that_a_card_gets_wrong(machine, two_cases, capsys):
    machine.architectures = [89, 61]
    machine.edit = lambda source: source.replace("outlook.dy + move.dy", "move.dy")
    assert run(["doctor"]) == 3
    out = capsys.readouterr().out
    assert "cuda 0     FAILED rsa-R5/lone; passed 2 of 3" in out
    assert re.search(r"cuda 1     unavailable: NVRTC 13\.\d+ cannot compile", out)
    assert "cpu        passed 4 of 4" in out


@pytest.mark.parametrize(("status", "message"), [(700, "the card faulted"), (702, "the display's watchdog")])
def test_doctor_fails_a_card_that_faults(machine, two_cases, status, message, capsys):
    machine.architectures, machine.fails_with = [89], lambda *_: status
    assert run(["doctor"]) == 3
    out = capsys.readouterr().out
    assert f"cuda 0     FAILED rsa-R5; passed 0 of 1 cases; {message}" in out
    assert "gives the known answers" not in out


def test_doctor_without_a_card_says_why_and_passes(two_cases):
    reports = []
    result = gpu_cubes.doctor(progress=reports.append)
    assert (result.status, result.cards, result.versions["cuda_driver"]) == ("passed", (), None)
    assert [check.status for check in result.checks] == ["unavailable", "passed", "passed"]
    assert "no NVIDIA driver" in result.checks[0].reason
    assert [(report.done, report.total) for report in reports] == [(done, 6) for done in range(6)]
    assert result.as_dict() == json.loads(json.dumps(result.as_dict()))


def test_an_interrupted_doctor_does_not_claim_a_pass():
    stop = threading.Event()
    stop.set()
    assert gpu_cubes.doctor(stop=stop).status == "interrupted"


def failures(*prefixes):
    cases = [case for case in cases_for(Place("cpu")) if case.name.startswith(prefixes)]
    assert cases
    return [case.name for case in cases if not case.passes()]


def rounding_twice(a, b, c):
    return (np.multiply(a, a.dtype.type(b), dtype=np.float64) + a.dtype.type(c)).astype(a.dtype)


def test_a_multiply_add_that_rounds_twice_is_caught(monkeypatch):
    assert failures("fma") == []
    monkeypatch.setattr("cpu_fallback.probes.fmas", rounding_twice)
    assert failures("fma") == ["fma-float32", "fma-float64"]
    monkeypatch.setattr("gpu_cubes.chains.reference.energy.fma", rounding_twice)
    case = next(case for case in golden_cases() if case.name == "random-rounding")
    assert not case.passes_on(ReferenceBackend())


@pytest.mark.parametrize(
    "kernel",
    [
        "squares.try_in_floats",
        "squares.sieve_with_bitmaps",
        "masks.thin_with_masks",
        "progressions.refine",
        "modular.powers",
        "buckets.empty",
    ],
)
def test_each_kernel_of_solve_is_checked(kernel, monkeypatch):
    nothing = {"progressions.refine": lambda coarse, done, count, *_: (count, 0)}.get(kernel, lambda *_: 0)
    monkeypatch.setattr(f"cpu_fallback.divisors.{kernel}", nothing)
    assert failures("solve")


def test_solve_gives_its_known_answers():
    assert failures("solve") == []
