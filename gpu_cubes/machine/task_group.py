"""A run's tasks as Dask's scheduler sees them: one group, which asks for workers and leaves nothing behind.

Every method is for the client's event loop.
"""

import asyncio
import itertools
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import distributed

REQUESTS_A_THREAD, MOST_REQUESTS = 8, 2000
"""An adaptive cluster wants a thread for each 5 s of work that waits, so these ask it to double or more."""
TASKS_BETWEEN_TRIMS = 200
REFETCH_SECONDS = 0.5
_NOBODY = "gpu-cubes-asks-for-a-worker"


def _trim_span(span_id: str, dask_scheduler: Any) -> None:
    """The scheduler notes every submission in its span for ever. Those of our own span say nothing."""
    with suppress(LookupError, AttributeError, TypeError):  # spans are optional, and may change
        del dask_scheduler.extensions["spans"].spans[span_id].metadata["collections"][1:]


class TaskGroup:
    """A *request* is a task that no worker may run. An adaptive cluster starts workers for it all the same.

    There is always one, which also keeps the group alive: the scheduler never forgets one that has ended.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._name = client, f"gpu-cubes-{uuid.uuid4().hex}"
        self._numbers, self._untrimmed = itertools.count(), 0
        with distributed.span("gpu-cubes") as self._span_id:  # later tasks join the span of their group
            self._requests = [self.submit(int, _NOBODY)]

    def submit(self, work: Callable[[], Any], worker: str) -> Any:
        self._untrimmed += 1
        return self._client.submit(work, key=(self._name, next(self._numbers)), workers=[worker])

    async def result(self, future: Any) -> Any:
        """Fetched in a request of its own.

        `future.result()` joins those that are due together, so one frozen worker would hold up the others,
        and to give up on it would cancel theirs.
        """
        while await future.exception() is None and not future.cancelled():
            reply = await self._client.scheduler.gather(keys=[future.key])
            if reply["status"] == "OK":
                return reply["data"][future.key]
            await asyncio.sleep(REFETCH_SECONDS)
        return await future.result()  # which raises

    def ask_for_more_than(self, threads: int) -> None:
        count = max(1, min(MOST_REQUESTS, REQUESTS_A_THREAD * threads))
        while len(self._requests) > count:
            self._requests.pop().release()
        if keys := [(self._name, next(self._numbers)) for _ in range(count - len(self._requests))]:
            self._requests += self._client.map(int, range(len(keys)), key=keys, workers=[_NOBODY])

    async def trim(self) -> None:
        if self._untrimmed >= TASKS_BETWEEN_TRIMS:
            self._untrimmed = 0
            await self._client.run_on_scheduler(_trim_span, self._span_id)

    def close(self) -> None:
        while self._requests:
            self._requests.pop().release()
