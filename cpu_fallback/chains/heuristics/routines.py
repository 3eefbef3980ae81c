"""Calling a routine that is known only as text.

The text travels in the type of an argument. So numba compiles a kernel for each heuristic and caches it on
disk like any other, and no source file is written.
"""

import hashlib
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from cpu_fallback import simd
from cpu_fallback.chains import energy, rng
from cpu_fallback.chains.lanes import STREAM, Job
from cpu_fallback.jit import _EXACT
from cpu_fallback.simd import sqrt
from cpu_fallback.vector import Mask, Shape, elementwise

_FUNCTION = """
def run(routine, shape, job, parameters, words, chosen):
    stream = load_stream(shape, words, STREAM)
{body}
    store_stream_where(words, STREAM, chosen, stream)
"""


class Routine(types.Type):
    def __init__(self, body: str) -> None:
        self.body = body
        super().__init__(name=f"Routine({hashlib.sha256(body.encode()).hexdigest()[:32]})")


@intrinsic
def quotient(_: Any, a: Any, b: Any) -> Any:
    """Rounded towards zero. No lane of b may be 0 or -1."""
    return a(a, b), elementwise(a, ir.IRBuilder.sdiv)


def run(
    routine: Routine, shape: Shape, job: Job, parameters: tuple[int, ...], words: np.ndarray, chosen: Mask
) -> None:
    """Run the routine on the chosen lanes."""
    raise TypeError("only a kernel can call this")


@overload(run, jit_options={"forceinline": True, **_EXACT}, strict=False)
def _run(routine: Any, shape: Any, job: Any, parameters: Any, words: Any, chosen: Any) -> Any:
    names = vars(simd) | vars(rng) | {"__name__": __name__, "STREAM": STREAM}
    names |= {"energy": energy.energy, "sqrt": sqrt, "quotient": quotient}
    exec(_FUNCTION.format(body=routine.instance_type.body), names)
    return names["run"]
