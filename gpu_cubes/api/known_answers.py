"""What `doctor` runs. Each entry of METHODS gives one method's cases for a back end: none, if it has none.

Listing cases is cheap and touches no card. Whatever compiles or can fail belongs in a case's `passes`.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gpu_cubes.chains.backend import Backend
from gpu_cubes.chains.backends.cuda import variants
from gpu_cubes.chains.backends.cuda.backend import BareCard
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.golden import GoldenCase, functions_case, golden_cases, heuristic_case
from gpu_cubes.cuda.card import open_card
from gpu_cubes.exhaustive.divisors import known as divisor_answers
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.exhaustive.lattice import reference
from gpu_cubes.exhaustive.lattice.cuda import CardSearch
from gpu_cubes.exhaustive.lattice.known import RECORDS, KnownAnswer
from gpu_cubes.exhaustive.lattice.scan import SearchStrip, on_cpu
from gpu_cubes.machine.hardware import usable_threads
from gpu_cubes.problem import Solution


class Place(NamedTuple):
    backend: str
    device: int | None = None
    """The card, for `cuda`."""


class Case(NamedTuple):
    name: str
    passes: Callable[[], bool]


def _gives_golden_trials(golden: GoldenCase, place: Place, kernel: str) -> bool:
    backend: Backend
    if place.device is None:
        from gpu_cubes.chains.backends.cpu import CpuBackend

        backend = CpuBackend(usable_threads(), kernel)
    else:
        backend = BareCard(open_card(place.device), kernel)
    # Enough copies to reach every lane of a CPU's widest group, and more than one warp.
    return golden.passes_on(backend, copies=12 if golden.job.algorithm.evaluations_per_step == 1 else 3)


def chains(place: Place) -> Iterator[Case]:
    """Each golden case on each kernel that can run it. The plain name stands for one of them."""
    from gpu_cubes.chains.backends import cpu

    plain, kernels_of = (
        ("narrow", cpu.kernels_of) if place.backend == "cpu" else ("broad", variants.kernels_of)
    )
    for golden in golden_cases():
        if place.backend == "reference":
            yield Case(golden.name, partial(golden.passes_on, ReferenceBackend()))
            continue
        for kernel in kernels_of(golden.job):
            name = golden.name if kernel == plain else f"{golden.name}/{kernel}"
            yield Case(name, partial(_gives_golden_trials, golden, place, kernel))


def heuristics(place: Place) -> Iterator[Case]:
    """Every operation that a user's heuristic can take, and each kernel's loop round them."""
    golden, functions = heuristic_case(), functions_case()
    if place.backend == "reference":
        for each in (golden, functions):
            yield Case(each.name, partial(each.passes_on, ReferenceBackend()))
        return
    for kernel in ("broad", "narrow") if place.backend == "cpu" else ("broad",):
        yield Case(f"{golden.name}-{kernel}", partial(_gives_golden_trials, golden, place, kernel))
    yield Case(functions.name, partial(_gives_golden_trials, functions, place, "broad"))


def _rounds_once(dtype: type[np.floating]) -> bool:
    """Each product is a hair short of ½, so a sum rounds back to the odd number, and a tie would not."""
    from cpu_fallback.probes import fmas

    epsilon = np.finfo(dtype).eps
    hair = np.arange(1, 65, dtype=dtype) * epsilon
    odd = 1 / epsilon + np.arange(1, 129, 2, dtype=dtype)
    sums = [fmas(1 + hair, (1 - hair) * half, odd) for half in (0.5, -0.5)]
    residues = fmas(1 + hair, 1 - hair, np.full_like(hair, -1))
    return all(np.array_equal(each, odd) for each in sums) and np.array_equal(residues, -hair * hair)


def arithmetic(place: Place) -> Iterator[Case]:
    """A card's multiply-add is an instruction, but a CPU's may be emulated."""
    if place.backend == "cpu":
        for dtype in (np.float32, np.float64):
            yield Case(f"fma-{dtype.__name__}", partial(_rounds_once, dtype))


def _divisor_scan(place: Place) -> divisor_answers.Scan:
    from gpu_cubes.exhaustive.divisors.cuda import CardScan
    from gpu_cubes.exhaustive.divisors.scan import scan

    return scan if place.device is None else CardScan(open_card(place.device)).scan


def _finds_family(place: Place, last: int) -> bool:
    family = [(1 + 6 * t**3, 1 - 6 * t**3, -6 * t**2) for t in range(2, last + 1)]
    return _divisor_scan(place)(2, Piece((2, 2), (24, 6 * last**2))) == family


def _finds_record(place: Place, record: Solution) -> bool:
    return divisor_answers.finds(_divisor_scan(place), record)


def divisors(place: Place) -> Iterator[Case]:
    """Between them these take each square test, a wheel, the buckets, and powers of both sizes."""
    if place.backend == "reference":
        return
    yield Case("solve-family", partial(_finds_family, place, 1000))
    yield Case("solve-short-family", partial(_finds_family, place, 4))
    for record in divisor_answers.RECORDS:
        yield Case(f"solve-{record.k}", partial(_finds_record, place, record))


def _walk_finds(known: KnownAnswer, place: Place, walked: bool) -> bool:
    search: SearchStrip = on_cpu
    if place.device is not None:
        search = CardSearch(open_card(place.device)).search_strip
    elif place.backend == "reference":
        return known.passes_on(reference.search_strip, tiles=10)
    if walked:
        return known.passes_on(search)
    return known.passes_on(lambda strip, stopped: search(strip._replace(tolerances=None), stopped))


def lattice(place: Place) -> Iterator[Case]:
    for known in RECORDS:
        yield Case(known.name, partial(_walk_finds, known, place, walked=True))
    if place.backend == "cpu":
        yield Case("survey-every-tile", partial(_walk_finds, RECORDS[0], place, walked=False))


METHODS = (chains, heuristics, arithmetic, divisors, lattice)


def cases_for(place: Place) -> list[Case]:
    return [case for method in METHODS for case in method(place)]
