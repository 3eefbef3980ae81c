"""Results as JSON objects. These keys are public."""

import math
from dataclasses import asdict
from typing import Any

from gpu_cubes.report.analysis import Group, RunAnalysis, Statistics
from gpu_cubes.stats import Estimate

_MODEL_KEYS = {
    "exponential": "rate rate_interval mean mean_interval variance median",
    "lognormal": "alpha alpha_interval beta beta_interval mean mean_interval "
    "sd median mode scatter_68 scatter_95",
    "weibull": "shape shape_interval scale scale_interval mean median",
}


def plain(value: Any) -> Any:
    """Only what JSON can hold: infinity and NaN become None."""
    if isinstance(value, Estimate):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def record(statistics: Statistics) -> dict[str, Any]:
    group_of = {run: group for group in statistics.groups for run in group.runs}
    comparisons = [
        vars(pair) | {"first": pair.first.name, "second": pair.second.name} for pair in statistics.comparisons
    ]
    return {
        "runs": [_run(run, group_of[run], statistics.within) for run in statistics.runs],
        "comparisons": comparisons,
        "growth": [
            {"k": one.k, "algorithm": one.algorithm.name, "ranges": one.sizes, "exponent": one.exponent}
            for one in statistics.growth
        ],
        "within": statistics.within,
    }


def _run(run: RunAnalysis, group: Group, within: float | None) -> dict[str, Any]:
    sample, own = run.sample, run.provenance
    models = {
        name: (fit := getattr(run, name))
        and {key: getattr(fit, key) for key in f"{keys} log_likelihood aic ks".split()}
        for name, keys in _MODEL_KEYS.items()
    }
    return {
        "name": run.name,
        "path": run.path or None,
        "metric": run.metric,
        "column": run.column,
        "k": run.k,
        "box": own and asdict(own.problem.box),
        "algorithm": own and own.algorithm.name,
        "parameters": own and own.algorithm.parameters,
        "seed": own and own.seed,
        "complete": own and own.complete,
        "trials": sample.trials,
        "solved": sample.successes,
        "censored": sample.trials - sample.successes,
        "zeros": sample.zeros,
        "ert": run.ert,
        "median": run.median,
        **models,
        "best_model": run.best and run.best.name,
        "probability": run.probabilities(within) if within else None,
        "races": [vars(race) for race in run.races],
        "restart": run.restart and vars(run.restart),
        "random_cost": group.random_cost,
        "versus_random": run.versus_random,
        "notes": run.notes,
    }
