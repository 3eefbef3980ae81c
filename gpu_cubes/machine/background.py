"""The threads that do slow set-up, such as compiling, and keeping a fork from copying one half done.

A child has only the thread that forked it. Whatever another was importing or compiling would stay locked
there for ever, so a fork waits for it.
"""

import concurrent.futures.thread  # noqa: F401 (imported first, it takes its own lock only after our wait)
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

from gpu_cubes.errors import BackendUnavailableError

T = TypeVar("T")

LONGEST_WAIT_SECONDS = 300.0


class _SetUps:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._is_abandoned: dict[Future[Any], bool] = {}
        """For each that is running."""
        self._has_waited, self._was_forked_midway = True, False

    @contextmanager
    def running(self, action: Callable[[], T]) -> Iterator[Future[T]]:
        """Start it on a daemon thread. Leaving the block before it is done abandons it."""
        outcome: Future[T] = Future()

        def run() -> None:
            try:
                outcome.set_result(action())
            except BaseException as error:
                outcome.set_exception(error)
            with self._changed:
                self._is_abandoned.pop(outcome, None)
                self._changed.notify_all()

        if self._was_forked_midway:
            raise BackendUnavailableError(
                "this process was forked while its parent was compiling; start it with the spawn method"
            )
        try:
            with self._changed:
                threading.Thread(target=run, name="gpu-cubes set-up", daemon=True).start()
                self._is_abandoned[outcome] = False
            yield outcome
        finally:
            with self._changed:
                if outcome in self._is_abandoned:
                    self._is_abandoned[outcome] = True

    def _may_fork(self) -> bool:
        """Any thread but the main one may be forking on behalf of a set-up, such as a cluster's."""
        if threading.current_thread() is threading.main_thread():
            return not self._is_abandoned
        return not any(self._is_abandoned.values())

    def before_fork(self) -> None:
        self._changed.acquire()  # held through the fork, so that no other begins
        self._has_waited = False
        self._has_waited = self._changed.wait_for(self._may_fork, LONGEST_WAIT_SECONDS)

    def after_fork_in_parent(self) -> None:
        self._changed.release()

    def after_fork_in_child(self) -> None:
        """The wait may have run out, or been cut short by Ctrl-C. An error is better than a hang."""
        self._was_forked_midway |= not self._has_waited
        self._changed, self._is_abandoned = threading.Condition(), {}


SET_UPS = _SetUps()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=SET_UPS.before_fork,
        after_in_parent=SET_UPS.after_fork_in_parent,
        after_in_child=SET_UPS.after_fork_in_child,
    )
