"""Choosing a back end, and what is said when a card cannot be used."""

import logging
import os
import re
import shlex
import subprocess
import sys
import threading
import tomllib
from contextlib import closing
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import gpu_cubes
from gpu_cubes.chains.algorithms import PSO, SA
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.selection import local_backend
from gpu_cubes.chains.golden import golden_cases
from gpu_cubes.chains.lanes import Lanes
from gpu_cubes.cli import run
from gpu_cubes.cuda import card as card_module, installation
from gpu_cubes.errors import BackendFaultError, BackendUnavailableError
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement, card_count
from tests.cuda.jobs import easy_job
from tests.cuda.toolchain import require_tools

ROOT = Path(__file__).parents[2]
SEARCH = ["search", "2", "--range", "100", "--seed", "1", "--chains", "9"]


def raising(error, *arguments):
    """It may be CuPy's, named with its argument, as CuPy is not to be imported before the tests begin."""

    def call(*_, **__):
        raise resolve_name(f"cupy.cuda.{error}")(*arguments) if isinstance(error, str) else error

    return call


def broken_module(code, options):
    return resolve_name("cupy._core.raw.RawModule")(code=f"#error a b\n{code}", options=options)


BREAKAGES = {
    "no CuPy": ("cupy", None, 'CuPy is not installed; run pip install --upgrade cupy-cuda13x "cuda-'),
    "no driver": ("driver", None, "no NVIDIA driver was found"),
    "an ancient driver": ("driver", (11, 8), "only CUDA 11.8; update it"),
    "an old driver": (
        "driver",
        (12, 4),
        "pip uninstall cupy-cuda13x nvidia-cuda-nvrtc nvidia-cuda-runtime, "
        'then pip install --upgrade cupy-cuda12x "cuda-toolkit[cudart,nvrtc]==12.*"',
    ),
    "an NVRTC left by CUDA 13": (
        "cupy.cuda.driver.get_build_version",
        lambda: 12090,
        "; run pip uninstall nvidia-cuda-nvrtc nvidia-cuda-runtime, then pip install --upgrade cupy-cuda12x",
    ),
    "an NVRTC left by CUDA 12": (
        "cupy.cuda.nvrtc.getVersion",
        lambda: (12, 9),
        "for CUDA 13, but it found NVRTC 12.9; run pip uninstall nvidia-cuda-nvrtc-cu12 ",
    ),
    "no device": ("runtime.getDeviceCount", raising("runtime.CUDARuntimeError", 100), "CUDA_VISIBLE_DEVICES"),
    "an empty list": ("architectures", [], "no CUDA card"),
    "a strange status": (
        "runtime.getDeviceCount",
        raising("runtime.CUDARuntimeError", 999),
        "(cudaErrorUnknown",
    ),
    "no NVRTC": ("cupy.cuda.nvrtc.getVersion", raising(RuntimeError()), "NVRTC, the CUDA compiler library"),
    "an old card": ("architectures", [61], "(sm_61), which is too old; run pip uninstall cupy-cuda13x"),
    "a new card": ("architectures", [130], "(sm_130), which is too new"),
    "no headers": ("cupy.RawModule", raising(RuntimeError("No CUDA headers.")), "(No CUDA headers); run pip"),
    "a compiler error": ("cupy.RawModule", broken_module, "do not compile (/"),
    "no cache": ("cupy.RawModule", raising(PermissionError("read-only")), "CUPY_CACHE_IN_MEMORY=1"),
    "no room for code": ("runtime.moduleLoadData", raising("runtime.CUDARuntimeError", 2), "out of memory"),
    "no room for lanes": ("free_bytes", 10, "out of memory"),
}


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_cuda_gives_cause_and_remedy_where_auto_falls_back(machine, breakage, capsys, caplog, monkeypatch):
    path, value, message = BREAKAGES[breakage]
    *owners, name = path.split(".")
    owner = machine
    for each in owners:
        owner = getattr(owner, each)
    monkeypatch.setattr(owner, name, value)

    assert run([*SEARCH, "--backend", "cuda"]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
    assert err.count("\n") == 1

    assert local_backend(Placement()).name == "cpu"
    assert [message in line for line in caplog.messages] == ([] if breakage == "no CuPy" else [True])


@pytest.mark.parametrize(
    ("error", "remedy"), [(ImportError("no library"), "pip install"), (PermissionError(), "CUPY_CACHE_DIR")]
)
def test_a_cupy_that_does_not_import(machine, error, remedy, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(installation, "import_module", raising(error))
        with pytest.raises(BackendUnavailableError, match=f"does not import.*{remedy}"):
            card_count()


def test_auto_survives_an_error_that_nobody_foresaw(machine, caplog):
    machine.runtime.setDevice = raising(KeyError("odd"))
    assert local_backend(Placement()).name == "cpu"
    assert caplog.messages == ["Using the CPU: CUDA failed ('odd')."]


def test_auto_takes_a_card_that_passes_in_silence(machine, caplog):
    backend = local_backend(Placement())
    assert (backend.name, backend.hardware) == ("cuda", "Stand-in, sm_89, 1 SMs, 1 GiB")
    assert caplog.messages == []


def test_a_card_that_fails_the_known_answer_is_not_used(machine, caplog):
    machine.change("0x9E3779B9u", "0x9E3779B8u")
    assert local_backend(Placement()).name == "cpu"
    assert "failed a known-answer check" in caplog.text
    with pytest.raises(BackendUnavailableError, match="known-answer"):
        local_backend(Placement("cuda"))


def test_a_fault_in_a_kernel_that_the_known_answer_misses_stops_the_run(machine):
    machine.edit = lambda source: source.replace("uniform(stream, 0.5f)", "uniform(stream, 0.6f)")
    with pytest.raises(BackendFaultError, match="disagrees with the reference on swarm"):
        gpu_cubes.trials(2, algorithm="pso", range="R3", trials=5)


def test_a_fault_in_the_lone_kernel_stops_the_run_before_it_starts(machine):
    machine.edit = lambda source: source.replace("outlook.dy + move.dy", "move.dy")
    with pytest.raises(BackendFaultError, match="disagrees with the reference on lone"):
        gpu_cubes.trials(2, range="R3", trials=5)


@pytest.mark.parametrize(
    ("status", "message"), [(700, "faulted (CUDA error 700"), (702, "TdrDelay"), (999, "CUDA error 999")]
)
def test_a_kernel_that_faults_is_a_failure_where_auto_falls_back(machine, status, message, capsys, caplog):
    machine.fails_with = lambda *_: status
    assert run([*SEARCH, "--backend", "cuda"]) == 3
    err = capsys.readouterr().err
    assert message in err
    assert err.count("\n") == 1
    assert local_backend(Placement()).name == "cpu"
    assert message in caplog.text


@pytest.mark.parametrize(
    ("words", "launch"),
    [
        ("trials 2 -a rsa --range 100 --trials 2000", 12),
        ("compare 2:3 -a rsa --range 100 --trials 2000 --out {}", 60),
        ("solve 57 --bound 1e6", 30),
    ],
)
def test_no_traceback_follows_a_fault_in_mid_run(words, launch, tmp_path):
    require_tools()
    script = f"""
import sys
from gpu_cubes.cli import run
from tests.cuda.stand_in.machine import Machine
with Machine().installed() as machine:
    machine.fails_with = lambda blocks, threads: 700 if len(machine.launches) >= {launch} else None
    sys.exit(run({words.format(tmp_path / "grid").split()} + ["--backend", "cuda"]))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 3
    assert "CUDA error 700" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


def test_the_advice_installs_what_the_extras_do():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    for major in (12, 13):
        wanted = [each.removesuffix(">=14") for each in extras[f"cuda{major}"]]
        assert shlex.split(installation.install_command(major))[3:] == wanted
    assert all(any(each.startswith(needed) for each in extras["cuda-check"]) for needed in extras["cuda13"])


def test_a_lost_trial_stops_the_run(machine):
    machine.change("        record(work, lane);\n        take", "        take")
    with pytest.raises(BackendFaultError, match="lost or repeated"):
        golden_cases()[1].passes_on(BareCard(card_module.open_card(0)))


def test_device_picks_the_card(machine, capsys):
    assert card_count() == 2
    assert run([*SEARCH, "--device", "1"]) == 0
    assert {device for device, _, _ in machine.launches} == {1}
    assert run([*SEARCH, "--device", "2"]) == 2
    assert "there is no card 2; --device can be 0 (Stand-in), 1 (Stand-in)" in capsys.readouterr().err


def test_a_slow_compilation_is_announced_once(machine, caplog, monkeypatch):
    monkeypatch.setattr(card_module, "QUIET_SECONDS", 0)
    announced, compile_now = threading.Event(), machine.cupy.RawModule
    monkeypatch.setattr(logging.getLogger("gpu_cubes"), "filters", [lambda record: announced.set() or True])
    machine.cupy.RawModule = lambda **arguments: announced.wait(60) and compile_now(**arguments)
    with caplog.at_level(logging.INFO, "gpu_cubes"):
        local_backend(Placement("cuda"))
        local_backend(Placement("cuda"))
    assert caplog.messages == ["Compiling kernels for this card. Later runs reuse them."]


@pytest.mark.parametrize(("algorithm", "resident"), [(SA(), 1024), (PSO(), 32), (PSO(swarm_size=131), 10)])
def test_lanes_follow_the_cards_size_and_free_memory(machine, algorithm, resident):
    backend, job = local_backend(Placement("cuda")), easy_job(algorithm)

    def capacity():
        with closing(backend.open(job, Control(), Lanes.idle(algorithm))) as pool:
            for _ in range(2):
                pool.launch(np.arange(pool.capacity), 1)
                pool.collect()
            return pool.capacity

    assert capacity() == backend.race_chains(algorithm.evaluations_per_step) == resident
    machine.free_bytes = 50_000
    assert 1 < capacity() < resident


def test_launch_does_not_wait_and_close_frees_everything(machine):
    pool = local_backend(Placement("cuda")).open(easy_job(SA()), Control(), Lanes.idle(SA()))
    before = machine.clock
    pool.launch(np.arange(10), 5)
    assert machine.clock == before
    pool.close()
    assert machine.clock > before
    assert not machine.memories


def test_cupy_is_not_imported_without_a_driver():
    script = """
import sys
from gpu_cubes.cuda import installation
from gpu_cubes.chains.backends.selection import local_backend
from gpu_cubes.machine.placement import Placement
installation.driver_version = lambda: None
print(local_backend(Placement()).name, "cupy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["cpu", "False"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("*version = 11080; return 0;", "supports only CUDA 11.8"),
        ("return 34;", "no NVIDIA driver"),  # the toolkit's stub
        ("*version = 13000; return 0;", "too old for this CuPy"),  # real CuPy's verdict on so bare a library
    ],
)
def test_the_real_loader_and_cupy_on_a_driver_of_one_function(tmp_path, body, message):
    require_tools()
    source = f'extern "C" int cuDriverGetVersion(int* version) {{ {body} }}'
    library = ["g++", "-shared", "-fPIC", "-x", "c++", "-", "-o", tmp_path / "libcuda.so.1"]
    subprocess.run(library, input=source, text=True, check=True)
    script = "from gpu_cubes.cuda.card import list_cards; list_cards()"
    environment = os.environ | {"LD_LIBRARY_PATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert re.search(f"BackendUnavailableError: .*{message}", done.stderr.splitlines()[-1])
