"""A machine with stand-in cards, and the faults that a test may give it."""

import ctypes
import itertools
import weakref
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from unittest import mock

import numpy as np

from gpu_cubes.cuda import card, installation
from gpu_cubes.machine import gate
from tests.cuda.stand_in.binding import bind
from tests.cuda.stand_in.kernel import Kernel, passing

JUNK, GUARD = 0xA5, 256


class Memory:
    """One array's share of CuPy's pool. It starts out as junk, and has a guard at each end."""

    def __init__(self, pool, size, device):
        self._block, self._size, self.device = pool.malloc(size + 2 * GUARD), size, device
        self.address = self._block.ptr + GUARD
        ctypes.memset(self._block.ptr, JUNK, size + 2 * GUARD)

    def has_its_guards(self):
        ends = self.address - GUARD, self.address + self._size
        return all(ctypes.string_at(end, GUARD) == bytes([JUNK]) * GUARD for end in ends)


class SanitizedMemory:
    """The sanitizer guards what malloc gives, so this leaves the pool out."""

    def __init__(self, pool, size, device):
        self._block, self.device = np.full(size, JUNK, np.uint8), device
        self.address = self._block.ctypes.data

    def has_its_guards(self):
        return True


class _Module:
    """CuPy's RawModule, watched."""

    def __init__(self, raw_module, *, code, options):
        self._code, self._module = code, raw_module(code=code, options=options)

    def get_function(self, name):
        passing.source = self._code
        return partial(self._launch, self._module.get_function(name))

    @staticmethod
    def _launch(function, grid, block, arguments):
        assert all(type(size) is int for size in (*grid, *block))
        passing.arguments = arguments
        function(grid, block, arguments)


class Machine:
    """Two tiny cards, one on each side of the kernels' only test of the architecture."""

    def __init__(self, *, sanitize=False):
        bind()
        self.cupy, self.sanitize = import_module("cupy"), sanitize
        self.runtime = import_module("tests.cuda.stand_in.runtime").Runtime(self)
        self.pool = self.cupy.cuda.MemoryPool()
        self.architectures, self.multiprocessors, self.driver = [89, 75], 1, (13, 0)
        self.free_bytes = self.total_bytes = 2**30
        self.claimed_by_others = 0
        """Bytes that are reported as free, and are gone when they are asked for."""
        self.tick_seconds = None
        """If set, what the cards' clock charges for a tick, or for a launch that has none."""
        self.model = None
        """If set, it stands for every kernel: it takes the source and the arguments, and returns seconds."""
        self.edit = lambda source: source
        self.fails_with = lambda blocks, threads: None
        """The status with which a launch ends. As on a card, every later call then gives it too."""
        self.fault = None
        self.downloaded_bytes, self.clock, self.seeds = 0, 0.0, itertools.count(1)
        self.launches, self.history, self.streams = [], [], set()
        self.memories = weakref.WeakValueDictionary()

    def change(self, old, new):
        """Put a fault into the copy of the source that runs."""

        def edit(source):
            assert old in source
            return source.replace(old, new)

        self.edit = edit

    def load(self, cubin, device):
        return Kernel(self, cubin, device)

    def _allocate(self, size):
        cuda, device = import_module("cupy.cuda"), self.runtime.getDevice()
        memory = (SanitizedMemory if self.sanitize else Memory)(self.pool, size, device)
        self.memories[memory.address] = memory
        return cuda.MemoryPointer(cuda.UnownedMemory(memory.address, size, memory, device), 0)

    @contextmanager
    def installed(self):
        """Be the cards and the driver that gpu_cubes finds. Setting `cupy` or `driver` to None removes it."""
        cupy = self.cupy
        replacements = {
            "driver_version": lambda: self.driver,
            "find_spec": lambda name: self.cupy and ModuleSpec(name, None),
        }
        with ExitStack() as stack:
            stack.enter_context(mock.patch.multiple(installation, **replacements))
            stack.enter_context(mock.patch.object(type(self.runtime), "current", self.runtime))
            watched = partial(_Module, cupy.RawModule)
            stack.enter_context(mock.patch.multiple(cupy, _default_memory_pool=self.pool, RawModule=watched))
            stack.callback(cupy.cuda.set_allocator, cupy.cuda.get_allocator())
            cupy.cuda.set_allocator(self._allocate)
            for forget in (card.open_card.cache_clear, gate._started.cache_clear, cupy.clear_memo):
                forget()
                stack.callback(forget)
            yield self
