"""One HTML page that needs no other file."""

from functools import partial

from gpu_cubes.exhaustive.hunt import reported
from gpu_cubes.exhaustive.hunt.audit.result import AuditResult
from gpu_cubes.report.drawing import Plot
from gpu_cubes.report.hunt import sentences
from gpu_cubes.report.hunt.figures import draw_counts, draw_map
from gpu_cubes.report.templates import render, svg_source
from gpu_cubes.report.text import printable
from gpu_cubes.text.wording import odds


def _image(plot: Plot) -> tuple[str, str]:
    return plot.description, svg_source(plot.render(["svg"])["svg"])


def audit_page(result: AuditResult) -> str:
    about = "Ratio against height: what is reported, what these files have searched, and what comes next"
    maps = [Plot("map", about, partial(draw_map, hunt, result.solutions), (6.4, 4)) for hunt in result.hunts]
    counts = Plot(
        "counts", "Each file's witnesses against their prediction", partial(draw_counts, result.files)
    )
    return render(
        "hunt/page.html",
        result=result,
        hunts=list(zip(result.hunts, map(_image, maps), strict=True)),
        counts=_image(counts) if len(result.files) > 1 else None,
        say=sentences,
        odds=odds,
        printable=printable,
        reported=reported,
    )
