"""Our results beside the paper's, in the quantities that do not depend on the unit of time."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpu_cubes.chains.algorithms import ALGORITHMS
from gpu_cubes.report import paper
from gpu_cubes.report.analysis import FAMILIES, RunAnalysis
from gpu_cubes.report.findings import Finding
from gpu_cubes.report.formats import Table
from gpu_cubes.report.text import listed, number
from gpu_cubes.stats import Exponential, LogNormal, fisher_distance, mean_ratio

Key = tuple[str, str]
"""An algorithm's name and a range's."""

_TOLERANCE = 3
"""Standard errors. A study makes dozens of comparisons, so two would raise false alarms."""
_DRAWS = 400
_MEASURES: dict[str, Callable[..., float]] = {
    "beta": lambda fit: fit.beta,
    "mean_ratio": mean_ratio,
    "fisher_distance": fisher_distance,
    "growth": mean_ratio,
}
_FAMILY_LABELS = {"exponential": Exponential.label, "lognormal": LogNormal.label}


class _Models(NamedTuple):
    exponential: Exponential
    lognormal: LogNormal


@dataclass(frozen=True)
class PaperCheck:
    """One published figure and ours. They agree when they are within `tolerance` of each other."""

    quantity: str
    """beta, mean_ratio, fisher_distance or growth."""
    model: str
    algorithms: tuple[str, ...]
    ranges: tuple[str, ...]
    printed: str
    ours: float
    tolerance: float

    @property
    def paper(self) -> float:
        return float(self.printed)

    @property
    def agrees(self) -> bool:
        return abs(self.ours - self.paper) <= self.tolerance

    def as_dict(self) -> dict[str, Any]:
        names = ("quantity", "model", "algorithms", "ranges", "paper", "ours", "tolerance", "agrees")
        return {name: getattr(self, name) for name in names}

    @property
    def subject(self) -> str:
        names = [ALGORITHMS[name].label for name in self.algorithms]
        return f"{' / '.join(names)} in {' / '.join(self.ranges)}"


def check_against_paper(runs: Mapping[Key, RunAnalysis]) -> tuple[PaperCheck, ...]:
    rng = np.random.default_rng(0)
    draws = {key: _draws(run, paper.TRIALS[key[1]], rng) for key, run in runs.items() if run.fits}

    def check(quantity: str, family: str, keys: list[Key], printed: str) -> Iterator[PaperCheck]:
        if all(key in draws for key in keys):
            rows = zip(*(draws[key] for key in keys), strict=True)
            ours, *others = (_MEASURES[quantity](*(getattr(fits, family) for fits in row)) for row in rows)
            algorithms, ranges = (tuple(dict.fromkeys(part)) for part in zip(*keys, strict=True))
            noise = math.sqrt(np.mean((np.array(others) - ours) ** 2))
            tolerance = _TOLERANCE * noise + paper.rounding(printed)
            yield PaperCheck(quantity, family, algorithms, ranges, printed, ours, tolerance)

    checks: list[PaperCheck] = []
    for size, name in itertools.product(paper.TRIALS, paper.HEURISTICS):
        checks += check("beta", "lognormal", [(name, size)], paper.FITS[name, size].beta)
    for quantity, published in (
        ("mean_ratio", paper.MEAN_RATIOS),
        ("fisher_distance", paper.FISHER_DISTANCES),
    ):
        for size, family in itertools.product(paper.TRIALS, FAMILIES):
            for pair, printed in zip(paper.PAIRS, published[family, size], strict=True):
                checks += check(quantity, family, [(name, size) for name in pair], printed)
    for (small, large), name in itertools.product(itertools.pairwise(paper.TRIALS), paper.HEURISTICS):
        factor = paper.mean_seconds(name, large) / paper.mean_seconds(name, small)
        checks += check("growth", "exponential", [(name, large), (name, small)], f"{factor:.1f}")
    return tuple(checks)


def _draws(run: RunAnalysis, paper_trials: int, rng: np.random.Generator) -> list[_Models]:
    """Our fits, then copies shaken by our sampling noise and the paper's together.

    The noise comes from each trial's influence on (ln mean, α, ln β), so neither model need hold.
    """
    assert run.exponential and run.lognormal
    costs, counts = run.sample.counted[0]
    z = (np.log(costs) - run.lognormal.alpha) / run.lognormal.beta
    influence = np.array([costs / np.average(costs, weights=counts), z * run.lognormal.beta, z * z / 2])
    covariance = np.cov(influence, fweights=counts.astype(int)) * (
        1 / run.sample.successes + 1 / paper_trials
    )
    shifts = np.vstack([np.zeros(3), rng.multivariate_normal(np.zeros(3), covariance, _DRAWS)]).tolist()
    return [
        _Models(
            Exponential(run.exponential.rate * math.exp(-mean)),
            LogNormal(run.lognormal.alpha + alpha, run.lognormal.beta * math.exp(beta)),
        )
        for mean, alpha, beta in shifts
    ]


_MIXED_UNITS = (
    "The paper counts seconds and we count evaluations. Its ratios therefore include each algorithm's time "
    "per evaluation, which it does not report."
)
_TOPICS = {
    "beta": (
        "Spread β",
        f"Figures agree when they are within the tolerance: {_TOLERANCE} standard errors of their "
        "difference, plus the paper's rounding. Its noise is estimated from our sample, at its size.",
    ),
    "mean_ratio": (
        "Ratios of mean cost",
        f"{_MIXED_UNITS} Its 1.1 for the log-normal SA / rSA in R3 is corrected to 1.17.",
    ),
    "fisher_distance": ("Fisher distances", "Like the ratios, these depend on the time per evaluation."),
    "growth": ("Growth of mean cost", "From one range to the next, for the same algorithm."),
}


def paper_tables(checks: tuple[PaperCheck, ...], runs: Sequence[RunAnalysis]) -> list[Table]:
    found = []
    for quantity, (title, caption) in _TOPICS.items():
        rows = [
            (_row_label(one), one.printed, one.ours, one.tolerance, "agrees" if one.agrees else "differs")
            for one in checks
            if one.quantity == quantity
        ]
        header = ["Runs", "Paper", "Ours", "Tolerance", "Verdict"]
        name = f"paper-{quantity.replace('_', '-')}"
        found.append(
            Table(name, f"{title}, beside the paper's", header, rows, caption, 4 if quantity == "beta" else 3)
        )
    return [table for table in (*found, _times(runs)) if table.rows] if checks else []


def _times(runs: Sequence[RunAnalysis]) -> Table:
    rows = [
        (run.name, published.mean, own.elapsed / run.sample.successes)
        for run in runs
        if run.ert and (own := run.provenance)
        if (published := paper.FITS.get((own.algorithm.name, str(own.problem.box))))
    ]
    caption = (
        "These depend on the machine: the paper's mean time, and our whole batch's time over its solutions."
    )
    return Table(
        "paper-seconds", "Seconds a solution, beside the paper's", ["Run", "Paper", "Ours"], rows, caption, 3
    )


def paper_findings(checks: tuple[PaperCheck, ...]) -> list[Finding]:
    found = []
    for noun, quantity, remark in (
        ("values of the spread β", "beta", ""),
        ("ratios of mean cost", "mean_ratio", f" {_MIXED_UNITS}"),
        ("Fisher distances", "fisher_distance", ""),
        ("growth factors between ranges", "growth", ""),
    ):
        if not (chosen := [one for one in checks if one.quantity == quantity]):
            continue
        differing = [one for one in chosen if not one.agrees]
        worst = max(differing or chosen, key=lambda one: abs(one.ours - one.paper) / one.tolerance)
        detail = (
            f"The furthest apart is {_row_label(worst)}: {number(worst.ours, 3)} against the paper's "
            f"{worst.printed}."
        )
        if differing:
            detail = (
                f"We differ for {listed(dict.fromkeys(one.subject for one in differing))}. {detail}{remark}"
            )
        agreeing = len(chosen) - len(differing)
        found.append(Finding(f"We agree with the paper on {agreeing} of {len(chosen)} {noun}.", detail))
    return found


def _row_label(check: PaperCheck) -> str:
    in_both_models = check.quantity in ("mean_ratio", "fisher_distance")
    return f"{check.subject}, {_FAMILY_LABELS[check.model]}" if in_both_models else check.subject
