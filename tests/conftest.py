import json

import pytest
from hypothesis import HealthCheck, settings

from gpu_cubes.cli import run

# Seeded, and with no deadline, as an example may have to compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, and give its exit code, output (parsed, with --json) and errors."""
    monkeypatch.chdir(tmp_path)

    def cli(*words):
        code = run([str(word) for word in words])
        out, err = capsys.readouterr()
        return code, json.loads(out, parse_constant=pytest.fail) if out and "--json" in words else out, err

    return cli
