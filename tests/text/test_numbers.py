import numpy as np
import pytest
from hypothesis import given, strategies as st

from gpu_cubes import PSO, Box, InputError, Solution, verify
from gpu_cubes.text.numerals import integer, positive_real


@pytest.mark.parametrize(
    "text",
    [
        "1e6",
        "1_000_000",
        "10^6",
        "10**6",
        "1,000,000",
        "1 000 000",
        "0.1E7",
        "+1000000",
        1e6,
        np.int32(10**6),
    ],
)
def test_ways_to_type_a_million(text):
    assert integer(text, "n") == 1_000_000


def test_large_numbers_are_not_rounded():
    assert integer("9007199254740993", "n") == 2**53 + 1
    assert integer("1e23", "n") == 10**23
    assert integer("−2.4e10", "n") == -24 * 10**9
    assert integer("-10^6", "n") == -(10**6)


@pytest.mark.parametrize(
    "value",
    [
        "1.5",
        "nan",
        "inf",
        "",
        "1,00",
        "1e-3",
        "0x10",
        "1e999999999",
        "9^999999999",
        2.5,
        float("nan"),
        1e23,
        True,
        None,
    ],
)
def test_what_is_not_a_whole_number_is_refused(value):
    with pytest.raises(InputError, match="chains"):
        integer(value, "chains")


@pytest.mark.parametrize(
    "value", ["0", "-1", "nan", "inf", "1e400", "1e-400", float("nan"), float("inf"), 0, True]
)
def test_what_is_not_a_usable_positive_number_is_refused(value):
    with pytest.raises(InputError, match="limit"):
        positive_real(value, "limit")


def test_ranges_mean_the_papers_box():
    boxes = {Box.from_range(size) for size in ("R4", "r4", "10000", "1e4", 10**4)}
    assert boxes == {Box((-10_000, 0), (0, 10_000))}
    assert str(boxes.pop()) == "R4"


def test_dispersion_is_a_fifth_of_the_swarm_in_whole_numbers():
    assert [PSO(swarm_size=size).crowd for size in range(5, 500)] == [size // 5 for size in range(5, 500)]


@pytest.mark.parametrize(
    "text",
    [
        "(-80538738812075974)³ + 80435758145817515³ + 12602123297335631³ = 42",
        "42 = (−80538738812075974)^3 + 80435758145817515^3 + 12602123297335631^3",
        "42=80,435,758,145,817,515^3 − 80,538,738,812,075,974^3 + 12,602,123,297,335,631^3.",
        "−80\u2009538\u2009738\u2009812\u2009075\u2009974³ "
        "+ 80 435 758 145 817 515³ + 12.602.123.297.335.631³ = 42",
        "(-80538738812075974)**3 + 80435758145817515**3 - (-12602123297335631)**3 == 42\n",
        r"$(-80\,538\,738\,812\,075\,974)^{3} + 80435758145817515^3 + 12602123297335631^3 = 42$",
    ],
)
def test_equations_as_people_paste_them(text):
    result = verify(text)
    assert result and result.k == 42
    assert {result.x, result.y, result.z} == {-80538738812075974, 80435758145817515, 12602123297335631}


@pytest.mark.parametrize(
    "text",
    [
        "1^3 + 1^3 = 2",
        "1^2 + 1^3 + 1^3 = 3",
        "1^3 1^3 1^3 = 3",
        "1^33 + 1^3 + 1^3 = 3",
        "1,5^3 + 1^3 + 1^3 = 3",
        "3",
    ],
)
def test_other_text_is_not_guessed_at(text):
    with pytest.raises(InputError, match="cannot read"):
        verify(text)


@given(st.tuples(*[st.integers(-(10**40), 10**40)] * 3))
def test_our_own_output_verifies_and_a_near_miss_does_not(bases):
    total = sum(base**3 for base in bases)
    assert verify(str(Solution(*bases))).k == total
    assert verify(total, *bases)
    assert not verify(total + 1, *bases)


def test_integers_past_pythons_digit_limit():
    t = 10**3000
    assert verify(str(Solution(1 + 6 * t**3, 1 - 6 * t**3, -6 * t**2))).total == 2
