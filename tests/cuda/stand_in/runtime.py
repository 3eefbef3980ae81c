"""CUDA's runtime and driver, by CuPy's names for their calls.

It is stricter than a card. A stream's work is done only once somebody waits for that stream, so a missing
wait shows. After a fault every call fails, destructors included.
"""

import ctypes
import itertools
import threading
from collections import deque
from types import SimpleNamespace
from typing import ClassVar

import numpy as np
from cupy_backends.cuda.api.runtime import CUDARuntimeError, memcpyDeviceToHost, memcpyHostToDevice

OUT_OF_MEMORY, NO_DEVICE, NOT_READY = 2, 100, 600
CLOCK_ATTRIBUTE, MAJOR_ATTRIBUTE, MINOR_ATTRIBUTE = 13, 75, 76
DESTRUCTORS = ("free", "eventDestroy", "streamDestroy", "moduleUnload")


class Runtime:
    current = None
    """The one that answers. There is none between tests."""
    owners: ClassVar = {}
    """Of each handle and allocation, which may outlive its test."""
    pinned: ClassVar = {}
    """CuPy's pool of host memory serves the whole process."""
    _handles, _one_grid_at_a_time = itertools.count(16), threading.RLock()

    def __init__(self, machine):
        self._machine, self._thread = machine, threading.local()
        self._things, self._allocations, self._default_streams = {}, {}, {}

    def _keep(self, thing):
        handle = next(self._handles)
        self._things[handle], self.owners[handle] = thing, self
        return handle

    def _forget(self, handle):
        del self._things[handle], self.owners[handle]

    eventDestroy = moduleUnload = _forget

    def getDeviceCount(self):
        return len(self._machine.architectures)

    def getDevice(self):
        assert hasattr(self._thread, "device"), "this thread never chose a card"
        return self._thread.device

    ctxGetDevice = getDevice

    def ctxGetCurrent(self):
        return 1 + self.getDevice()

    def _ensure_context(self):
        pass

    def setDevice(self, device):
        assert 0 <= device < self.getDeviceCount()
        self._thread.device = device

    def driverGetVersion(self):
        return 1000 * self._machine.driver[0] + 10 * self._machine.driver[1]

    def getDeviceProperties(self, device):
        major, minor = divmod(self._machine.architectures[device], 10)
        size = {
            "multiProcessorCount": self._machine.multiprocessors,
            "totalGlobalMem": self._machine.total_bytes,
        }
        return {"name": b"Stand-in", "major": major, "minor": minor, **size}

    def deviceGetAttribute(self, attribute, device):
        if attribute == CLOCK_ATTRIBUTE:
            return 2_520_000  # kHz
        return self.getDeviceProperties(device)[
            {MAJOR_ATTRIBUTE: "major", MINOR_ATTRIBUTE: "minor"}[attribute]
        ]

    def memGetInfo(self):
        device = self.getDevice()
        used = sum(len(block) for at, block in list(self._allocations.values()) if at == device)
        return max(0, self._machine.free_bytes - used), self._machine.total_bytes

    def malloc(self, size):
        if size > self.memGetInfo()[0] - self._machine.claimed_by_others:
            raise CUDARuntimeError(OUT_OF_MEMORY)
        block = np.empty(size + 256, np.uint8)
        block = block[-block.ctypes.data % 256 :][:size]
        self._allocations[block.ctypes.data], self.owners[block.ctypes.data] = (self.getDevice(), block), self
        return block.ctypes.data

    def free(self, address):
        if self is Runtime.current:
            self._wait_for_all(self._allocations[address][0])
        del self.owners[address], self._allocations[address]

    def hostAlloc(self, size, flags):
        block = np.full(size, 0xA5, np.uint8)
        self.pinned[block.ctypes.data] = block
        return block.ctypes.data

    def memcpy(self, target, source, size, kind):
        self.memcpyAsync(target, source, size, kind, 0)
        self.streamSynchronize(0)

    def memcpyAsync(self, target, source, size, kind, stream):
        """A copy to or from ordinary host memory has finished with that when the call returns."""
        if kind == memcpyHostToDevice and source not in self.pinned:
            source = ctypes.string_at(source, size)
        self._stream(stream).work.append(lambda: ctypes.memmove(target, source, size))
        if kind == memcpyDeviceToHost:
            self._machine.downloaded_bytes += size
            if target not in self.pinned:
                self.streamSynchronize(stream)

    def memsetAsync(self, target, value, size, stream):
        self._stream(stream).work.append(lambda: ctypes.memset(target, value, size))

    def _stream(self, handle):
        device = self.getDevice()
        default = self._default_streams.setdefault(device, SimpleNamespace(device=device, work=deque()))
        stream = self._things[handle] if handle else default
        assert stream.device == device, "a stream of another card"
        return stream

    def streamCreateWithFlags(self, flags, priority=0):
        assert flags == 1, "only streams that wait for no other are stood in for"
        return self._keep(SimpleNamespace(device=self.getDevice(), work=deque()))

    streamCreateWithPriority = streamCreateWithFlags
    streamDestroy = _forget

    def streamIsCapturing(self, stream):
        return 0

    def _run(self, stream, until=lambda: False):
        with self._one_grid_at_a_time:
            while stream.work and not until():
                stream.work.popleft()()

    def streamSynchronize(self, stream):
        self._run(self._stream(stream))

    def _wait_for_all(self, device):
        self._machine.history.append("wait for the whole card")
        for thing in [*self._default_streams.values(), *self._things.values()]:
            if hasattr(thing, "work") and thing.device == device:
                self._run(thing)

    def deviceSynchronize(self):
        self._wait_for_all(self.getDevice())

    def eventCreateWithFlags(self, flags):
        return self._keep(SimpleNamespace(stream=None, clock=None))

    def eventRecord(self, handle, stream):
        event = self._things[handle]
        event.stream, event.clock = self._stream(stream), None
        event.stream.work.append(lambda: setattr(event, "clock", self._machine.clock))

    def eventQuery(self, handle):
        return NOT_READY if self._things[handle].clock is None else 0

    def eventSynchronize(self, handle):
        event = self._things[handle]
        self._machine.history.append("wait")
        if event.stream:
            self._run(event.stream, until=lambda: event.clock is not None)

    def eventElapsedTime(self, began, ended):
        return 1000 * (self._things[ended].clock - self._things[began].clock)

    def moduleLoadData(self, cubin):
        return self._keep(self._machine.load(cubin + b"\0", self.getDevice()))  # CuPy drops the last byte

    def moduleGetFunction(self, module, name):
        assert name == "advance"
        return module

    def launchKernel(self, function, blocks, rows, layers, threads, *rest):
        *other_dimensions, shared_bytes, stream, arguments = rest[:5]
        assert [rows, layers, *other_dimensions, shared_bytes] == [1, 1, 1, 1, 0]
        kernel = self._things[function]
        assert kernel.device == self.getDevice(), "a kernel of another card"
        self._machine.streams.add((kernel.device, stream))
        self._stream(stream).work.append(kernel.launch(blocks, threads, arguments))

    def raise_fault(self):
        if self._machine.fault:
            raise CUDARuntimeError(self._machine.fault)


def answer(name, *arguments, _runtime=Runtime, _destructors=DESTRUCTORS, _error=CUDARuntimeError):
    """It is called while Python exits too, when this module's names have gone."""
    if name == "freeHost":
        _runtime.pinned.pop(arguments[0])
        return _runtime.current and _runtime.current.raise_fault()
    runtime = _runtime.owners[arguments[0]] if name in _destructors else _runtime.current
    if runtime is None:
        raise _error(NO_DEVICE)
    runtime.raise_fault()
    return getattr(runtime, name)(*arguments)
