"""What the numbers say, in sentences. A claim is made only when its 95 % interval supports it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpu_cubes.report.analysis import CLEAR_AIC, Group, RunAnalysis, Statistics
from gpu_cubes.report.ratios import factor, spoken
from gpu_cubes.report.text import estimate, listed, number, span
from gpu_cubes.stats import Estimate

_KS_95 = 1.36
"""Kolmogorov's 95 % point, times √N. Fitting only shrinks the gap, so a larger one shows misfit."""


class Finding(NamedTuple):
    headline: str
    detail: str


def findings(statistics: Statistics) -> list[Finding]:
    runs = statistics.runs
    found = list(_shortcomings(runs))
    for group in statistics.groups:
        found += [*_against_random(group), *_ranking(group)]
    return [*found, *_models(runs), *_races(runs), *_restarts(runs), *_growth(statistics)]


def _shortcomings(runs: Sequence[RunAnalysis]) -> Iterator[Finding]:
    if unfinished := [run.name for run in runs if run.is_unfinished]:
        yield Finding(
            f"Unfinished: {listed(unfinished)}.",
            "Trials in flight count as censored. The slowest have not been seen yet, so the figures are "
            "provisional and may be too low, and such runs are not ranked.",
        )
    for run in runs:
        if not run.ert:
            sample = run.sample
            yield Finding(
                f"{run.name} holds too little to estimate anything.",
                f"{sample.successes:,} of {sample.trials:,} trials were solved, at a total cost of "
                f"{number(sample.total_cost)} {run.unit}.",
            )


def _against_random(group: Group) -> Iterator[Finding]:
    if group.solutions is not None and not group.solutions:
        yield Finding(
            f"There is no solution for {group.title}.", "An exhaustive search of the box finds none."
        )
    finished = [run for run in group.runs if not run.is_unfinished]
    ratios = sorted(
        (run.versus_random, group.name_of(run))
        for run in finished
        if run.versus_random and not run.is_control
    )
    if not ratios:
        return
    if winners := [name for ratio, name in ratios if ratio.high < 1]:
        verdict = f"{listed(winners)} {'beats' if len(winners) == 1 else 'beat'} random sampling"
    elif all(ratio.low > 1 for ratio, _ in ratios):
        verdict = f"random sampling beats {listed(name for _, name in ratios)}"
    else:
        verdict = "nothing here is shown to beat random sampling"
    baseline = "The control's cost is measured, not exact."
    if group.problem and group.solutions and group.random_cost:
        baseline = (
            f"Of {group.problem.box.points:,} points, {len(group.solutions):,} solve it, so guessing "
            f"takes {number(group.random_cost)} evaluations on average."
        )
    multiples = listed(f"{name} is {spoken(ratio)}" for ratio, name in ratios)
    if group.problem and (bare := [group.name_of(run) for run in finished if not run.provenance]):
        verdict += f", if {listed(bare)} ran in that box"
    yield Finding(f"For {group.title}, {verdict}.", f"{baseline} {multiples}.")


def _ranking(group: Group) -> Iterator[Finding]:
    """The cheapest run against the next. The control has its own finding, unless it is alone."""
    finished = [run for run in group.runs if not run.is_unfinished]
    runs = [run for run in finished if not run.is_control] or finished
    ranked = sorted(((run.ert, run) for run in runs if run.ert), key=lambda pair: pair[0])
    if not ranked:
        return
    (cost, best), *others = ranked
    if not others:
        yield Finding(
            f"{best.name} takes {number(cost.value)} {best.unit} to a solution on average.",
            f"The 95 % interval is {span(cost)}, from {best.sample.trials:,} trials.",
        )
        return
    ratios = {group.name_of(run): _ratio(group, run, best) for _, run in others}
    winner = group.name_of(best)
    where = f" for {group.title}" if group.problem else ""
    if close := [name for name, ratio in ratios.items() if ratio.low <= 1]:
        headline = f"{listed([winner, *close])} are too close to rank{where}."
    else:
        among = " heuristic" if len(runs) < len(finished) else ""
        headline = f"{winner} is the fastest{among}{where}."
    rest = listed(f"{name} takes {_times(ratio, 'as long')}" for name, ratio in ratios.items())
    yield Finding(headline, f"{winner} takes {number(cost.value)} {best.unit} on average. {rest}.")


def _times(ratio: Estimate, comparison: str) -> str:
    """For a ratio that is already the greater over the lesser."""
    value, low, high = (factor(end, 3) if end >= 1 else number(end, 2) for end in ratio)
    return f"{value} times {comparison} ({low} to {high})"


def _ratio(group: Group, slower: RunAnalysis, faster: RunAnalysis) -> Estimate:
    pair = next(pair for pair in group.comparisons if {pair.first, pair.second} == {slower, faster})
    if pair.first is slower:
        return pair.ert_ratio
    value, high, low = (1 / end if end else math.inf for end in pair.ert_ratio)
    return Estimate(value, low, high)


def _models(runs: Sequence[RunAnalysis]) -> Iterator[Finding]:
    fitted = [(run, run.best) for run in runs if run.best]
    if not fitted:
        return
    verdicts: dict[str, list[str]] = {}
    for run, best in fitted:
        # The Weibull contains the exponential, so it is always close behind it and is no rival.
        spoken_for = (best, run.weibull if best is run.exponential else None)
        close = (fit for fit in run.fits if fit.aic - run.fits[0].aic < CLEAR_AIC)
        rivals = [fit.label for fit in close if fit not in spoken_for]
        verdicts.setdefault(" or ".join([best.label, *rivals]), []).append(run.name)
    if len(verdicts) == 1:
        headline, sentences = f"By AIC, the {next(iter(verdicts))} model fits best.", []
    else:
        picks = (f"the {model} for {listed(names)}" for model, names in verdicts.items())
        headline, sentences = "No one model fits every run best.", [f"AIC picks {'; '.join(picks)}."]
    widest = number(max(best.ks for _, best in fitted), 2)
    if misfits := [run.name for run, best in fitted if best.ks > _KS_95 / math.sqrt(run.sample.successes)]:
        sentences.append(f"Even the best misses {listed(misfits)} by more than sampling noise.")
    sentences.append(f"The KS distance from the best model to the data is at most {widest}.")
    uncensored = [run for run, _ in fitted if run.sample.successes == run.sample.trials]
    excess = [
        100 * (run.lognormal.mean / run.ert.value - 1) for run in uncensored if run.lognormal and run.ert
    ]
    if excess and min(excess) > 10:
        sentences.append(f"The log-normal's mean is {_between(excess, 2)} % above the observed one.")
    yield Finding(headline, " ".join(sentences))


def _between(values: Sequence[float], digits: int = 3) -> str:
    return " to ".join(dict.fromkeys(number(pick(values), digits) for pick in (min, max)))


def _races(runs: Sequence[RunAnalysis]) -> Iterator[Finding]:
    raced = [run for run in runs if run.races]
    if not raced:
        return
    widest = min(len(run.races) for run in raced) - 1
    chains = raced[0].races[widest].chains
    speedups = sorted((run.races[widest].speedup, run.name) for run in raced)
    (least, slowest), (most, fastest) = speedups[0], speedups[-1]
    if len(raced) == 1:
        detail = f"The 95 % interval is {number(most.low, 3)} to {number(most.high, 3)}"
    else:
        detail = (
            f"For {fastest} it is {_times(most, 'as fast')}, and for {slowest} {_times(least, 'as fast')}"
        )
    yield Finding(
        f"A race of {chains:,} chains is {_between([least.value, most.value])} times as fast as one chain.",
        f"{detail}. A search without memory gains exactly {chains:,}.",
    )


def _restarts(runs: Sequence[RunAnalysis]) -> Iterator[Finding]:
    if gains := [(run.restart, run) for run in runs if run.restart]:
        best, run = max(gains, key=lambda gain: gain[0].speedup.low)
        yield Finding(
            f"Restarting would help {listed(run.name for _, run in gains)}.",
            f"Starting {run.name} afresh every {number(best.cutoff, 3)} {run.unit} would make it "
            f"{_times(best.speedup, 'as fast')}.",
        )
    elif any(run.races for run in runs):
        yield Finding(
            "Restarting shows no gain.", "No cutoff lowers the expected cost by more than chance would."
        )


def _growth(statistics: Statistics) -> Iterator[Finding]:
    for k in dict.fromkeys(one.k for one in statistics.growth):
        series = sorted((one for one in statistics.growth if one.k == k), key=lambda one: one.exponent)
        powers = _between([one.exponent.value for one in series])
        each = listed(f"{estimate(one.exponent, 3)} for {one.algorithm.label}" for one in series)
        yield Finding(
            f"For k = {k}, cost grows as the range to the power {powers}.", f"The exponent is {each}."
        )
