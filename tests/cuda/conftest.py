import pytest

from gpu_cubes.cuda.card import open_card
from gpu_cubes.errors import BackendUnavailableError
from tests.cuda.stand_in.machine import Machine
from tests.cuda.toolchain import REAL_CARDS, require_tools


@pytest.fixture
def machine():
    """Two stand-in cards under the real CuPy."""
    require_tools()
    with Machine().installed() as installed:
        yield installed


@pytest.fixture(params=["stand-in", pytest.param("real", marks=pytest.mark.gpu)])
def card(request):
    """Card 0: a stand-in, and then a real one."""
    if request.param == "stand-in":
        request.getfixturevalue("machine")
        return open_card(0)
    if not request.config.stash[REAL_CARDS]:
        pytest.skip("needs a CUDA card, and `pytest -m gpu`: one process cannot have it and the stand-in")
    try:
        return open_card(0)
    except BackendUnavailableError as error:
        pytest.skip(f"needs a CUDA card: {error}")
