"""The lattice kernels on the shim and on a card, against the CPU."""

import pytest

from bench.cuda_cost import build
from gpu_cubes import BackendUnavailableError, survey
from gpu_cubes.cuda.card import open_card
from gpu_cubes.cuda.source import OPTIONS
from gpu_cubes.exhaustive.lattice import cuda
from gpu_cubes.exhaustive.lattice.scan import on_cpu, scan_tiles
from gpu_cubes.exhaustive.lattice.strips import strips
from tests.cuda.test_compile import ARCHITECTURES
from tests.cuda.toolchain import require_tools
from tests.exhaustive.lattice.oracles import cell_around
from tests.exhaustive.lattice.test_kernels import LARGE, dense_cell


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_both_kernels_compile(architecture):
    require_tools()
    for kernel in (cuda.WALK, cuda.SEARCH):
        assert (
            build(kernel.source, architecture, OPTIONS).registers * cuda.BLOCK * cuda.BLOCKS_AT_ONCE <= 2**16
        )


def test_a_walk_finds_each_tall_solution(card):
    search = cuda.CardSearch(card).search_strip
    for at, solution in enumerate(LARGE * 3):
        cell = cell_around(solution, 1 + at**3 * 3, at * 0.618 % 1, 1 + at)
        assert scan_tiles(cell, search) == [solution]


@pytest.mark.parametrize(("height", "ratio"), [(10**7, "0.3"), (10**9, "0.003"), (10**15, "0.7937")])
def test_a_walk_flags_few_tiles_and_finds_what_the_cpu_does(card, height, ratio):
    cell, search = dense_cell(height, ratio, 40_000), cuda.CardSearch(card).search_strip
    (strip,) = strips(cell)
    outcome = search(strip)
    assert cell.solutions_among(outcome.triples) == scan_tiles(cell, on_cpu) != []
    assert not outcome.given_up and outcome.searched < strip.tiles / 10


@pytest.mark.parametrize(("height", "ratio"), [(10**7, "0.3"), (10**15, "0.7")])
def test_the_quick_test_of_lines_drops_no_tile(machine, height, ratio):
    (strip,) = strips(dense_cell(height, ratio, 40_000))
    flagged = cuda.CardSearch(open_card(0)).search_strip(strip).searched
    assert "<= window * factor" in cuda.WALK.source
    machine.edit = lambda source: source.replace("<= window * factor", ">= 0")
    open_card.cache_clear()
    assert cuda.CardSearch(open_card(0)).search_strip(strip).searched == flagged > 10


def test_full_buffers_drop_nothing(card, monkeypatch):
    monkeypatch.setattr(cuda, "ROOM", 4)
    monkeypatch.setattr("gpu_cubes.exhaustive.lattice.strips.Tolerances.flagged", 0.0)
    cell = dense_cell(10**12, "0.5", 15_000)
    found = scan_tiles(cell, cuda.CardSearch(card).search_strip)
    assert found == scan_tiles(cell, on_cpu) and len(found) > 4


def test_a_whole_survey_equals_the_cpus(card):
    result = survey((1, 99), 300_000, backend="cuda")
    assert (result.backend, result.hardware) == ("cuda", str(card.info))
    assert result.solutions == survey((1, 99), 300_000, backend="cpu").solutions


def test_a_card_that_misses_a_record_is_not_used(machine, caplog):
    machine.edit = lambda source: source.replace("ii * i, i, tolerance", "ii * i, i, -tolerance")
    with pytest.raises(BackendUnavailableError, match="known-answer"):
        survey((1, 9), 10, backend="cuda")
    assert survey((1, 9), 10).backend == "cpu"
    assert "Using the CPU" in caplog.text
