"""The shim and the stand-in find the faults that they are there to find, and the sanitizers find none."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gpu_cubes.chains.algorithms import PSO
from gpu_cubes.chains.backends.cuda import pool
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.golden import golden_cases
from gpu_cubes.cuda.card import open_card
from tests.cuda.jobs import PROBLEMS, job_of, state_after
from tests.cuda.toolchain import require_tools

GOLDEN = {case.name: case for case in golden_cases()}
LARGE_SWARM = job_of(PSO(swarm_size=131), PROBLEMS[0], 12)


def agrees(job, device=0):
    backends = BareCard(open_card(device)), ReferenceBackend()
    return np.array_equal(*(state_after(backend, job, 4, [9]) for backend in backends))


def test_cards_before_sm_80_reduce_by_shuffles_to_the_same_effect(machine):
    assert GOLDEN["pso-R5"].passes_on(BareCard(open_card(1)))
    assert agrees(LARGE_SWARM, device=1)


def test_one_changed_constant_fails_the_golden_vectors(machine):
    machine.change("1.733381f", "1.733391f")
    assert not GOLDEN["sa-R5"].passes_on(BareCard(open_card(0)))


def test_a_missing_barrier_is_noticed(machine):
    machine.change("last;\n        __syncthreads();", "last;")
    assert not agrees(LARGE_SWARM)


def test_a_vote_by_part_of_a_warp_is_noticed(machine):
    machine.change("!any_lane(is_live(lane))", "!is_live(lane)")
    with pytest.raises(AssertionError, match="deadlock"):
        GOLDEN["random-R5"].passes_on(BareCard(open_card(0)))


def test_a_write_past_the_results_is_noticed(machine):
    machine.change("row[5] =", "row[6] =")
    with pytest.raises(AssertionError, match="out of bounds"):
        GOLDEN["random-R5"].passes_on(BareCard(open_card(0)))


def test_an_argument_of_the_wrong_width_is_noticed(machine, monkeypatch):
    monkeypatch.setattr(pool, "rules_arguments", lambda algorithm: (np.zeros(1, np.int64),))
    with pytest.raises(AssertionError, match="cubin"):
        GOLDEN["sa-R5"].passes_on(BareCard(open_card(0)))


@pytest.mark.slow
def test_the_sanitizers_find_nothing():
    require_tools()
    from cuda.pathfinder import load_nvidia_dynamic_lib

    runtime = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    environment = os.environ | {
        "LD_PRELOAD": " ".join(runtime),
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0",
    }
    # The sanitizer takes over dlopen, after which NVRTC no longer finds its other half beside it.
    environment["LD_LIBRARY_PATH"] = str(Path(load_nvidia_dynamic_lib("nvrtc").abs_path).parent)
    command, root = [sys.executable, "-m", "tests.cuda.sanitized"], Path(__file__).parents[2]
    done = subprocess.run(command, env=environment, cwd=root, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stdout.split()) == (0, ["agrees"] * 7), done.stderr
