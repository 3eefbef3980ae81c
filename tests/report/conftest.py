import pytest

import gpu_cubes


@pytest.fixture
def timings(tmp_path):
    def timings(name, values):
        (tmp_path / name).write_text("".join(f"{value}\n" for value in values))
        return tmp_path / name

    return timings


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    """Small real run files for k = 2, by algorithm and range."""
    folder = tmp_path_factory.mktemp("runs")
    files = {}
    for seed, (algorithm, size) in enumerate([("rsa", 10), ("random", 10), ("random", 30)]):
        out = files[algorithm, size] = folder / f"{algorithm}-{size}.db"
        gpu_cubes.trials(2, 400, algorithm=algorithm, range=size, seed=seed, out=out, backend="reference")
    return files
