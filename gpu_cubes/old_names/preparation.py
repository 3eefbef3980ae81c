"""`api.preparation`, whose run session was called an attempt."""

from contextlib import ExitStack

from gpu_cubes.chains import preparation
from gpu_cubes.chains.preparation import chosen_backend, chosen_seed, count_solutions
from gpu_cubes.chains.storage.opening import resumed_algorithm
from gpu_cubes.machine.control import Control
from gpu_cubes.problem import Whole
from gpu_cubes.runs.file import StrPath
from gpu_cubes.runs.session import RunSession
from gpu_cubes.runs.writer import RunWriter

__all__ = [
    "chosen_backend",
    "chosen_seed",
    "count_solutions",
    "is_hopeless",
    "open_writer",
    "resumed_algorithm",
]


def open_writer(stack: ExitStack, out: StrPath | None) -> RunWriter | None:
    return None if out is None else stack.enter_context(RunWriter(out))


def is_hopeless(
    available: int | None, max_evaluations: Whole | None, control: Control, attempt: RunSession
) -> bool:
    return preparation.is_hopeless(available, max_evaluations, control, attempt)
