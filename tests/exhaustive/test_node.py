"""Each piece is cut for the node that takes it."""

from fractions import Fraction

import pytest

from gpu_cubes.exhaustive.divisors.equation import Region
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan
from gpu_cubes.exhaustive.lattice import bands
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.plan import SurveyPlan
from gpu_cubes.exhaustive.method import Device
from gpu_cubes.exhaustive.node import CORE_SPEED, Node, Order, Scan

PLANS = [
    DivisorPlan(33, Region(10**15, (10**12, 10**14))),
    SurveyPlan(Cell((1, 999), (5 * 10**13 + 1, 10**15), (Fraction("0.4"), Fraction(1)))),
]


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize(("card", "cores"), [(None, 0.01), (None, 2), ("a card", 0.5), ("a card", 2000)])
def test_pieces_come_to_last_as_long_as_is_asked(plan, card, cores):
    node, frontier, now, times = Node(Device("", card), 1, is_remote=True), plan.start, 0.0, []
    for _ in range(12):
        piece, frontier = next(plan.pieces(frontier, *node.sizing(3.0)))
        order = Order(piece, plan.cost_of(piece), plan.suits_card(piece))
        node.take(order)
        times.append(order.cost / CORE_SPEED / cores)
        node.give_back(order, Scan([], now, now := now + times[-1]))
    assert max(times[1:]) < 6 and times[-1] == pytest.approx(3, rel=0.3)


def test_the_last_stretch_of_a_band_is_cut_where_its_tiles_are():
    plan = SurveyPlan(Cell((1, 999), (5 * 10**8 + 1, 10**10), (Fraction("0.75"), Fraction(1))))
    pieces = [piece for piece, _ in plan.pieces(plan.start)]
    assert len(pieces) > 3 and pieces[-1].cell.slice[1] == 1
    for piece in pieces:
        assert bands.costs_of_stretch(piece.cell)[0] == pytest.approx(piece.cost, rel=0.15)
