import pytest

import cpu_fallback.chains.heuristics
from cpu_fallback.simd import BROAD
from tests.cuda.conftest import card, machine  # noqa: F401


@pytest.fixture
def one_shape(monkeypatch):
    """Halves the compiling. The known answers and the random expressions take the other shape."""
    monkeypatch.setattr(cpu_fallback.chains.heuristics, "SHAPES", (BROAD,))
