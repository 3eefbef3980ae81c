"""Which trials of a batch have finished. They finish nearly in order, so this stays small."""

import numpy as np


class FinishedTrials:
    """Those below `end`, apart from the `gaps`."""

    def __init__(self) -> None:
        self.end, self.gaps = 0, np.empty(0, np.int64)

    def add(self, trials: np.ndarray) -> None:
        if (is_late := trials < self.end).any():
            self.gaps = self.gaps[~np.isin(self.gaps, trials[is_late])]
            trials = trials[~is_late]
        end = int(trials.max(initial=self.end - 1)) + 1
        is_missing = np.ones(end - self.end, bool)
        is_missing[trials - self.end] = False
        self.end, self.gaps = end, np.concatenate([self.gaps, self.end + np.flatnonzero(is_missing)])

    def holds(self, trials: np.ndarray) -> np.ndarray:
        return (trials < self.end) & ~np.isin(trials, self.gaps)
