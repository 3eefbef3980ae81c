"""The gate that every method passes to reach a card: its kernels must first give a known answer there."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

from gpu_cubes.cuda.card import REPORT, Card, open_card
from gpu_cubes.errors import BackendUnavailableError
from gpu_cubes.machine.placement import Placement, card_or_none

T = TypeVar("T")

_STARTING = threading.Lock()


@dataclass(frozen=True)
class CardGate(Generic[T]):
    start: Callable[[Card], T]
    """Makes what drives a method's kernels on a card."""
    gives_known_answer: Callable[[T], bool]

    def __call__(self, card: Card) -> T:
        if not self.gives_known_answer(driver := self.start(card)):
            info = card.info
            raise BackendUnavailableError(
                f"card {info.device} ({info.name}) failed a known-answer check; {REPORT}"
            )
        return driver


def on_card(placement: Placement, start: Callable[[Card], T]) -> T | None:
    """What the gate `start` makes of the placement's card, or None if the CPU is to do the work."""

    def started() -> T:
        with _STARTING:  # `cache` would let each of a worker's threads start the card
            return _started(open_card(placement.device or 0), start).result()

    return card_or_none(placement, started)


@cache
def _started(card: Card, start: Callable[[Card], Any]) -> Future[Any]:
    """A failure is remembered too, as a worker asks again for every piece."""
    outcome: Future[Any] = Future()
    try:
        outcome.set_result(start(card))
    except Exception as error:
        outcome.set_exception(error)
    return outcome
