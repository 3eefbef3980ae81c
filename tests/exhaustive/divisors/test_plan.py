import itertools

import pytest
from hypothesis import given, settings, strategies as st

from cpu_fallback.divisors.progressions import BASE_WHEEL
from cpu_fallback.divisors.squares import TOLERANCE
from gpu_cubes.exhaustive.divisors import costs, plan as planning
from gpu_cubes.exhaustive.divisors.equation import MAX_BOUND, MAX_D, Region, largest_d
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan, Frontier, Piece
from gpu_cubes.exhaustive.divisors.scan import scan


def holds(piece, d, z):
    return piece.d[0] <= d <= piece.d[1] and piece.z[0] <= z <= piece.z[1]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.sampled_from([2, -57, 10**12]),
    st.integers(0, 10**6),
    st.none() | st.lists(st.integers(1, 10**5), min_size=2, max_size=2).map(sorted).map(tuple),
    st.randoms(use_true_random=False),
)
def test_pieces_cover_the_region_once_and_claims_never_run_ahead(k, bound, window, rng):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "PIECE_COST", 1e6)
        plan = DivisorPlan(k, Region(bound, window))
        steps = list(plan.pieces(plan.start))
        middle = len(steps) // 2
        if steps:
            assert list(plan.pieces(plan.continued(steps[middle][1]))) == steps[middle + 1 :]
    assert plan.searched(steps[-1][1] if steps else plan.start) == (Region(bound, window),)
    low, high = window or (1, 10**9)
    for piece, _ in rng.sample(steps, min(len(steps), 6)):
        for d, z in itertools.product(*({a - 1, a, b, b + 1} for a, b in piece)):
            owners = [n for n, (each, _) in enumerate(steps) if holds(each, d, z)]
            if not (low <= d <= high and 0 <= z <= bound):
                assert not owners
            elif d <= largest_d(k, z):
                assert len(owners) == 1
                for reach, ends in plan.searched(steps[owners[0] - 1][1] if owners[0] else plan.start):
                    assert z > reach or (ends and d > ends[1])


def test_one_d_is_cut_into_slices_that_meet():
    plan = DivisorPlan(3, Region(10**14, (1, 1)))
    pieces = [piece for piece, _ in plan.pieces(plan.start)]
    assert len(pieces) > 20
    assert [piece.z[0] for piece in pieces] == [0] + [piece.z[1] + 1 for piece in pieces[:-1]]
    assert pieces[-1].z[1] == 10**14


@pytest.mark.parametrize("d", [1, 10**3, 10**6, 10**10, 10**14, MAX_D - 10**9])
def test_pieces_are_brief_everywhere(d):
    plan = DivisorPlan(33, Region(MAX_BOUND, (1, MAX_D)))
    frontier = Frontier((10**19, MAX_BOUND), d, 10**19)
    for piece, _ in itertools.islice(plan.pieces(frontier), 5):
        assert plan.cost_of(piece) < 4 * planning.PIECE_COST


def test_a_d_with_a_million_roots_gets_pieces_of_its_own():
    plan, stage = DivisorPlan(10**12, Region(10**16)), (0, 10**16)
    pieces = (piece for piece, _ in plan.pieces(Frontier(stage, 10**9 - 5, 0)))
    piece = next(piece for piece in pieces if piece.d[1] >= 10**9)
    assert piece.d == (10**9, 10**9)
    assert piece.z[1] <= 2**15 * 10**9


def test_a_thin_stage_far_out_is_cut_into_single_d():
    # A run that is extended by a little has such a stage. With several d, z/d would overflow.
    plan = DivisorPlan(2, Region(MAX_BOUND, (1, 9)))
    z = 6 * 12_909_944_487**2
    pieces = [piece for piece, _ in plan.pieces(plan.continued(Frontier((z, z), 1, z)))]
    assert [piece.d for piece in pieces] == [(d, d) for d in range(1, 10)]
    assert [solution.z for piece in pieces for solution in scan(2, piece)] == [-z]
    with pytest.raises(OverflowError):
        scan(2, Piece((1, 9), (z, z)))


def test_the_cost_model_describes_the_kernels():
    assert (costs._BASE_WHEEL, costs._FLOAT_REACH) == (BASE_WHEEL, 1 / TOLERANCE)


def test_the_stages_stay_as_released():
    # They settle which solution `first` gives.
    assert DivisorPlan(57, Region(10**13))._tops == [
        2 * 10**6,
        5 * 10**7,
        10**9,
        2 * 10**10,
        5 * 10**11,
        10**13,
    ]


def test_a_card_gets_larger_pieces_of_what_it_takes():
    plan, stage = DivisorPlan(33, Region(10**16)), (0, 10**16)
    small_d, large_d = Frontier(stage, 10**8, 0), Frontier(stage, 10**12, 0)
    assert plan.piece_at(small_d, 100) == plan.piece_at(small_d)
    assert plan.cost_of(plan.piece_at(large_d, 100)) == pytest.approx(100 * planning.PIECE_COST, rel=0.01)
