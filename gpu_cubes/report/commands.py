"""The shell commands that a report gives for repeating its runs."""

from gpu_cubes.problem import Box
from gpu_cubes.report.analysis import Provenance
from gpu_cubes.wording import command as command


def trials_command(run: Provenance, path: str) -> str:
    """The command that makes the same trials again."""
    box, defaults = run.problem.box, type(run.algorithm)().parameters
    where = [f"--x={box.x[0]}:{box.x[1]}", f"--y={box.y[0]}:{box.y[1]}"]
    if box.reach and box == Box.from_range(box.reach):
        where = ["--range", str(box) if str(box).startswith("R") else str(box.reach)]
    changed = [
        f"--{name.replace('_', '-')}={value}"
        for name, value in run.algorithm.parameters.items()
        if value != defaults[name]
    ]
    batch = ["--trials", run.requested, "--seed", run.seed, "--max-evaluations", run.max_evaluations]
    return command("trials", run.problem.k, "-a", run.algorithm.name, *changed, *where, *batch, "--out", path)
