"""Apply the statistics to each input, and to the inputs that can be compared."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gpu_cubes import stats
from gpu_cubes.chains.algorithms import Algorithm
from gpu_cubes.problem import Box, Problem, Solution
from gpu_cubes.report.text import number
from gpu_cubes.stats import Estimate, Sample, TooFewError
from gpu_cubes.stats.fits import Fit
from gpu_cubes.stats.races import SOLVED_PER_CHAIN

FAMILIES = ("exponential", "lognormal")
"""The paper's two models, which have Fisher distances."""
MAX_CHAINS = 4096
CLEAR_AIC = 4
"""A smaller lead in AIC does not tell two models apart."""
_RELIABLE_FROM = 30

T = TypeVar("T")


@dataclass(frozen=True)
class Provenance:
    """What a run file knows beyond its costs."""

    problem: Problem
    algorithm: Algorithm
    seed: int
    max_evaluations: int
    requested: int
    complete: bool
    elapsed: float
    backend: str
    hardware: str
    found: Mapping[Solution, int]
    """How many trials ended at each solution."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    """One input, read."""

    name: str
    path: str
    sample: Sample
    metric: str | None
    column: str | None = None
    k: int | None = None
    provenance: Provenance | None = None
    notes: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return self.metric or "units"


@dataclass(frozen=True, kw_only=True, eq=False)
class RunAnalysis(Source):
    """One input, analysed. An estimate is None when the data cannot support it; `notes` says why."""

    ert: Estimate | None
    """The expected running time: all the cost, over the trials solved."""
    median: float | None
    """Of the Kaplan–Meier curve."""
    exponential: stats.ExponentialFit | None
    lognormal: stats.LogNormalFit | None
    weibull: stats.WeibullFit | None
    races: tuple[stats.Race, ...]
    """What racing several chains would gain."""
    restart: stats.Restart | None
    """The cutoff after which a restart pays, if there is one."""
    versus_random: Estimate | None = None
    """ERT over that of random sampling: above 1 is worse than guessing."""

    @property
    def fits(self) -> list[Fit]:
        """The models, lowest AIC first. Empty unless all three could be fitted."""
        if not (self.exponential and self.lognormal and self.weibull):
            return []
        fits: list[Fit] = [self.exponential, self.lognormal, self.weibull]
        return sorted(fits, key=lambda fit: fit.aic)

    @property
    def best(self) -> Fit | None:
        """The model of lowest AIC, except that the exponential, being simpler, wins a near tie."""
        fits = self.fits
        if fits and self.exponential and self.exponential.aic - fits[0].aic < CLEAR_AIC:
            return self.exponential
        return fits[0] if fits else None

    @property
    def is_unfinished(self) -> bool:
        return self.provenance is not None and not self.provenance.complete

    @property
    def is_control(self) -> bool:
        return self.provenance is not None and self.provenance.algorithm.name == "random"

    def probabilities(self, within: float) -> dict[str, float | None]:
        """P(t ≤ within), as observed and under each model."""
        observed = float(self.sample.survival.cdf(within)) if self.sample.trials else math.nan
        models = {name: getattr(self, name) for name in (*FAMILIES, "weibull")}
        return {"observed": None if math.isnan(observed) else observed} | {
            name: model and model.probability(within) for name, model in models.items()
        }


@dataclass(frozen=True)
class Comparison:
    """Two runs on one problem. Ratios are first over second; dictionaries go by model family."""

    first: RunAnalysis
    second: RunAnalysis
    ert_ratio: Estimate
    p_value: float
    """Of the log-rank test that both follow one distribution."""
    mean_ratio: dict[str, float | None]
    fisher_distance: dict[str, float | None]


@dataclass(frozen=True)
class Group:
    """The runs that share a problem and a unit."""

    problem: Problem | None
    runs: tuple[RunAnalysis, ...]
    solutions: Sequence[Solution] | None
    """Every solution in the box, when they could be listed quickly."""
    random_cost: float | None
    """The exact expected cost of random sampling, when the unit is evaluations."""
    comparisons: tuple[Comparison, ...]

    @property
    def title(self) -> str:
        if self.problem:
            return str(self.problem)
        known = {run.k for run in self.runs} - {None}
        return f"k = {known.pop()}" if known else "Timings"

    @property
    def unit(self) -> str:
        return self.runs[0].unit

    def name_of(self, run: RunAnalysis) -> str:
        """The run's name where the range goes without saying."""
        return run.name.removesuffix(f" {self.problem.box}") if self.problem and run.provenance else run.name


@dataclass(frozen=True)
class Growth:
    """ERT ∝ N^exponent across the ranges -N ≤ x ≤ 0 ≤ y ≤ N, for one algorithm and one k."""

    k: int
    algorithm: Algorithm
    sizes: tuple[int, ...]
    runs: tuple[RunAnalysis, ...]
    exponent: Estimate


@dataclass(frozen=True)
class Statistics:
    """Every number that a report shows."""

    runs: tuple[RunAnalysis, ...]
    groups: tuple[Group, ...]
    growth: tuple[Growth, ...]
    within: float | None

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        return tuple(pair for group in self.groups for pair in group.comparisons)


def compute(
    sources: Sequence[Source], solutions: Mapping[Problem, Sequence[Solution] | None], within: float | None
) -> Statistics:
    groups = [_analyse_group(problem, members, solutions) for problem, members in _partition(sources)]
    by_name = {run.name: run for group in groups for run in group.runs}
    runs = tuple(by_name[source.name] for source in sources)
    return Statistics(runs, tuple(groups), _growth(runs), within)


def _partition(sources: Sequence[Source]) -> list[tuple[Problem | None, list[Source]]]:
    """A text file does not record its box, so it joins a problem only when just one could be meant."""
    groups: dict[tuple[Problem | None, int | None, str | None], list[Source]] = {}
    for source in sorted(sources, key=lambda source: (source.provenance is None, source.k is None)):
        key = (source.provenance.problem if source.provenance else None, source.k, source.metric)
        if source.provenance is None:
            fitting = [
                other for other in groups if other[2] == source.metric and source.k in (None, other[1])
            ]
            key = fitting[0] if len(fitting) == 1 else key
        groups.setdefault(key, []).append(source)
    return [(key[0], sorted(members, key=sources.index)) for key, members in groups.items()]


def _analyse_group(
    problem: Problem | None, sources: list[Source], known: Mapping[Problem, Sequence[Solution] | None]
) -> Group:
    solutions = known.get(problem) if problem else None
    random_cost = None
    if problem and solutions and sources[0].metric == "evaluations":
        random_cost = problem.box.points / len(solutions)
    runs = [_analyse_run(source, _company_notes(source, sources)) for source in sources]
    control = next((run for run in runs if run.is_control and run.ert and not run.is_unfinished), None)
    for at, run in enumerate(runs):
        if run.ert and random_cost:
            runs[at] = replace(run, versus_random=Estimate(*(end / random_cost for end in run.ert)))
        elif run.ert and control and run is not control:
            runs[at] = replace(run, versus_random=stats.ert_ratio(run.sample, control.sample))
    pairs = itertools.combinations([run for run in runs if run.ert], 2)
    return Group(problem, tuple(runs), solutions, random_cost, tuple(itertools.starmap(_compare, pairs)))


def _company_notes(source: Source, group: list[Source]) -> list[str]:
    earlier = group[: group.index(source)]
    if own := source.provenance:
        twins = [other.name for other in earlier if other.provenance and other.provenance.seed == own.seed]
        return [
            f"It shares its seed with {name}, but their comparison assumes independence."
            for name in twins[:1]
        ]
    if any(other.provenance for other in group):
        return ["It does not record its problem, and is compared as if it were that of the run files."]
    if earlier and source.metric is None and source.column != earlier[0].column:
        return [f"It is compared with {earlier[0].name} as if their columns had the same unit."]
    return []


def _analyse_run(source: Source, company_notes: list[str]) -> RunAnalysis:
    sample, notes = source.sample, [*source.notes, *company_notes]
    refusals: dict[str, None] = {}

    def attempt(estimate: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return estimate(sample, *arguments)
        except TooFewError as error:
            refusals[str(error)] = None
            return None

    ert = attempt(stats.ert)
    exponential = attempt(stats.fit_exponential)
    lognormal, weibull = attempt(stats.fit_lognormal), attempt(stats.fit_weibull)
    chains = [2**power for power in range(1, MAX_CHAINS.bit_length())] if lognormal else []
    races = [attempt(stats.race, n) for n in chains if n * SOLVED_PER_CHAIN <= sample.successes]
    restart = attempt(stats.best_restart) if races else None
    median = float(sample.survival.quantile(0.5)) if ert else math.nan

    notes += [f"{'Some estimates are missing' if ert else 'No estimates'}: {why}." for why in refusals]
    if ert and sample.zeros:
        notes.append(
            f"{sample.zeros:,} of {sample.trials:,} costs are zero, below the timer's resolution. "
            f"They count as 0 in means, and as {number(sample.zero_stand_in)} (half the smallest other cost) "
            "under logarithms."
        )
    if lognormal and sample.successes < _RELIABLE_FROM:
        notes.append(f"With only {sample.successes} solved trials, intervals tend to be too narrow.")
    if ert and sample.successes < sample.trials:
        notes.append(
            f"{sample.trials - sample.successes:,} of {sample.trials:,} trials are censored. Fitted means "
            "extend the model beyond the data; ERT is the cost if such trials are abandoned and begun again."
        )
    return RunAnalysis(
        **vars(replace(source, notes=tuple(notes))),
        ert=ert,
        median=None if math.isnan(median) else median,
        exponential=exponential,
        lognormal=lognormal,
        weibull=weibull,
        races=tuple(filter(None, races)),
        restart=restart,
    )


def _compare(first: RunAnalysis, second: RunAnalysis) -> Comparison:
    models = {family: (getattr(first, family), getattr(second, family)) for family in FAMILIES}
    return Comparison(
        first,
        second,
        stats.ert_ratio(first.sample, second.sample),
        stats.differ(first.sample, second.sample),
        {family: stats.mean_ratio(*pair) if all(pair) else None for family, pair in models.items()},
        {family: stats.fisher_distance(*pair) if all(pair) else None for family, pair in models.items()},
    )


def _growth(runs: Sequence[RunAnalysis]) -> tuple[Growth, ...]:
    series: dict[tuple[int, Algorithm], list[tuple[int, RunAnalysis]]] = {}
    for run in runs:
        if run.ert and (own := run.provenance) and own.complete:
            size = own.problem.box.reach
            if size and own.problem.box == Box.from_range(size):
                series.setdefault((own.problem.k, own.algorithm), []).append((size, run))
    found = []
    for (k, algorithm), points in series.items():
        sizes, members = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        if sizes[0] < sizes[-1]:
            exponent = stats.growth_exponent(sizes, [run.sample for run in members])
            found.append(Growth(k, algorithm, sizes, members, exponent))
    return tuple(found)
