"""What NVRTC makes of the kernels, and whether CuPy would build them the same way."""

import inspect
import os
import re

import pytest

from bench.cuda_cost import CUPY_OPTIONS, LATENCY, LONE_DEPTH, Listing, build, opcode
from gpu_cubes.chains.algorithms import MAX_SWARM_SIZE, PSO, RSA, SA, Random
from gpu_cubes.chains.backends.cuda.variants import kernels_of, variant_of
from gpu_cubes.chains.golden import golden_cases
from gpu_cubes.cuda.source import OPTIONS
from tests.cuda.jobs import PROBLEMS, VARIANT_JOBS, job_of, variants_of
from tests.cuda.toolchain import require_tools

ARCHITECTURES = (75, 80, 86, 89, 90, 120) if os.environ.get("REQUIRE_CUDA_CHECKS") else (75, 89)
"""The other four take two minutes of one core, so only .ci/run asks for them."""
EVERY_VARIANT = pytest.mark.parametrize("variant", VARIANT_JOBS, ids=str)
INEXACT = re.compile(r"\.approx|\.full|\.f64|\.f16|\b(?:add|sub|mul|mad|fma|div)(?!\.rn\b)[.\w]*\.f32")


@pytest.fixture(autouse=True)
def tools():
    require_tools()


def test_the_tested_variants_are_all_there_are():
    algorithms = [kind(radius=radius) for kind in (SA, RSA) for radius in (1, 15, 16, 10**9)]
    algorithms += [Random(), *(PSO(swarm_size=size) for size in range(1, MAX_SWARM_SIZE + 1))]
    assert variants_of(job_of(each, problem, 1) for each in algorithms for problem in PROBLEMS) == {
        *VARIANT_JOBS
    }
    assert variants_of(case.job for case in golden_cases()) == {*VARIANT_JOBS}, "doctor would miss one"
    paths = re.search(r"enum Path \{(.*)\}", next(iter(VARIANT_JOBS)).source)[1].replace(",", " ").split()
    assert {dict(variant.switches)["ENERGY_PATH"] for variant in VARIANT_JOBS} == set(paths)


@EVERY_VARIANT
def test_compiles_cleanly_and_exactly_for_every_architecture(variant):
    for architecture in ARCHITECTURES:
        built = build(variant.source, architecture, OPTIONS)
        assert built.cubin.startswith(b"\x7fELF")
        assert "warning" not in built.log
        assert INEXACT.findall(built.ptx) == []
        assert built.registers <= (128 if variant.family == "lone" else 64)


def test_contraction_would_be_noticed():
    assert INEXACT.search(build(next(iter(VARIANT_JOBS)).source, 89, ("--std=c++17",)).ptx)


@EVERY_VARIANT
def test_nothing_spills_on_sm_89(variant):
    assert build(variant.source, 89, OPTIONS).local_bytes == 0


@pytest.mark.parametrize(
    ("algorithm", "problem"),
    [(SA(), PROBLEMS[1]), (RSA(), PROBLEMS[2])],
    ids=["sa in R5", "the longest: rsa with a large k"],
)
def test_an_annealing_step_is_short_and_stays_in_registers(algorithm, problem):
    listing = Listing(build(variant_of(job_of(algorithm, problem, 1)).source, 89, OPTIONS).cubin)
    names = [opcode(line).split(".")[0] for line in listing.step()]
    assert names.count("VOTE") == names.count("FCHK") == 1, "this is not the step loop"
    assert len(names) <= 160
    assert not {"LDG", "STG", "LDL", "STL", "ATOMG"} & set(names)
    assert listing.float64 == 0


def test_a_warp_takes_under_half_a_threads_cycles_for_a_step():
    kernels = kernels_of(job_of(RSA(), PROBLEMS[1], 1))
    thread, warp = (Listing(build(kernels[name][0].source, 89, OPTIONS).cubin) for name in ("broad", "lone"))
    assert len(warp.step()) / LONE_DEPTH <= warp.cycles(LATENCY) / LONE_DEPTH < thread.cycles(LATENCY) / 2
    assert f"DEPTH = {LONE_DEPTH};" in kernels["lone"][0].source


def test_float64_would_be_noticed():
    source = 'extern "C" __global__ void advance(double* value) { *value *= value[1]; }'
    assert Listing(build(source, 89, OPTIONS).cubin).float64 == 1


def test_cupy_adds_the_options_that_these_builds_do():
    import cupy

    assert all(repr(option) in inspect.getsource(cupy.cuda.compiler) for option in CUPY_OPTIONS)
