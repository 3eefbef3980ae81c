import gc
import json
import os

import pytest
from hypothesis import HealthCheck, settings

from gpu_cubes.cli import run
from gpu_cubes.cuda import installation
from tests.cuda.stand_in.binding import bind, can_bind
from tests.cuda.toolchain import REAL_CARDS, scratch_folder

# Seeded, and with no deadline, as an example may have to compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_configure():
    scratch_folder()  # before any worker starts
    gc.set_threshold(50_000)  # compiling makes millions of small objects


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not os.environ.get("RUN_SLOW_TESTS"):
        pytest.skip("slow: .ci/run runs it, or set RUN_SLOW_TESTS=1")


def pytest_collection_finish(session):
    """Tests that all ask for a card get CuPy as it is. Otherwise the stand-in goes under it, before use."""
    session.config.stash[REAL_CARDS] = all(item.get_closest_marker("gpu") for item in session.items)
    if not session.config.stash[REAL_CARDS]:
        installation.driver_version = lambda: None
        if can_bind():
            bind()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, and give its exit code, output (parsed, with --json) and errors."""
    monkeypatch.chdir(tmp_path)

    def cli(*words):
        code = run([str(word) for word in words])
        out, err = capsys.readouterr()
        return code, json.loads(out, parse_constant=pytest.fail) if out and "--json" in words else out, err

    return cli
