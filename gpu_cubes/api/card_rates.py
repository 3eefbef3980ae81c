"""What `bench` measured on a card, beside what was estimated for it in docs/cuda.md."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpu_cubes.chains.backends.cuda.variants import energy_path
from gpu_cubes.chains.benchmark import Measurement
from gpu_cubes.cuda.card import Card
from gpu_cubes.exhaustive.divisors.benchmark import LONG, SHORT, DivisorRate
from gpu_cubes.exhaustive.lattice.benchmark import TileRate
from gpu_cubes.problem import Problem

SIMULATED_CYCLES = {
    "sa": 0.92,
    "rsa": 0.97,
    "pso": 1.6,
    "random": 0.66,
    "survey": 22.0,
    f"solve, {SHORT:,} multiples": 28.0,
    f"solve, {LONG:,} multiples": 315.0,
}
"""Of one sm_86 multiprocessor, for an evaluation, a tile or a d. No card gave them."""
LONE_CYCLES = {"sa": 103, "rsa": 103}
"""For a step of a single chain, from bench/cuda_cost.py."""

USUAL_HERTZ = 2e9
_CLOCK_ATTRIBUTE = 13


class KernelRate(NamedTuple):
    """The items of `unit` that one kernel gets through in a second."""

    kernel: str
    unit: str
    measured: float
    estimated: float | None
    """None for a user's heuristic, and for chains in a box beyond ±131,072."""


@dataclass(frozen=True)
class CardRates:
    """Each kernel's speed on a card, beside its estimate."""

    hertz: float
    """That the estimates assume: the card's highest clock rate, or 2 GHz if its driver does not say."""
    kernels: tuple[KernelRate, ...]

    def as_dict(self) -> dict[str, Any]:
        return {"hertz": self.hertz, "kernels": [kernel._asdict() for kernel in self.kernels]}


def _hertz(card: Card) -> float:
    def ask() -> float:
        with suppress(Exception):  # it only scales an estimate, which must not cost the measurements
            return 1e3 * card.cupy.cuda.runtime.deviceGetAttribute(_CLOCK_ATTRIBUTE, card.info.device)
        return 0.0

    return card.call(ask) or USUAL_HERTZ


def card_rates(
    card: Card,
    problem: Problem,
    chains: Sequence[Measurement],
    survey: Sequence[TileRate],
    solve: Sequence[DivisorRate],
) -> CardRates:
    """The measurements of other back ends are left out."""
    chains = [point for point in chains if point.backend == "cuda"]
    survey = [each for each in survey if each.backend == "cuda"]
    solve = [each for each in solve if each.backend == "cuda"]
    hertz, is_near = _hertz(card), energy_path(problem) != "FAR_PATH"

    def full(kernel: str, unit: str, measured: float, is_known: bool = True) -> KernelRate:
        cycles = SIMULATED_CYCLES.get(kernel) if is_known else None
        return KernelRate(kernel, unit, measured, cycles and card.info.multiprocessors * hertz / cycles)

    def kernels() -> Iterator[KernelRate]:
        for name in dict.fromkeys(point.algorithm for point in chains):
            rates = {
                point.chains: point.evaluations_per_second for point in chains if point.algorithm == name
            }
            yield full(name, "evaluations", max(rates.values()), is_near)
            if name in LONE_CYCLES:
                estimated = hertz / LONE_CYCLES[name] if is_near else None
                yield KernelRate(f"{name}, one chain", "evaluations", rates[1], estimated)
        yield from (full("survey", "tiles", each.tiles_per_second) for each in survey)
        yield from (full(f"solve, {each.multiples:,} multiples", "d", each.d_per_second) for each in solve)

    return CardRates(hertz, tuple(kernels()))
