"""Cutting work into slices of about a tenth of a second, and counting what they do."""

import numpy as np

from gpu_cubes.chains.backend import Pool
from gpu_cubes.chains.lanes import Lanes, Slice
from gpu_cubes.chains.results import EVALUATIONS
from gpu_cubes.machine.control import Control

SLICE_SECONDS = 0.1
"""Short enough for Ctrl-C, progress and a display's watchdog; long enough to hide the cost of a launch."""
MAX_GROWTH = 8
MAX_TICKS = 2**22
FEWEST_SPARE, MOST_SPARE = 2**16, 2**18
"""Spare trials offered to a slice. The most bounds the host's work on one, and so the wait for Ctrl-C."""


class Pacer:
    """Drives a pool. Giving `ticks` fixes the length of a slice instead of adapting it."""

    def __init__(self, pool: Pool, control: Control, lanes: Lanes, ticks: int | None = None) -> None:
        self.pool, self.control = pool, control
        self.live = len(lanes)
        self.seconds = 0.0
        """The clock when the last slice ended."""
        self._adapts = ticks is None
        self._ticks = ticks or 1
        self._spare = FEWEST_SPARE
        self._finished_evaluations = -lanes.spent  # what the lanes brought with them was not done here
        self._live_evaluations = lanes.spent

    @property
    def evaluations(self) -> int:
        return self._finished_evaluations + self._live_evaluations

    @property
    def rate(self) -> float:
        return self.evaluations / self.seconds if self.seconds else 0.0

    @property
    def live_evaluations(self) -> int:
        return self._live_evaluations

    @property
    def appetite(self) -> int:
        """How many trials to offer to the next slice, so that its lanes do not run dry."""
        return self.pool.capacity + self._spare

    def launch(self, queue: np.ndarray) -> None:
        self.pool.launch(queue, self._ticks)

    def collect(self) -> Slice:
        piece = self.pool.collect()
        self.seconds = self.control.seconds
        self.live, self._live_evaluations = piece.live, piece.live_evaluations
        self._finished_evaluations += int(piece.finished[:, EVALUATIONS].sum())
        self._spare = min(MOST_SPARE, max(FEWEST_SPARE, 2 * piece.taken))
        # A slice that ran out of trials says nothing about how long a full one would be.
        growth = min(MAX_GROWTH if piece.live else 1, SLICE_SECONDS / max(piece.seconds, 1e-9))
        if self._adapts:
            self._ticks = max(1, min(MAX_TICKS, round(self._ticks * growth)))
        return piece
