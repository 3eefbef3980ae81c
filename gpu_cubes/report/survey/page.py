"""One HTML page that needs no other file. Past its first rows, a script pages through a packed table of k."""

import base64
import gzip
import hashlib
import math
from importlib.resources import files

from gpu_cubes.exhaustive.lattice.result import SurveyResult
from gpu_cubes.problem import obstruction
from gpu_cubes.report import text
from gpu_cubes.report.survey.counts import Counts, count_solutions
from gpu_cubes.report.survey.figures import plots
from gpu_cubes.report.templates import render, svg_source
from gpu_cubes.text.numerals import decimal_text, round_figure
from gpu_cubes.text.wording import command

ROWS_SHOWN = 1000
OPEN_SHOWN = 500


def _lines(result: SurveyResult, counts: Counts) -> list[str]:
    """For each k: found, predicted, and then x, y and z, or why there are none."""
    cubes = {c**3 for c in result.trivial_families}
    lines = []
    columns = counts.found.tolist(), counts.predicted.tolist(), counts.smallest
    for k, found, predicted, smallest in zip(result.cell.chosen, *columns, strict=True):
        remark = "trivial only" if k in cubes else "impossible" if obstruction(k) else "open"
        expected = "" if math.isnan(predicted) or not counts.decades else f"{predicted:.3g}"
        lines.append(f"{found},{expected},{smallest or remark}")
    return lines


def _command(result: SurveyResult) -> str:
    lowest, highest = result.height
    band = f"{lowest}:{highest}" if lowest > 1 else highest
    ranges = result.cell.chosen.ranges
    items = [low if low == high and len(ranges) > 1 else f"{low}:{high}" for low, high in ranges]
    words = ["survey", *items, "--height", band]
    if result.slice != (0, 1):
        words += ["--slice", ":".join(map(decimal_text, result.slice))]
    return command(*words, *["--first"] * result.first, *["--primitive"] * result.primitive)


def survey_page(result: SurveyResult) -> str:
    whole = [cell for cell in result.searched if (cell.k, cell.slice) == (result.k, result.slice)]
    complete_to = whole[0].height[1] if whole else 0
    counts = count_solutions(result.cell, complete_to, result.iter_solutions())
    lines = _lines(result, counts)
    script = files(__package__).joinpath("table.js").read_text(encoding="utf-8")
    packed = gzip.compress("\n".join(lines).encode(), 4, mtime=0)
    return render(
        "survey/page.html",
        result=result,
        complete_to=round_figure(complete_to),
        decades=[(" to ".join(map(round_figure, decade.height)), decade) for decade in counts.decades],
        compared=sum(decade.compared for decade in counts.decades),
        predicted=text.number(float(sum(decade.predicted for decade in counts.decades))),
        solved=int((counts.found > 0).sum()),
        open_shown=result.unsolved[:OPEN_SHOWN].tolist(),
        images=[(plot, svg_source(plot.render(["svg"])["svg"])) for plot in plots(counts)],
        rows=[(k, *line.split(",")) for k, line in zip(result.cell.chosen, lines[:ROWS_SHOWN], strict=False)],
        ranges=result.cell.chosen.ranges,
        packed=base64.b64encode(packed).decode(),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        command=_command(result),
    )
