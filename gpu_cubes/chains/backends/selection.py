"""The back end that a placement comes to. Each is imported only if it is chosen."""

from functools import partial

from gpu_cubes.chains.backend import Backend
from gpu_cubes.machine.hardware import usable_threads
from gpu_cubes.machine.placement import Placement, card_or_none

KNOWN_ANSWER = "rsa-R5"
"""The golden case that a card must pass before it is used."""


def cpu_backend(threads: int) -> Backend:
    from gpu_cubes.chains.backends.cpu import CpuBackend

    return CpuBackend(threads)


def _cuda_backend(device: int, threads: int) -> Backend:
    from gpu_cubes.chains.backends.cuda.backend import BareCard, CudaBackend
    from gpu_cubes.chains.backends.cuda.handover import Handover
    from gpu_cubes.chains.golden import golden_cases
    from gpu_cubes.cuda.card import open_card
    from gpu_cubes.machine.gate import CardGate

    known = next(case for case in golden_cases() if case.name == KNOWN_ANSWER)
    checked = CardGate(BareCard, known.passes_on)(open_card(device))
    return CudaBackend(checked.card, Handover(partial(cpu_backend, threads), threads))


def local_backend(placement: Placement) -> Backend:
    """The back end to use in this process."""
    if placement.backend == "reference":
        from gpu_cubes.chains.backends.reference import ReferenceBackend

        return ReferenceBackend()
    threads = placement.threads or usable_threads()
    card = card_or_none(placement, lambda: _cuda_backend(placement.device or 0, threads))
    return card or cpu_backend(threads)
