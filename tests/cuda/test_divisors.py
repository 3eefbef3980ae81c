"""The divisor method's kernel on the shim and on a card, against the CPU."""

import math

import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from bench.cuda_cost import build
from gpu_cubes import BackendUnavailableError, estimate_solve, resume, solve
from gpu_cubes.api.known_answers import Place, divisors
from gpu_cubes.cuda.card import open_card
from gpu_cubes.cuda.source import OPTIONS
from gpu_cubes.exhaustive.arithmetic import primes_up_to
from gpu_cubes.exhaustive.divisors import cuda
from gpu_cubes.exhaustive.divisors.card_tables import LARGEST_TRIED, MOST_NOTES
from gpu_cubes.exhaustive.divisors.equation import MAX_D, largest_d
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.divisors.scan import cube_roots_modulo_each, scan
from tests.cuda.test_compile import ARCHITECTURES
from tests.cuda.toolchain import require_tools
from tests.exhaustive.divisors.test_kernels import RECORDS
from tests.exhaustive.divisors.test_solve import FIFTY_SEVEN

ON_ONE_CARD = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_it_compiles_and_is_all_integers(architecture):
    require_tools()
    built = build(cuda.KERNEL.source, architecture, OPTIONS)
    assert built.registers * cuda.BLOCK * cuda.BLOCKS_AT_ONCE <= 2**16
    assert ".f32" not in built.ptx and ".f64" not in built.ptx


def test_every_small_k_equals_the_cpu(card):
    on_card, total = cuda.CardScan(card), 0
    for k in range(-200, 201):
        if k and k % 9 not in (4, 5):
            piece = Piece((1, largest_d(k, 1500)), (0, 1500))
            total += len(found := on_card.scan(k, piece))
            assert found == scan(k, piece), k
    assert total > 1500


def test_the_records(card):
    on_card = cuda.CardScan(card)
    for k, solution in RECORDS:
        d, z = abs(solution[0] + solution[1]), abs(solution[2])
        assert on_card.scan(k, Piece((d - 300, d + 300), (0, z))) == [solution]
        assert on_card.scan(-k, Piece((d, d), (z, z))) == [tuple(-each for each in solution)]
    assert all(case.passes() for case in divisors(Place("cuda", 0)))


def roots_on(card, k, low, high):
    """What the kernel left in its buffer, which only a test reads."""
    on_card = cuda.CardScan(card)
    on_card.launcher.rate = 1e15
    on_card.scan(k, Piece((low, high), (0, 5 * high)))
    assert on_card.launcher.launches == 1
    rows = card.call(lambda: on_card._buffers.roots[: int(on_card.launcher.counts.get()[cuda.ROOTS])].get())
    return sorted((low + position, z) for position, z in rows.tolist())


def roots_on_cpu(k, low, high):
    rows = [row for batch, count in cube_roots_modulo_each(k, low, high) for row in batch[:count].tolist()]
    return sorted((d, each) for d, z, period in rows for each in range(z % period, d, period))


def test_large_k_and_large_d_have_the_cpus_roots(card):
    smooth = st.lists(st.sampled_from([2, 3, 7, 13, 67, 71, 73, 9973]), max_size=3).map(math.prod)

    @settings(ON_ONE_CARD, max_examples=30)
    @given(st.integers(-(10**12), 10**12), smooth, st.integers(5, 14), st.floats(0.1, 1), smooth, smooth)
    def agree(k, factor, digits, share, one, other):
        k, step = k - k % factor or 2, one * other
        d = max(1, int(share * 10**digits) // step) * step
        if abs(k) <= 10**12 and 300 < d <= 10**14:
            assert roots_on(card, k, d - 200, d + 200) == roots_on_cpu(k, d - 200, d + 200)

    agree()


def test_the_largest_d_and_the_one_with_most_sieved_primes(card):
    sieved = [p for p in primes_up_to(200).tolist() if p > LARGEST_TRIED]
    assert math.prod(sieved[:MOST_NOTES]) <= MAX_D < math.prod(sieved[: MOST_NOTES + 1])
    for low, high in [(MAX_D - 1000, MAX_D), (math.prod(sieved[:MOST_NOTES]),) * 2]:
        assert roots_on(card, -8, low, high) == roots_on_cpu(-8, low, high) != []


@pytest.mark.parametrize("k", [-8, 7**3 * 1000])
def test_prime_powers_on_each_side_of_32_bit_arithmetic(card, k):
    powers = [7**10, 7**11, 13**9, 2**35, 3**20, 32749**2, 32771**2, 32779**2, 1009**3, 1033**3, 67**5]
    on_card = {d: roots_on(card, k, d, d) for power in powers for d in [power * 5 * 19] if d < 10**13}
    assert on_card == {d: roots_on_cpu(k, d, d) for d in on_card}
    assert any(on_card.values())


def test_planted_solutions_with_large_k(card):
    on_card = cuda.CardScan(card)

    @settings(ON_ONE_CARD, max_examples=25)
    @given(st.integers(1000, 400_000), st.floats(0.001, 0.2), st.integers(0, 40))
    def agree(x, gap, margin):
        y = -int(x * (1 - gap))
        z = -round(math.cbrt(x**3 + y**3))
        k, d = x**3 + y**3 + z**3, x + y
        piece = Piece((max(1, d - margin), d + margin), (abs(z) // 2, abs(z) * (1 + margin**2)))
        assert (x, y, z) in on_card.scan(k, piece) == scan(k, piece)

    agree()


@pytest.mark.parametrize(("room", "size"), [("ROOT_ROOM", 20), ("FOUND_ROOM", 2)])
def test_full_buffers_drop_nothing(card, room, size, monkeypatch):
    monkeypatch.setattr(cuda, room, size)
    for k, piece in [(2, Piece((1, 60), (0, 10**4))), (1728, Piece((130, 150), (0, 10**4)))]:
        assert cuda.CardScan(card).scan(k, piece) == scan(k, piece) != []


def test_a_whole_solve_and_one_that_moves_to_the_cpu(card, tmp_path):
    result = solve(57, 10**5, backend="cuda", out=tmp_path / "run.db")
    assert (result.backend, result.hardware, result.solutions) == ("cuda", str(card.info), FIFTY_SEVEN[:10])
    assert resume(tmp_path / "run.db", device=0).solutions == FIFTY_SEVEN[:10]
    assert solve(57, 10**6, backend="cpu", out=tmp_path / "run.db").solutions == FIFTY_SEVEN
    assert estimate_solve(57, 10**5, device=0).backend == "cuda"
    assert solve(51, device=0).solutions == [(-796, 659, 602)]


def test_long_progressions_of_either_sign(card):
    on_card = cuda.CardScan(card)
    for k in (1, -2, 57):
        piece = Piece((1, 40), (0, 300_000))
        assert on_card.scan(k, piece) == scan(k, piece) != []


def test_only_candidates_come_back_and_the_smallest_d_stay_on_the_cpu(machine):
    on_card = cuda.CardScan(open_card(0))
    assert on_card.scan(57, Piece((30_000, 36_000), (0, 10**6))) == FIFTY_SEVEN[-3:][::2]
    assert machine.downloaded_bytes < 300
    machine.launches.clear()
    assert len(on_card.scan(2, Piece((2, 2), (24, 6 * 10**8)))) == 9999 and not machine.launches
    assert on_card.scan(57, Piece((10, 99), (0, 10**4)), lambda: True) is None


def test_a_card_that_misses_a_record_is_not_used(machine, caplog):
    machine.change("check.is_square[3 * s", "!check.is_square[3 * s")
    with pytest.raises(BackendUnavailableError, match="known-answer"):
        solve(57, 10**7, backend="cuda")
    assert solve(57, 10**7).backend == "cpu"
    assert "Using the CPU" in caplog.text
