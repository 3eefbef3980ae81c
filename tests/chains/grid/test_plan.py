"""Lists, and the grid that they multiply into."""

from pathlib import Path

import pytest
from hypothesis import given, strategies as st

from gpu_cubes import RSA, Box, InputError, Problem
from gpu_cubes.chains.grid import lists
from gpu_cubes.chains.grid.plan import Grid, chosen_boxes
from gpu_cubes.heuristics import Heuristic, random_point

R2 = [Box.from_range("R2")]


@pytest.mark.parametrize(
    ("given", "ks"),
    [
        ("2,29,83,114", [2, 29, 83, 114]),
        (" 3 , 2,3", [2, 3]),
        ("−2:1,7", [-2, -1, 0, 1, 7]),
        ("2,100,", [2, 100]),
        ("2, 100", [2, 100]),
        ("1e3,1_001", [1000, 1001]),
        ((2, 6), [2, 6]),
        (range(2, 4), [2, 3]),
        (["1,000", "2:3"], [2, 3, 1000]),
        (7, [7]),
    ],
)
def test_lists_of_k(given, ks):
    assert lists.values_of_k(given) == ks


@pytest.mark.parametrize(
    "text", ["1,000", "2,100", "-2,100", "100,200,300", "1:1,500", "1,000:2,000", "7,1,000,", "2,1,000,7"]
)
def test_commas_that_could_group_digits_are_refused(text):
    with pytest.raises(InputError, match="ambiguous"):
        lists.values_of_k(text)


@pytest.mark.parametrize(
    "given", ["", ",", "2,,3", "3:2", "2:3:4", "x", "1:1e12", [], range(10**12), 2.5, None]
)
def test_bad_lists_are_refused(given):
    with pytest.raises(InputError, match=r"^k "):
        lists.values_of_k(given)


@given(st.sets(st.integers(-5, 12) | st.integers(98, 104), min_size=1))
def test_a_written_list_reads_back(values):
    assert lists.values_of_k(lists.as_text(lists.stretches(sorted(values), ":"))) == sorted(values)


def test_a_parameter_multiplies_only_the_algorithms_that_have_it():
    parameters = {"radius": "5,10,5.0", "restart_after": [20, 30]}
    plan = Grid.from_options("2:6", R2, ["sa", "rsa", "pso", "SA"], parameters, None)
    assert [each.label for each in plan.contenders] == [
        "SA radius=5",
        "SA radius=10",
        *(f"rSA radius={radius} restart_after={after}" for radius in (5, 10) for after in (20, 30)),
        "PSO",
    ]
    assert [problem.k for problem in plan.problems] == [2, 3, 6]
    assert [skip.k for skip in plan.impossible] == [4, 5]


def test_a_run_keeps_its_file_and_seed_whatever_else_is_in_the_grid():
    def batches(*options):
        contenders = Grid.from_options(2, R2, *options).contenders
        return [each.batch(Problem(2, R2[0]), 4, 10, Path(), 1) for each in contenders]

    many = batches(["sa", "rsa"], {"radius": "5,10"}, [1000 * 101**2, 500])
    assert len({batch.path for batch in many}) == len({batch.job.seed for batch in many}) == 8
    assert set(batches(["sa", RSA(radius=5)], {}, None)) < set(many)
    assert Path("k2_R2_rsa_radius=5_budget=500.db") in {batch.path for batch in many}


def test_the_limit_counts_runs_that_could_be_made():
    assert len(Grid.from_options("1:6428", R2, ["sa", "rsa"], {}, None).problems) == 5000
    with pytest.raises(InputError, match="10,002 runs, and the limit is 10,000"):
        Grid.from_options("1:6429", R2, ["sa", "rsa"], {}, None)
    with pytest.raises(InputError, match="10,000,000,000 runs"):
        Grid.from_options(2, R2, ["sa"], dict.fromkeys(["radius", "cooling_offset"], range(10**5)), None)


def test_ranges_and_a_box_of_ones_own_add_up():
    assert list(map(str, chosen_boxes("R3,100,R2", "-9:-1", (1, 9)))) == ["R2", "R3", "x=-9:-1, y=1:9"]
    assert list(map(str, chosen_boxes(None, None, None))) == ["R4"]


def test_two_heuristics_may_not_share_a_name():
    first = type("Mine", (Heuristic,), {"propose": lambda self, chain: random_point()})
    second = type("Mine", (Heuristic,), {"propose": lambda self, chain: random_point()[::-1]})
    assert len(Grid.from_options(2, R2, [first, first()], {}, None).contenders) == 1
    with pytest.raises(InputError, match="two different heuristics are called Mine"):
        Grid.from_options(2, R2, [first, second], {}, None)
