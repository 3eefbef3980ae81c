"""The back end that a placement comes to. Each is imported only if it is chosen."""

from functools import partial

from gpu_cubes.chains.backend import Backend
from gpu_cubes.errors import BackendUnavailableError
from gpu_cubes.machine.hardware import usable_threads
from gpu_cubes.machine.placement import Placement, card_or_none

KNOWN_ANSWER = "rsa-R5"
"""The golden case that a card must pass before it is used."""


def _cpu_backend(threads: int) -> Backend:
    from gpu_cubes.chains.backends.cpu import CpuBackend

    return CpuBackend(threads)


def _cuda_backend(device: int, threads: int) -> Backend:
    """The card, once it has given a known answer."""
    from gpu_cubes.chains.backends.cuda.backend import BareCard, CudaBackend
    from gpu_cubes.chains.backends.cuda.handover import Handover
    from gpu_cubes.chains.golden import golden_cases
    from gpu_cubes.cuda.card import REPORT, open_card

    card = open_card(device)
    known = next(case for case in golden_cases() if case.name == KNOWN_ANSWER)
    if not known.passes_on(BareCard(card)):
        raise BackendUnavailableError(
            f"card {device} ({card.info.name}) failed a known-answer check; {REPORT}"
        )
    return CudaBackend(card, Handover(partial(_cpu_backend, threads), threads))


def local_backend(placement: Placement) -> Backend:
    """The back end to use in this process. Each is imported only if chosen."""
    if placement.backend == "reference":
        from gpu_cubes.chains.backends.reference import ReferenceBackend

        return ReferenceBackend()
    threads = placement.threads or usable_threads()
    return card_or_none(placement, lambda: _cuda_backend(placement.device or 0, threads)) or _cpu_backend(
        threads
    )
