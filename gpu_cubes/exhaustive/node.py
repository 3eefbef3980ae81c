"""One process that scans pieces: what it has in hand, and how large a piece suits it, by the clock."""

import math
from dataclasses import dataclass
from typing import Generic, NamedTuple

from gpu_cubes.exhaustive.method import PIECE_COST, Device, Piece
from gpu_cubes.problem import Solution

CORE_SPEED = 1e9
"""The cost that a typical core gets through in a second."""
PIECE_SECONDS = PIECE_COST / CORE_SPEED
MAX_GROWTH = 4
PIECES_A_THREAD, PIECES_A_CARD = 2, 3
"""In hand, so that the next one is there when one ends."""


class Scan(NamedTuple):
    """What came of a piece, and when by its node's clock."""

    solutions: list[Solution] | None
    began: float
    ended: float


@dataclass(eq=False)
class Order(Generic[Piece]):
    """A piece that has been handed out."""

    piece: Piece
    cost: float
    suits_card: bool
    scan: Scan | None = None
    seconds: float = 0.0
    """That it had a thread or a card to itself."""
    scanned_by: str = ""
    is_too_large: bool = False
    """Its node was lost, and those that are left would take far longer, so it must be cut again."""


class Speed:
    """Cost a second, mostly by the latest pieces. It rises by steps, as one quick piece proves little."""

    def __init__(self, guess: float, most: float = math.inf) -> None:
        self.value, self._most = guess, most
        self._cost = self._seconds = 0.0

    def note(self, cost: float, seconds: float) -> None:
        self._cost, self._seconds = self._cost / 2 + cost, self._seconds / 2 + max(seconds, 1e-6)
        measured = max(CORE_SPEED / 10**4, min(self._cost / self._seconds, self._most))
        self.value = min(measured, MAX_GROWTH * self.value)


class Node:
    """A *remote* node's cores may be of any speed, so it begins with small pieces. Ours are typical."""

    def __init__(self, device: Device, threads: int, *, is_remote: bool) -> None:
        self.device, self.threads, self._is_remote = device, threads, is_remote
        self._core = Speed(CORE_SPEED / 64, 4 * CORE_SPEED) if is_remote else Speed(CORE_SPEED, CORE_SPEED)
        self._card = Speed(CORE_SPEED * device.pace) if device.card else None
        self._in_hand = self._on_card = 0
        self._card_free_at = -math.inf

    @property
    def has_room(self) -> bool:
        return self.load < PIECES_A_THREAD and self._on_card < PIECES_A_CARD

    @property
    def load(self) -> float:
        return self._in_hand / self.threads

    def uses_card(self, order: Order[Piece]) -> bool:
        return self._card is not None and order.suits_card

    def speed(self, suits_card: bool) -> Speed:
        return self._card if self._card and suits_card else self._core

    def sizing(self, seconds: float) -> tuple[float, float]:
        """The `pace` and `size` for `Plan.pieces`, for pieces that take so long here."""
        size = self._core.value * seconds / PIECE_COST
        if self._card:  # ours is worth a core at least, and smaller pieces would be mostly set-up
            return max(self._card.value / self._core.value, 0.0 if self._is_remote else 1.0), size
        return (1.0 if self._is_remote else self.device.pace), size

    def seconds_for(self, order: Order[Piece]) -> float:
        return order.cost / self.speed(order.suits_card).value

    def take(self, order: Order[Piece]) -> None:
        self._in_hand += 1
        self._on_card += self.uses_card(order)

    def give_back(self, order: Order[Piece], scan: Scan | None) -> float:
        """Returns the seconds that it had a thread or the card to itself."""
        self._in_hand -= 1
        self._on_card -= self.uses_card(order)
        if scan is None:
            return 0.0
        seconds = scan.ended - scan.began
        if self.uses_card(order):  # pieces wait for their turn there
            seconds = min(seconds, max(0.0, scan.ended - self._card_free_at))
            self._card_free_at = max(self._card_free_at, scan.ended)
        if self._is_remote or self.uses_card(order):
            self.speed(order.suits_card).note(order.cost, seconds)
        return seconds
