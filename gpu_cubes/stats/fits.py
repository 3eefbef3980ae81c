"""Maximum likelihood under right censoring, with the location fixed at 0.

scipy.stats can fit censored data too, and the tests check against it. But it searches without derivatives
and gives no covariance, where a million trials need Newton's method and intervals need the Hessian.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gpu_cubes.stats.models import Exponential, LogNormal, Model, Weibull, exp, log_interval
from gpu_cubes.stats.sample import Z95, Costs, Floats, Interval, Sample, TooFewError, as_sample

Terms = Callable[[Floats, bool], tuple[Floats, Floats, Floats]]
"""Each standardised log cost's term in the log-likelihood, and its two derivatives, if solved or if not."""


@dataclass(frozen=True, kw_only=True)
class Fit(Model):
    """What every fitted model says about its own quality."""

    log_likelihood: float
    aic: float
    ks: float
    """The largest gap between the model's distribution function and the Kaplan–Meier curve."""


@dataclass(frozen=True, kw_only=True)
class ExponentialFit(Exponential, Fit):
    """An exponential model, with the 95 % intervals and the quality of its fit."""

    rate_interval: Interval
    mean_interval: Interval


@dataclass(frozen=True, kw_only=True)
class LogNormalFit(LogNormal, Fit):
    """A log-normal model, with the 95 % intervals and the quality of its fit."""

    alpha_interval: Interval
    beta_interval: Interval
    mean_interval: Interval
    """Cox's interval; under censoring, the same construction from the observed information."""


@dataclass(frozen=True, kw_only=True)
class WeibullFit(Weibull, Fit):
    """A Weibull model, with the 95 % intervals and the quality of its fit."""

    shape_interval: Interval
    scale_interval: Interval


def fit_exponential(costs: Costs, *, solved: ArrayLike | None = None) -> ExponentialFit:
    """By maximum likelihood: λ is the successes over all the cost."""
    sample = as_sample(costs, solved)
    sample.require()
    model = Exponential(sample.successes / sample.total_cost)
    return ExponentialFit(
        model.rate,
        rate_interval=model.rate_bounds(sample.successes),
        mean_interval=model.mean_bounds(sample.successes),
        **_quality(model, 1, sample),
    )


def fit_lognormal(costs: Costs, *, solved: ArrayLike | None = None) -> LogNormalFit:
    """By maximum likelihood, with location 0."""
    sample = as_sample(costs, solved)
    alpha, beta, covariance = _fit_location_scale(sample, _normal_terms)
    model = LogNormal(alpha, beta)
    if sample.successes == sample.trials:
        mean_interval = model.mean_bounds(sample.trials)
    else:
        gradient = np.array([1, beta])
        mean_interval = log_interval(model.log_mean, Z95 * math.sqrt(gradient @ covariance @ gradient))
    alpha_margin, beta_margin = (Z95 * np.sqrt(np.diag(covariance))).tolist()
    return LogNormalFit(
        alpha,
        beta,
        alpha_interval=Interval(alpha - alpha_margin, alpha + alpha_margin),
        beta_interval=log_interval(math.log(beta), beta_margin / beta),
        mean_interval=mean_interval,
        **_quality(model, 2, sample),
    )


def fit_weibull(costs: Costs, *, solved: ArrayLike | None = None) -> WeibullFit:
    """By maximum likelihood, with location 0."""
    sample = as_sample(costs, solved)
    location, spread, covariance = _fit_location_scale(sample, _gumbel_terms)
    model = Weibull(1 / spread, exp(location))
    location_margin, spread_margin = (Z95 * np.sqrt(np.diag(covariance))).tolist()
    return WeibullFit(
        model.shape,
        model.scale,
        shape_interval=log_interval(-math.log(spread), spread_margin / spread),
        scale_interval=log_interval(location, location_margin),
        **_quality(model, 2, sample),
    )


def _quality(model: Model, parameters: int, sample: Sample) -> dict[str, float]:
    distribution, curve = model.distribution, sample.survival
    solved, censored = sample.counted
    log_likelihood = float(
        (solved.counts * distribution.logpdf(solved.costs)).sum()
        + (censored.counts * distribution.logsf(censored.costs)).sum()
    )
    # The gap is widest just before or after a step, or where the data end.
    expected = distribution.sf(np.append(curve.costs, curve.horizon))
    before, after = np.append(1, curve.unsolved), np.append(curve.unsolved, curve.unsolved[-1])
    ks = float(max(np.abs(expected - before).max(), np.abs(expected - after).max()))
    return {"log_likelihood": log_likelihood, "aic": 2 * parameters - 2 * log_likelihood, "ks": ks}


def _normal_terms(z: Floats, solved: bool) -> tuple[Floats, Floats, Floats]:
    if solved:
        return -z * z / 2, -z, np.full_like(z, -1)
    hazard = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
    return special.log_ndtr(-z), -hazard, hazard * (z - hazard)


def _gumbel_terms(z: Floats, solved: bool) -> tuple[Floats, Floats, Floats]:
    """The logarithm of a Weibull variable follows Gumbel's law for minima."""
    hazard = np.exp(np.minimum(z, 300))
    return solved * z - hazard, solved - hazard, -hazard


def _fit_location_scale(sample: Sample, terms: Terms) -> tuple[float, float, Floats]:
    """The location and scale of ln t, and their covariance.

    With z = slope·ln t - offset the log-likelihood is concave in (offset, slope), so a damped Newton
    iteration reaches its one maximum from anywhere.
    """
    sample.require()
    solved, censored = (np.log(part.costs) for part in sample.counted)
    if solved[-1] - solved[0] < 1e-9:
        raise TooFewError("all solved trials cost the same, so there is no spread to fit")
    successes, counts = sample.successes, [part.counts for part in sample.counted]
    everything, weights = np.concatenate((solved, censored)), np.concatenate(counts)
    centre = float(np.average(everything, weights=weights))
    unit = math.sqrt(np.average((everything - centre) ** 2, weights=weights))
    parts = (((solved - centre) / unit, counts[0], True), ((censored - centre) / unit, counts[1], False))

    def evaluate(point: Floats) -> tuple[float, Floats, Floats]:
        offset, slope = point
        value = successes * math.log(slope)
        gradient, hessian = np.array([0, successes / slope]), np.diag([0, -successes / slope**2])
        for y, count, is_solved in parts:
            term, first, second = (count * each for each in terms(slope * y - offset, is_solved))
            cross = -(second * y).sum()
            value += term.sum()
            gradient += (-first.sum(), (first * y).sum())
            hessian += ((second.sum(), cross), (cross, (second * y * y).sum()))
        return value, gradient, hessian

    # A gentler first slope keeps a far outlier from swamping the Gumbel terms.
    point = np.array([0, min(1, 6 * unit / (everything.max() - centre))])
    value, gradient, hessian = evaluate(point)
    for _ in range(200):
        step = np.linalg.solve(hessian, -gradient)
        if gradient @ step < 1e-10 * successes:  # too close for the sum's rounding to show a gain
            offset, slope = (point + step).tolist()
            jacobian = unit / slope * np.array([[1, -offset / slope], [0, -1 / slope]])
            covariance = jacobian @ np.linalg.inv(-evaluate(point + step)[2]) @ jacobian.T
            return centre + unit * offset / slope, unit / slope, covariance
        while point[1] + step[1] <= 0 or (reached := evaluate(point + step))[0] < value:
            step /= 2
        point, (value, gradient, hessian) = point + step, reached
    raise TooFewError("the likelihood has no clear maximum")
