"""Run-time statistics on plain arrays: numbers in, numbers out.

Every function takes the trials' costs, and `solved=` to mark those that ended without a solution (False).
Such trials are right-censored: they count as lasting at least that long.
Durations count in seconds, and masked trials are left out.
"""

from gpu_cubes.stats.comparison import differ, ert, ert_ratio, growth_exponent
from gpu_cubes.stats.fits import (
    ExponentialFit,
    LogNormalFit,
    WeibullFit,
    fit_exponential,
    fit_lognormal,
    fit_weibull,
)
from gpu_cubes.stats.models import Exponential, LogNormal, Weibull, fisher_distance, mean_ratio
from gpu_cubes.stats.races import Race, Restart, best_restart, race
from gpu_cubes.stats.sample import Estimate, Interval, Sample, Survival, TooFewError, kaplan_meier

__all__ = [
    "Estimate",
    "Exponential",
    "ExponentialFit",
    "Interval",
    "LogNormal",
    "LogNormalFit",
    "Race",
    "Restart",
    "Sample",
    "Survival",
    "TooFewError",
    "Weibull",
    "WeibullFit",
    "best_restart",
    "differ",
    "ert",
    "ert_ratio",
    "fisher_distance",
    "fit_exponential",
    "fit_lognormal",
    "fit_weibull",
    "growth_exponent",
    "kaplan_meier",
    "mean_ratio",
    "race",
]
