"""Memory and launches on a large card. A model stands for the kernels there, and CuPy's pool is real."""

import ctypes
from fractions import Fraction

import pytest

from gpu_cubes.cuda.card import open_card
from gpu_cubes.exhaustive.divisors import cuda as divisors
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.scan import scan
from gpu_cubes.exhaustive.lattice import cuda as lattice, reference
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.known import RECORDS
from gpu_cubes.exhaustive.lattice.strips import strips


def count(address, counter, value):
    ctypes.c_int64.from_address(int(address) + 8 * counter).value = int(value)


class DivisorModel:
    """Half a root for each d, and a time that goes with the steps that each root is really given."""

    def __init__(self, machine, multiprocessors):
        machine.model, machine.multiprocessors = self, multiprocessors
        machine.free_bytes = machine.total_bytes = 8 * 2**30
        self.seconds, self._rate = [], 3e11 * multiprocessors

    def __call__(self, source, arguments):
        _, first_j, last_j, length, stage, *_ = arguments[1].item()
        if stage:
            return 0
        count(arguments[2].item()[8], divisors.ROOTS, length / 2)
        self.seconds.append(5e-5 + length * (4600 + (last_j - first_j) / 2) / self._rate)
        return self.seconds[-1]


@pytest.mark.slow
def test_ten_thousand_stretches_of_a_late_stage_allocate_nothing_more(machine):
    model = DivisorModel(machine, 128)
    scanner, low, held = divisors.CardScan(open_card(0)), 6 * 10**8, []
    while len(model.seconds) < 10_000:
        scanner.scan(47, Piece((low, low + low // 20), (0, 10**16)))
        low += low // 20 + 1
        held.append(scanner.card.call(machine.pool.total_bytes))
    assert max(held) < 10**9 and max(held) < 1.02 * held[0]


@pytest.mark.parametrize("z", [(0, 10**16), (10**16, 10**16 + 10**12)], ids=["a stage", "a slight extension"])
def test_no_launch_of_solve_nears_the_watchdog(machine, z):
    model = DivisorModel(machine, 170)
    scanner = divisors.CardScan(open_card(0))
    for low in (10**14, 10**9, 10**11):
        scanner.scan(47, Piece((low, low + 3 * 10**7), z))
    assert max(model.seconds) < 0.5 and scanner.launcher.overflows == 0


def test_a_walk_learns_how_many_tiles_are_flagged(machine):
    seconds = []

    def model(source, arguments):
        tiles = int(arguments[0]["tiles"][0])
        count(arguments[1].item()[3], lattice.FLAGGED, 1.7e-4 * tiles)
        seconds.append(1e-4 + tiles / 1.7e8 / machine.multiprocessors / 4)
        return seconds[-1]

    machine.model, machine.multiprocessors = model, 170
    search = lattice.CardSearch(open_card(0))
    strip = next(strips(Cell((1, 999), (5 * 10**17, 10**19), (Fraction("0.5"), Fraction("0.6")))))
    assert strip.tolerances.flagged < 2e-5
    for piece in range(20):
        search.search_strip(strip.part(piece * 10**10, 10**10))
    assert search.launcher.launches > 200 and search.launcher.overflows < search.launcher.launches / 100
    assert max(seconds) < 0.25


def test_the_next_stretch_is_launched_before_the_last_is_collected(machine):
    model = DivisorModel(machine, 4)
    divisors.CardScan(open_card(0)).scan(47, Piece((10**12, 10**12 + 10**7), (0, 10**14)))
    steps, stretch = [step for step in machine.history if step in ("launch", "wait")], ["launch"] * 7
    assert len(model.seconds) > 5
    assert steps == stretch + [*stretch, "wait"] * (len(model.seconds) - 1) + ["wait"]


@pytest.mark.parametrize("claimed", [0, 3 * 2**20], ids=["little is free", "less is free than was said"])
def test_buffers_shrink_to_the_memory_that_there_is(machine, claimed):
    machine.free_bytes, machine.claimed_by_others = 6 * 2**20, claimed
    piece = Piece((1000, 100_000), (0, 10**6))
    assert divisors.CardScan(open_card(0)).scan(57, piece) == scan(57, piece) != []


def test_tiles_that_a_card_gives_up_go_to_the_cpus_kernel(machine, monkeypatch):
    machine.edit = lambda source: source.replace("MOST_POINTS = 0x1p14", "MOST_POINTS = 0")
    monkeypatch.delattr(reference, "search_strip")
    search = lattice.CardSearch(open_card(0)).search_strip
    assert search(next(strips(RECORDS[0].cell(3000)))).given_up and RECORDS[0].passes_on(search)
