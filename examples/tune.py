"""Tune ScaleFree with Optuna on some k, then score it on others. Needs `pip install optuna`.

python examples/tune.py
"""

import statistics

import optuna
from scale_free import ScaleFree

import gpu_cubes

TUNE_ON = (3, 7, 10, 15, 18, 21, 26, 34)
SCORE_ON = (6, 9, 11, 17, 19, 24, 29, 35)


def relative_cost(heuristic, k, trials):
    """Evaluations a solution, over what random sampling needs."""
    result = gpu_cubes.trials(k, trials, algorithm=heuristic, range="R3", seed=k, max_evaluations=10**6)
    cost = result.total_evaluations / max(result.solved, 1)  # with none solved, this is a lower bound
    return cost / (result.problem.box.points / result.solutions_in_box)


def score(heuristic, ks, trials):
    return statistics.geometric_mean(relative_cost(heuristic, k, trials) for k in ks)


def main(rounds=30, trials=128):
    def objective(candidate):
        # Parameters are arguments of the kernel, so only the first round compiles.
        values = {
            name: candidate.suggest_float(name, 0.1, 1000, log=True) for name in ("x_scale", "sum_scale")
        }
        return score(ScaleFree(**values), TUNE_ON, trials)

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
    study.optimize(objective, n_trials=rounds)
    for heuristic in (ScaleFree(), ScaleFree(**study.best_params)):
        gain = 1 / score(heuristic, SCORE_ON, 8 * trials)
        print(f"{heuristic} is {gain:,.1f} times cheaper than random sampling on k that it has not seen")


if __name__ == "__main__":
    main()
