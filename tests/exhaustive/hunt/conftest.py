import pytest

from gpu_cubes.exhaustive.hunt import plan, witnesses


@pytest.fixture(scope="module")
def plentiful():
    """Two hundred times the usual witnesses, so that a second's work has thousands."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(witnesses, "MOST_A_TILE", 2e-3)
        patch.setattr(plan, "PIECE_COST", 5e6)
        yield
