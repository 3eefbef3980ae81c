"""Gives a Dask worker stand-in cards: name this module in `distributed.worker.preload`."""

from contextlib import ExitStack

from tests.cuda.stand_in.machine import Machine

_FOR_LIFE = ExitStack()


def dask_setup(worker):
    _FOR_LIFE.enter_context(Machine().installed())
