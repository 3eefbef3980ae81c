"""What an array carries beside its numbers is honoured, or refused by name."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes import stats
from gpu_cubes.errors import InputError

TICKS = np.random.default_rng(1).integers(1, 9000, 60) * 125
SECONDS, OTHER = TICKS / 1000, np.arange(1.0, 61)
DURATIONS = TICKS.astype("timedelta64[ms]")
DATES = np.arange("2020-01-01", 60, dtype="datetime64[D]")

FUNCTIONS = {
    "ert": stats.ert,
    "ert_ratio": lambda costs: stats.ert_ratio(OTHER, costs),
    "differ": lambda costs: stats.differ(costs, OTHER),
    "growth_exponent": lambda costs: stats.growth_exponent([1, 2], [OTHER, costs]),
    "fit_exponential": stats.fit_exponential,
    "fit_lognormal": stats.fit_lognormal,
    "fit_weibull": stats.fit_weibull,
    "kaplan_meier": lambda costs: stats.kaplan_meier(costs).costs.tolist(),
    "race": lambda costs: stats.race(costs, 2),
    "best_restart": stats.best_restart,
}
HONOURED = {
    "masked": np.ma.masked_equal([*SECONDS, -1], -1),
    "masked nan": np.ma.masked_invalid([np.nan, *SECONDS]),
    "masked durations": np.ma.masked_array(np.append(DURATIONS, DURATIONS[0]), [0] * 60 + [1]),
    "milliseconds": DURATIONS,
    "nanoseconds": DURATIONS.astype("timedelta64[ns]"),
    "timedeltas": DURATIONS.tolist(),
    "mixed units": [DURATIONS[0].astype("timedelta64[us]"), *DURATIONS[1:]],
    "pandas": pd.Series(DURATIONS),
    "pandas index": pd.to_timedelta(DURATIONS),
    "pandas objects": pd.Series(DURATIONS).astype(object),
    "pandas categories": pd.Series(DURATIONS).astype("category"),
    "pandas nullable": pd.Series(SECONDS, dtype="Float64"),
    "polars": pl.Series(DURATIONS),
    "decimals": list(map(Decimal, SECONDS)),
}
REFUSED = [
    (DATES, "not dates"),
    (DATES.tolist(), "not dates"),
    (pd.Series(DATES).dt.tz_localize("UTC"), "not dates"),
    (pl.Series(DATES), "not dates"),
    (pl.Series([dt.time(1)] * 60), "not times of day"),
    (SECONDS + 0j, "not complex"),
    (np.array([*SECONDS, np.complex64(1)], object), "not complex"),
    (SECONDS > 500, "not true or false"),
    (np.ones(60, [("cost", float)]), "not records"),
    (TICKS.astype("timedelta64[M]"), "fixed length"),
    ([*DURATIONS, 5], "mix durations"),
    ([*DURATIONS.tolist(), 5], "mix durations"),
    (pd.Series([*DURATIONS, pd.NaT]), r"costs\[60\] .*missing"),
    (pd.Series([*TICKS, None], dtype="Int64"), r"costs\[60\] .*missing"),
    (pl.Series([None, *DURATIONS.tolist()]), r"costs\[0\] .*missing"),
]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_reads_an_array_as_its_plain_seconds_or_refuses_it(name):
    function = FUNCTIONS[name]
    expected = function(SECONDS)
    assert [kind for kind, costs in HONOURED.items() if function(costs) != expected] == []
    for costs, message in REFUSED:
        with pytest.raises(InputError, match=message):
            function(costs)


def test_small_cases_by_hand():
    durations = np.arange(1, 7).astype("timedelta64[s]")
    assert stats.ert(np.ma.masked_equal([1, 2, 3, 4, 5, 6, 9999], 9999)).value == 3.5
    assert stats.ert_ratio(durations.astype("m8[ns]"), durations.astype("m8[us]")).value == 1
    assert stats.Sample([pd.Timedelta(1500, "ns")]).total_cost == 1.5e-6


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 99), st.booleans(), st.booleans(), st.booleans()), min_size=1))
def test_a_trial_is_left_out_if_its_cost_or_its_outcome_is_masked(rows):
    costs, solved, no_cost, no_outcome = zip(*rows, strict=True)
    sample = stats.Sample(np.ma.array(costs, mask=no_cost), solved=np.ma.array(solved, mask=no_outcome))
    kept = [row[:2] for row in rows if not any(row[2:])]
    assert sorted(zip(sample.costs, sample.solved, strict=True)) == sorted(kept)


@pytest.mark.parametrize(
    ("solved", "message"),
    [
        (pd.Series([True, None], dtype="boolean"), "only true and false"),
        (pl.Series([True, None]), "only true and false"),
        (np.array([1, 0], "timedelta64[s]"), "only true and false"),
        (np.array([1 + 1j, 0]), "only true and false"),
        (pd.Series([True, False], index=[1, 0]), "different orders"),
    ],
)
def test_doubtful_outcomes_are_refused(solved, message):
    with pytest.raises(InputError, match=message):
        stats.Sample(pd.Series([1.0, 2.0]), solved=solved)


def test_other_arguments_are_read_as_costs_are():
    sample, minute = stats.Sample([30, 60, 90, 120]), np.timedelta64(60_000, "ms")
    assert (sample.survival.cdf(minute), sample.at_risk(minute)) == (0.5, 3)
    assert stats.Exponential(1 / 60).probability(dt.timedelta(minutes=1)) == pytest.approx(1 - 1 / np.e)
    assert np.isnan(sample.survival.cdf(np.ma.masked_equal([60, 7], 7))).tolist() == [False, True]
    sizes = np.ma.masked_equal([1, 2, 3], 3)
    assert stats.growth_exponent(sizes, [OTHER, 4 * OTHER, OTHER]).value == pytest.approx(2)
    for refused in (
        lambda: sample.survival.cdf(DATES),
        lambda: sample.survival.quantile(minute),
        lambda: stats.growth_exponent(DATES[:2], [OTHER, OTHER]),
        lambda: stats.Weibull(1, minute),
        lambda: stats.LogNormal(np.complex128(1j), 1),
    ):
        with pytest.raises(InputError):
            refused()


def test_a_quantity_is_converted_by_its_own_library():
    class Minutes:
        units = "minute"

        def __init__(self, magnitude):
            self.magnitude = magnitude

        def to(self, unit):
            return Minutes(self.magnitude * {"s": 60}[unit])

    assert stats.ert(Minutes(OTHER)).value == 30.5 * 60
