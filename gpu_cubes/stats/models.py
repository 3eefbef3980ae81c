"""The run-time distributions, in the notation of Lazov and Vetsov, section 5."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

from scipy import stats

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.timings.arrays import reals
from gpu_cubes.stats.sample import Z95, Interval, TooFewError


def exp(power: float) -> float:
    """e to the power, and infinity instead of an error when that overflows."""
    return math.inf if power > 709 else math.exp(power)


def log_interval(centre: float, margin: float) -> Interval:
    """The interval whose logarithm is centre ± margin."""
    return Interval(exp(centre - margin), exp(centre + margin))


def _is_plain(parameter: Any, name: str) -> bool:
    return isinstance(parameter, int | float) or not reals(parameter, name).are_durations


def _require_positive(**parameters: float) -> None:
    for name, value in parameters.items():
        if not _is_plain(value, name) or not 0 < value < math.inf:
            raise InputError(f"{name} must be a finite number above zero, not {value}")


class Model:
    """A distribution of the cost t of one trial."""

    name: ClassVar[str]
    label: ClassVar[str]

    @property
    def distribution(self) -> Any:
        """The same distribution as a frozen scipy.stats object."""
        raise NotImplementedError

    @property
    def mean(self) -> float:
        raise NotImplementedError

    def probability(self, within: float) -> float:
        """P(t ≤ within)."""
        return float(self.distribution.cdf(reals(within, "within").values))


@dataclass(frozen=True)
class Exponential(Model):
    """Density λ·exp(-λt): a search without memory."""

    name = "exponential"
    label = "exponential"

    rate: float

    def __post_init__(self) -> None:
        _require_positive(rate=self.rate)

    @property
    def distribution(self) -> Any:
        return stats.expon(scale=self.mean)

    @property
    def mean(self) -> float:
        return 1 / self.rate

    @property
    def variance(self) -> float:
        return self.mean * self.mean

    @property
    def median(self) -> float:
        return math.log(2) / self.rate

    def rate_bounds(self, successes: int) -> Interval:
        """λ(1 ± 1.96/√N). The information about λ is N/λ² with N the solved trials, censoring or not."""
        if successes <= Z95**2:
            raise TooFewError(f"an interval for the rate needs 4 solved trials, not {successes}")
        margin = Z95 / math.sqrt(successes)
        return Interval(self.rate * (1 - margin), self.rate * (1 + margin))

    def mean_bounds(self, successes: int) -> Interval:
        low, high = self.rate_bounds(successes)
        return Interval(1 / high, 1 / low)


@dataclass(frozen=True)
class LogNormal(Model):
    """ln t is normal, with mean α and standard deviation β."""

    name = "lognormal"
    label = "log-normal"

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        if not _is_plain(self.alpha, "alpha") or not math.isfinite(self.alpha):
            raise InputError(f"alpha must be a finite number, not {self.alpha}")
        _require_positive(beta=self.beta)

    @property
    def distribution(self) -> Any:
        return stats.lognorm(self.beta, scale=self.median)

    @property
    def log_mean(self) -> float:
        return self.alpha + self.beta**2 / 2

    @property
    def mean(self) -> float:
        return exp(self.log_mean)

    @property
    def sd(self) -> float:
        return exp(self.alpha + self.beta**2) * math.sqrt(-math.expm1(-(self.beta**2)))

    @property
    def median(self) -> float:
        return exp(self.alpha)

    @property
    def mode(self) -> float:
        return exp(self.alpha - self.beta**2)

    @property
    def scatter_68(self) -> Interval:
        """Where 68 % of single trials fall."""
        return log_interval(self.alpha, self.beta)

    @property
    def scatter_95(self) -> Interval:
        return log_interval(self.alpha, 2 * self.beta)

    def mean_bounds(self, trials: int) -> Interval:
        """Cox's 95 % interval for the mean, from that many trials of which none was censored."""
        if trials < 2:
            raise TooFewError(f"Cox's interval needs 2 trials, not {trials}")
        variance = self.beta**2 / trials + self.beta**4 / (2 * (trials - 1))
        return log_interval(self.log_mean, Z95 * math.sqrt(variance))


@dataclass(frozen=True)
class Weibull(Model):
    """P(t > τ) = exp(-(τ/scale)^shape). Shape 1 is the exponential; below 1, old trials are slower."""

    name = "weibull"
    label = "Weibull"

    shape: float
    scale: float

    def __post_init__(self) -> None:
        _require_positive(shape=self.shape, scale=self.scale)

    @property
    def distribution(self) -> Any:
        return stats.weibull_min(self.shape, scale=self.scale)

    @property
    def mean(self) -> float:
        return exp(math.log(self.scale) + math.lgamma(1 + 1 / self.shape))

    @property
    def median(self) -> float:
        return self.scale * math.log(2) ** (1 / self.shape)


def fisher_distance(first: Model, second: Model) -> float:
    """The length of the geodesic between two exponential, or two log-normal, models."""
    if isinstance(first, Exponential) and isinstance(second, Exponential):
        return abs(math.log(second.rate / first.rate))
    if isinstance(first, LogNormal) and isinstance(second, LogNormal):
        # The metric (dα² + 2dβ²)/β² is twice that of the hyperbolic half-plane in (α/√2, β).
        # arcosh(1 + 2s²) is written as 2·arsinh(s), which keeps its digits for close models.
        chord = math.hypot((first.alpha - second.alpha) / math.sqrt(2), first.beta - second.beta)
        return 2 * math.sqrt(2) * math.asinh(chord / (2 * math.sqrt(first.beta * second.beta)))
    raise InputError("a Fisher distance needs two exponential models or two log-normal ones")


def mean_ratio(first: Model, second: Model) -> float:
    """How many times as long the first takes as the second, on average."""
    for name, model in {"first": first, "second": second}.items():
        if not isinstance(getattr(model, "mean", None), Real):
            raise InputError(f"{name} must be a model or a fit, not {type(model).__name__}; or use ert_ratio")
    return first.mean / second.mean
