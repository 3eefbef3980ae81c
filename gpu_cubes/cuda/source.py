"""The text and the options that compile a kernel."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

KERNEL = "advance"
OPTIONS = ("--std=c++17", "--fmad=false")
"""Left to itself NVRTC fuses a multiply with an add, which rounds once where the rules round twice."""


@cache
def source_of(folder: str, *names: str) -> str:
    """These files of `kernels/` as one text, because CuPy's cache would miss a change to an included file."""
    paths = (files("gpu_cubes.cuda") / "kernels" / folder / f"{name}.cu" for name in names)
    return "".join(f'#line 1 "{folder}/{path.name}"\n{path.read_text(encoding="ascii")}' for path in paths)


@dataclass(frozen=True)
class KernelSource:
    source: str
