"""landscape(): draw the energy that the chains search."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.api.energy import energy
from gpu_cubes.exhaustive.arithmetic import floor_cbrt
from gpu_cubes.exhaustive.divisors import solutions_in_box
from gpu_cubes.problem import Box, Ends, Problem, Solution, Whole
from gpu_cubes.report import output
from gpu_cubes.report.drawing import IMAGE_FORMATS
from gpu_cubes.report.terrain import MAX_MARKED, spread, terrain
from gpu_cubes.runs.file import StrPath, checked_path
from gpu_cubes.text.numerals import integer

PAPER_BOX = Box((-50, 50), (-50, 50))
_MAX_SIDE = 601  # about a pixel for each point of the matrix


@dataclass(frozen=True, eq=False)
class Landscape:
    """`energy[row, column]` is the energy at (x[column], y[row]). A large box is sampled evenly."""

    problem: Problem
    x: NDArray[np.int64] = field(repr=False)
    y: NDArray[np.int64] = field(repr=False)
    energy: NDArray[np.floating[Any]] = field(repr=False)
    solutions: tuple[Solution, ...] = field(repr=False)
    complete: bool
    """Whether `solutions` holds every solution in the box."""
    out: Path | None

    @property
    def summary(self) -> str:
        """What the picture shows, and what it leaves out."""
        count, box = len(self.solutions), self.problem.box
        if not self.complete:
            marks = f"The solutions cannot all be listed quickly; {count:,} lie among the points shown."
        else:
            marks = f"The box holds {count:,} solution{'' if count == 1 else 's'}."
        if count:
            marks += f" Orange dots mark {f'{MAX_MARKED:,} of them' if count > MAX_MARKED else 'solutions'}."
        if self.energy.size < box.points:
            marks += f"\nAn even grid of {len(self.x)} × {len(self.y)} of its {box.points:,} points is shown."
        return marks

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: `k`, `box`, `solutions`, `complete` and `out`."""
        return {
            "k": self.problem.k,
            "box": {axis: list(ends) for axis, ends in asdict(self.problem.box).items()},
            "solutions": [solution._asdict() for solution in self.solutions],
            "complete": self.complete,
            "out": self.out and str(self.out),
        }


def landscape(
    k: Whole,
    *,
    range: Whole | None = None,
    x: Ends | None = None,
    y: Ends | None = None,
    out: StrPath | None = None,
) -> Landscape:
    """The energy over a box (by default the paper's, -50 to 50 each way), drawn to `out` if that is given."""
    box = PAPER_BOX if range is None and x is None and y is None else Box.from_options(range, x, y)
    problem, path = Problem(integer(k, "k"), box), None if out is None else checked_path(out)
    if path:
        output.check_file(path, IMAGE_FORMATS)
    xs, ys = spread(*box.x, _MAX_SIDE), spread(*box.y, _MAX_SIDE)
    heights = energy(problem.k, xs, ys[:, None])
    solutions = solutions_in_box(problem)
    complete = solutions is not None or heights.size == box.points
    if solutions is None:
        rows, columns = np.nonzero(heights == 0)
        points = sorted(zip(xs[columns].tolist(), ys[rows].tolist(), strict=True))
        solutions = [Solution(a, b, floor_cbrt(problem.k - a**3 - b**3)) for a, b in points]
    result = Landscape(problem, xs, ys, heights, tuple(solutions), complete, path)
    if path:
        marked = [solutions[at] for at in spread(0, len(solutions) - 1, MAX_MARKED)]
        suffix = path.suffix[1:].lower()
        plot = terrain(problem, xs, ys, heights, marked, result.summary)
        output.write({path: plot.render([suffix])[suffix]})
    return result
