"""Points, lists and tables mean what they mean in Python."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes import heuristics as h, trials
from tests.heuristics.expressions import entry
from tests.heuristics.test_functions import results
from tests.heuristics.test_mistakes import refusal

TABU = """from gpu_cubes.heuristics import *

class Tabu(Heuristic):
    def start(self, chain):
        chain.point = random_point()
        chain.recent = [chain.point] * 8

    def propose(self, chain):
        return nearby(*chain.point, 10)

    def update(self, chain, x, y, energy):
        chain.point = where((x, y) in chain.recent, chain.point, (x, y))
        chain.recent = [*chain.recent[1:], chain.point]
"""


def test_a_first_tabu_search_needs_only_the_change_that_its_message_names(tmp_path):
    file = tmp_path / "tabu.py"
    file.write_text(TABU)
    assert "line 12" in (message := refusal(f"{file}:Tabu"))
    assert "use is_in(item, items)" in message
    file.write_text(TABU.replace("(x, y) in chain.recent", "is_in((x, y), chain.recent)"))
    assert trials(2, 20, algorithm=f"{file}:Tabu", range=15, seed=1, backend="reference").solved == 20


@settings(max_examples=10)
@given(st.lists(st.lists(st.integers(0, 1), min_size=6, max_size=6), min_size=5, max_size=20))
def test_points_are_chosen_compared_and_found_as_in_python(inputs):
    def meaning(a, b, c, d, e, f):
        points = [(c, d), (e, f)] if a < b else [(e, f), (1, c)]
        return [
            (a, b) in points,
            points[0] == (a, b),
            points[1] != (a, b),
            points[0][:1] == (a,),
            points[e][f],
        ]

    def recorded(a, b, c, d, e, f):
        points = h.where(a < b, [(c, d), (e, f)], [[e, f], (1, c)])
        found = [h.is_in((a, b), points), (a, b) == points[0], points[1] != [a, b], points[0][:1] == (a,)]
        return packed([*found, h.lookup(h.lookup(points, e), f)])

    def packed(bits):
        return sum(bit << place for place, bit in enumerate(bits))

    assert results(recorded, inputs, int) == [packed(meaning(*each)) for each in inputs]


def test_a_point_that_a_chain_holds_equals_a_tuple():
    class Still(h.Heuristic):
        def start(self, chain):
            chain.points = [(0, 0), (1, 2)]

        def propose(self, chain):
            chain.points[0][1] = 7
            return h.where(chain.points[1] == (1, 2), (-6, chain.points[0][1]), (0, 0))

    assert trials(2, 1, algorithm=Still, range=9, max_evaluations=1, backend="reference").solved == 1


@pytest.mark.parametrize(
    "table",
    [
        (4, 0.5, True),
        range(3, 2**12, 7),
        np.arange(999)[::-1],
        np.float32([0.1, 0.2]),
        np.array([True, False]),
        [np.True_, np.False_],
    ],
    ids=lambda table: type(table).__name__,
)
def test_any_constant_list_is_a_table(table):
    indices = [0, 1, -1, len(table) - 1, len(table), -len(table), -len(table) - 1, 2**31 - 1, -(2**31)]
    found = results(lambda index: h.lookup(table, index), [[each] for each in indices])
    assert found == [entry(table, each) for each in indices]


def test_nothing_is_in_an_empty_list_and_all_of_it_holds():
    assert results(lambda a: 4 * h.is_in(a, []) + 2 * h.any_of([]) + h.all_of([]), [[0]], int) == [1]
