"""Which numbers go into which table."""

from collections import Counter
from collections.abc import Iterator

from gpu_cubes.problem import Solution
from gpu_cubes.report.analysis import CLEAR_AIC, FAMILIES, Group, RunAnalysis, Statistics
from gpu_cubes.report.formats import Cell, Table
from gpu_cubes.report.text import number
from gpu_cubes.stats import Estimate

_SOLUTION_ROWS = 12
_SMALLEST_P = 1e-300


def tables(statistics: Statistics) -> list[Table]:
    """Every table that has a row."""
    runs = statistics.runs
    units = {run.unit for run in runs}
    unit = f"in {units.pop()}" if len(units) == 1 and runs[0].metric else "in each file's own unit"
    found = [
        _costs(statistics, unit),
        _ratios(statistics),
        *_models(runs, unit),
        _quality(runs),
        _probabilities(statistics),
        _distances(statistics),
        *_strategies(runs, unit),
        _growth(statistics),
        *(_solutions(group) for group in statistics.groups),
    ]
    return [table for table in found if table.rows]


def _costs(statistics: Statistics, unit: str) -> Table:
    with_random = any(run.versus_random for run in statistics.runs)
    rows: list[list[Cell]] = []
    for run in statistics.runs:
        name = f"{run.name} (unfinished)" if run.is_unfinished else run.name
        rows.append([name, run.sample.trials, run.sample.successes, run.median, run.ert, run.versus_random])
    header = ["Run", "Trials", "Solved", "Median", "ERT", "ERT / random"][: 5 + with_random]
    caption = "ERT, the expected running time, is all cost over successes. Brackets hold 95 % intervals."
    for group in statistics.groups:
        if group.random_cost:
            caption += f" For {group.title}, random sampling's exact mean is {number(group.random_cost)}."
    rows = [row[: len(header)] for row in rows]
    return Table("costs", f"Cost of a solution, {unit}", header, rows, caption, ratios=[5])


def _ratios(statistics: Statistics) -> Table:
    rows: list[list[Cell]] = [
        [
            f"{pair.first.name} / {pair.second.name}",
            pair.ert_ratio,
            *(pair.mean_ratio[family] for family in FAMILIES),
            pair.p_value if pair.p_value >= _SMALLEST_P else f"<{_SMALLEST_P}",
        ]
        for pair in statistics.comparisons
    ]
    caption = (
        "The first run against the second. The exponential's ratio is that of the ERTs. The log-rank test "
        "asks whether the two distributions differ at all, and is not corrected for the number of pairs."
    )
    header = ["Runs", "ERT", "Exponential", "Log-normal", "Log-rank p"]
    return Table("ratios", "Ratios of mean cost", header, rows, caption, digits=3, ratios=[1, 2, 3])


def _estimates(fit: object, *names: str) -> list[Estimate]:
    return [Estimate(getattr(fit, name), *getattr(fit, f"{name}_interval")) for name in names]


def _models(runs: tuple[RunAnalysis, ...], unit: str) -> Iterator[Table]:
    exponentials = [(run.name, run.exponential) for run in runs if run.exponential]
    lognormals = [(run.name, run.lognormal) for run in runs if run.lognormal]
    yield Table(
        "exponential",
        f"Exponential model, {unit}",
        ["Run", "λ", "Mean", "Variance", "Median"],
        [[name, *_estimates(m, "rate", "mean"), m.variance, m.median] for name, m in exponentials],
    )
    yield Table(
        "lognormal",
        f"Log-normal model, {unit}",
        ["Run", "α", "β", "Mean"],
        [[name, *_estimates(m, "alpha", "beta", "mean")] for name, m in lognormals],
        "α and β are the mean and SD of ln t. The mean has Cox's interval. All assume that the model holds.",
    )
    yield Table(
        "lognormal-scatter",
        f"Log-normal scatter, {unit}",
        ["Run", "Mode", "Median", "SD", "68 % of trials", "95 % of trials"],
        [[name, m.mode, m.median, m.sd, m.scatter_68, m.scatter_95] for name, m in lognormals],
    )
    yield Table(
        "weibull",
        f"Weibull model, {unit}",
        ["Run", "Shape", "Scale", "Mean"],
        [[run.name, *_estimates(m, "shape", "scale"), m.mean] for run in runs if (m := run.weibull)],
        "Shape 1 is the exponential. Below 1, a trial's prospects worsen the longer it has run.",
    )


def _quality(runs: tuple[RunAnalysis, ...]) -> Table:
    rows: list[list[Cell]] = []
    for run in runs:
        if run.best and (ranked := run.fits):
            fits = sorted(ranked, key=lambda fit: fit.name)
            rows.append(
                [run.name, run.best.label, *(f.aic - ranked[0].aic for f in fits), *(f.ks for f in fits)]
            )
    header = [
        "Run",
        "Best",
        *(f"{score} {model}" for score in ("ΔAIC", "KS") for model in ("exp.", "log-n.", "Weib.")),
    ]
    caption = (
        f"ΔAIC is the AIC above the lowest. The exponential, being simpler, is called best while within "
        f"{CLEAR_AIC}. KS is the largest gap between the model's distribution function and the observed one."
    )
    return Table("fit", "Which model fits", header, rows, caption, digits=2)


def _probabilities(statistics: Statistics) -> Table:
    within = statistics.within
    rows: list[list[Cell]] = [
        [run.name, *run.probabilities(within).values()] for run in statistics.runs if within
    ]
    header = ["Run", "Observed", "Exponential", "Log-normal", "Weibull"]
    return Table("probabilities", f"P(t ≤ {within or 0:,.12g})", header, rows, digits=3)


def _distances(statistics: Statistics) -> Table:
    rows: list[list[Cell]] = [
        [f"{pair.first.name} and {pair.second.name}", *(pair.fisher_distance[family] for family in FAMILIES)]
        for pair in statistics.comparisons
    ]
    caption = "The geodesic distance between two fitted models: 0 when they are the same, whatever the unit."
    return Table("fisher", "Fisher distances", ["Runs", "Exponential", "Log-normal"], rows, caption, digits=3)


def _strategies(runs: tuple[RunAnalysis, ...], unit: str) -> Iterator[Table]:
    yield Table(
        "races",
        f"Racing chains, {unit}",
        ["Race", "Cost per chain", "Speed-up"],
        [
            [f"{run.name}, {race.chains:,} chains", race.expected, race.speedup]
            for run in runs
            for race in run.races
            if race.chains == 16 or race is run.races[-1]
        ],
        "Until the first of the chains finds a solution, estimated from the observed costs without a model.",
        digits=3,
    )
    rows: list[list[Cell]] = [
        [run.name, best.cutoff, best.expected, best.speedup]
        if (best := run.restart)
        else [run.name, "none", None, None]
        for run in runs
        if run.races
    ]
    caption = "A cutoff is named only when its gain is more than chance would give."
    yield Table(
        "restarts", f"Restarting, {unit}", ["Run", "Best cutoff", "ERT", "Speed-up"], rows, caption, digits=3
    )


def _growth(statistics: Statistics) -> Table:
    rows: list[list[Cell]] = [
        [f"{one.algorithm.label}, k = {one.k}", f"{one.sizes[0]:,} to {one.sizes[-1]:,}", one.exponent]
        for one in statistics.growth
    ]
    caption = (
        "ERT ∝ N^p, by least squares on logarithms. The interval covers sampling noise, not the law's misfit."
    )
    return Table("growth", "Growth with the range", ["Algorithm", "N", "Exponent p"], rows, caption, digits=3)


def _solutions(group: Group) -> Table:
    finders = [(run, own.found) for run in group.runs if (own := run.provenance) and own.found]
    totals: Counter[Solution] = Counter()
    for _, found in finders:
        totals.update(found)
    rows: list[list[Cell]] = [
        [
            str(tuple(solution)),
            *(100 * found.get(solution, 0) / run.sample.successes for run, found in finders),
        ]
        for solution, _ in totals.most_common(_SOLUTION_ROWS)
    ]
    caption = (
        f"The {len(rows)} most often found of {len(totals):,} that were." if len(rows) < len(totals) else ""
    )
    if group.solutions is not None:
        caption = f"The box holds {len(group.solutions):,}. {caption}".strip()
    header = ["(x, y, z)", *(run.name for run, _ in finders)]
    return Table(
        "solutions", f"Solutions found for {group.title}, % of solved trials", header, rows, caption, 3
    )
