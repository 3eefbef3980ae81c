"""The shell commands that a report gives for repeating its runs."""

from collections.abc import Sequence

from gpu_cubes.chains.algorithms import Recorded
from gpu_cubes.chains.grid.lists import as_text, stretches
from gpu_cubes.chains.grid.plan import Grid, own_values
from gpu_cubes.problem import Box
from gpu_cubes.report.analysis import Provenance
from gpu_cubes.text.wording import command


def _box_flags(boxes: Sequence[Box]) -> list[str]:
    sizes, others = [], []
    for box in boxes:
        if box.reach and box == Box.from_range(box.reach):
            sizes.append(box if str(box).startswith("R") else box.reach)
        else:
            others += [f"--x={box.x[0]}:{box.x[1]}", f"--y={box.y[0]}:{box.y[1]}"]
    return ["--range", as_text(sizes), *others] if sizes else others


def trials_command(run: Provenance, path: str) -> str:
    """The command that makes the same trials again. A run file does not say where a user's class is kept."""
    name, values = run.algorithm.name, own_values(run.algorithm).items()
    if isinstance(run.algorithm, Recorded):
        algorithm = [f"FILE.py:{name}", *(f"--set={key}={value}" for key, value in values)]
    else:
        algorithm = [name, *(f"--{key.replace('_', '-')}={value}" for key, value in values)]
    where = _box_flags([run.problem.box])
    batch = ["--trials", run.requested, "--seed", run.seed, "--max-evaluations", run.max_evaluations]
    return command(
        "trials", run.problem.k, "-a", *algorithm, *where, *batch, *(["--out", path] if path else [])
    )


def compare_command(plan: Grid, algorithms: Sequence[object], trials: int, seed: int) -> str:
    """`algorithms` are as the caller gave them."""
    if not all(isinstance(each, str) for each in algorithms):
        return "# Made in Python, by gpu_cubes.compare."
    words = [as_text(stretches(plan.ks, ":")), "-a", as_text(algorithms), *_box_flags(plan.boxes)]
    words += [f"--set={name}={as_text(values)}" for name, values in plan.choices.items()]
    if budgets := sorted({each.max_evaluations for each in plan.contenders if each.max_evaluations}):
        words += ["--max-evaluations", as_text(budgets)]
    return command("compare", *words, "--trials", trials, "--seed", seed)
