"""Whether a method's pieces go to a card."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from gpu_cubes.machine.placement import Placement, card_or_none

if TYPE_CHECKING:
    from gpu_cubes.cuda.card import Card

T = TypeVar("T")


def on_card(placement: Placement, start: Callable[["Card"], T]) -> T | None:
    """`start(card)`, which should check a known answer, or None if the CPU is to do the work."""

    def started() -> T:
        from gpu_cubes.cuda.card import open_card

        return _attempt(open_card(placement.device or 0), start).result()

    return card_or_none(placement, started)


@cache
def _attempt(card: "Card", start: Callable[["Card"], Any]) -> Future[Any]:
    """A failure is remembered too, as a worker asks again for every piece."""
    outcome: Future[Any] = Future()
    try:
        outcome.set_result(start(card))
    except Exception as error:
        outcome.set_exception(error)
    return outcome
