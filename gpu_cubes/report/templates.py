"""Fill in a page's template. Whatever goes into one stays text."""

import base64
from typing import Any

import jinja2

from gpu_cubes._version import __version__
from gpu_cubes.report import text
from gpu_cubes.text import wording


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gpu_cubes.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"duration": wording.duration, "plural": wording.plural}
    environment.filters |= {"number": text.number, "raised": text.raised}
    return environment.get_template(template).render(version=__version__, **values)


def svg_source(svg: bytes) -> str:
    """For the `src` of an image."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
