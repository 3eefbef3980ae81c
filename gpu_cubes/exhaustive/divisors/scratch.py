"""A thread's working arrays, kept between pieces: faulting in fresh pages costs a tenth of a piece."""

import threading

import numpy as np
from numpy.typing import DTypeLike

from cpu_fallback.divisors.factoring import Records
from cpu_fallback.divisors.modular import Integers
from cpu_fallback.divisors.vectors import PADDING


class _Scratch(threading.local):
    def __init__(self) -> None:
        self._kept: dict[str, Records] = {}

    def array(self, name: str, length: int, dtype: DTypeLike) -> Records:
        if name not in self._kept or len(self._kept[name]) < length:
            self._kept[name] = np.empty(length + length // 8, dtype)
        return self._kept[name][:length]

    def rows(self, name: str, rows: int, columns: int) -> Integers:
        return self.array(name, rows * (columns + PADDING), np.int64).reshape(rows, -1)


SCRATCH = _Scratch()
