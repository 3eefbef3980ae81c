"""A stand-in for the few CuPy calls that gpu_cubes makes. It launches kernels through the shim.

It is stricter than CuPy. Launches are checked against the PTX; device arrays cannot be read by the host,
start out as junk and have guarded ends; and a kernel runs only once somebody waits for it.
"""

import ctypes
import itertools
import re
import threading
import time
import weakref
from contextlib import contextmanager
from functools import partial
from importlib.machinery import ModuleSpec
from types import SimpleNamespace
from unittest import mock

import numpy as np

from bench.cuda_cost import build
from gpu_cubes.cuda import card, installation
from gpu_cubes.cuda.arguments import POINTER
from tests.cuda.toolchain import SANITIZERS, host_kernel

JUNK = 0xA5
_ONE_GRID_AT_A_TIME = threading.RLock()


class _StatusError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"status {status}")
        self.status = status


class CUDARuntimeError(_StatusError):
    pass


class CUDADriverError(_StatusError):
    pass


class OutOfMemoryError(MemoryError):
    pass


class CompileException(Exception):
    pass


class Memory:
    def __init__(self, size, guard, device):
        self.whole = np.full(size + 2 * guard, JUNK, np.uint8)
        self.bytes, self.device = self.whole[guard : guard + size], device
        self.guards = self.whole[:guard], self.whole[guard + size :]
        self.address = self.whole.ctypes.data + guard


class DeviceArray:
    def __init__(self, machine, memory, values):
        self._machine, self._memory, self._values = machine, memory, values
        self.shape, self.dtype = values.shape, values.dtype
        self.data = SimpleNamespace(ptr=memory.address)

    def __getitem__(self, rows):
        assert isinstance(rows, slice), "the host reached into a device array"
        assert rows.start is rows.step is None and 0 <= rows.stop <= self.shape[0]
        return DeviceArray(self._machine, self._memory, self._values[rows])

    def __array__(self, *_, **__):
        raise AssertionError("the host reached into a device array")

    def get(self):
        self._machine.finish(self._memory.device)
        self._machine.downloaded_bytes += self._values.nbytes
        return self._values.copy()

    def set(self, array):
        assert (array.shape, array.dtype) == (self.shape, self.dtype)
        self._machine.finish(self._memory.device)
        self._values[...] = array


class Resource:
    """As in CuPy, freeing one is a CUDA call, whose error Python can only print."""

    def __del__(self):
        self._machine.raise_fault()


class MemoryPool(Resource):
    def __init__(self, machine):
        self._machine = machine

    def free_all_blocks(self):
        self._machine.raise_fault()


class Event(Resource):
    def __init__(self, machine, block=False):
        self._machine, self._device, self.clock = machine, machine.current, None

    def record(self):
        self.clock = None
        self._machine.enqueue(self._device, lambda: setattr(self, "clock", self._machine.clock))

    def synchronize(self):
        self._machine.finish(self._device)


class Kernel(Resource):
    def __init__(self, machine, code, options, name):
        self._machine, self._device = machine, machine.current
        architecture = machine.architectures[self._device]
        ptx = build(code, architecture, options).ptx
        parameters, bounds = re.search(rf"\.entry {name}\((.*?)\)(.*?)\{{", ptx, re.DOTALL).groups()
        widths = re.findall(r"\.param (?:\.align \d+ )?\.[bsuf](\d+) \w+(?:\[(\d+)\])?", parameters)
        self._sizes = [int(bits) // 8 * int(count or 1) for bits, count in widths]
        self._largest_block = int(re.search(r"\.maxntid (\d+)", bounds)[1])
        self._launch = host_kernel(machine.edit(code), architecture, SANITIZERS * machine.sanitize)

    def __call__(self, grid, block, arguments):
        (blocks,), (threads,) = grid, block
        assert type(blocks) is type(threads) is int and blocks > 0 and 0 < threads <= self._largest_block
        assert all(isinstance(each, np.ndarray) and each.size == 1 for each in arguments)
        assert [each.nbytes for each in arguments] == self._sizes, "arguments do not match the PTX"
        arguments = [each.copy() for each in arguments]
        self._machine.launches.append((self._device, blocks, threads))
        self._machine.enqueue(self._device, partial(self._run, blocks, threads, arguments))

    def _run(self, blocks, threads, arguments):
        machine = self._machine
        machine.fault = machine.fault or machine.fails_with(blocks, threads)
        machine.raise_fault()
        fields = [(name, each[name]) for each in arguments for name in each.dtype.names or ()]
        addresses = [field.item() for _, field in fields if field.dtype.metadata == POINTER.metadata]
        ticks = next((field.item() for name, field in fields if name == "ticks"), 1)
        memories = [machine.memories.get(address) for address in addresses]
        assert memories, "a kernel with nowhere to write"
        assert all(each and each.device == self._device for each in memories), "freed or foreign memory"
        pointers = (ctypes.c_void_p * len(arguments))(*(each.ctypes.data for each in arguments))
        began = time.perf_counter()
        failure = self._launch(blocks, threads, pointers, next(machine.seeds))
        machine.clock += machine.tick_seconds * ticks if machine.tick_seconds else time.perf_counter() - began
        assert failure is None, failure
        assert all((guard == JUNK).all() for each in memories for guard in each.guards), "write out of bounds"


class Machine:
    """Two tiny cards, one on each side of the kernels' only test of the architecture."""

    def __init__(self, *, sanitize=False):
        self.sanitize = sanitize
        self.architectures = [89, 75]
        self.driver = (13, 0)
        self.free_bytes = 2**30
        self.tick_seconds = None
        """If set, what the cards' clock charges for a tick, or for a launch that has none."""
        self.edit = lambda source: source
        self.fails_with = lambda blocks, threads: None
        """The status with which a launch ends. As on a card, every later call then gives it too."""
        self.fault = None
        self.downloaded_bytes = 0
        self.clock, self.launches, self.seeds = 0.0, [], itertools.count(1)
        self.memories = weakref.WeakValueDictionary()
        self._local, self._waiting = threading.local(), []
        self.cupy = self._module()

    @property
    def current(self):
        assert hasattr(self._local, "device"), "this thread never chose a card"
        return self._local.device

    def change(self, old, new):
        """Put a fault into the copy of the source that runs."""

        def edit(source):
            assert old in source
            return source.replace(old, new)

        self.edit = edit

    def raise_fault(self):
        if self.fault:
            raise CUDARuntimeError(self.fault)

    def enqueue(self, device, action):
        self.raise_fault()
        assert device == self.current
        with _ONE_GRID_AT_A_TIME:
            self._waiting.append(action)

    def finish(self, device):
        self.raise_fault()
        assert device == self.current
        with _ONE_GRID_AT_A_TIME:
            while self._waiting:
                self._waiting.pop(0)()

    def _empty(self, shape, dtype):
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        if size + sum(len(each.bytes) for each in list(self.memories.values())) > self.free_bytes:
            raise OutOfMemoryError
        memory = Memory(size, 0 if self.sanitize else 256, self.current)  # the sanitizer has its own guards
        self.memories[memory.address] = memory
        return DeviceArray(self, memory, memory.bytes.view(dtype).reshape(shape))

    def _properties(self, device):
        major, minor = divmod(self.architectures[device], 10)
        size = {"multiProcessorCount": 1, "totalGlobalMem": 2**30}
        return {"name": b"Test double", "major": major, "minor": minor, **size}

    def _module(self):
        runtime = SimpleNamespace(
            CUDARuntimeError=CUDARuntimeError,
            getDeviceCount=lambda: len(self.architectures),
            getDeviceProperties=self._properties,
            memGetInfo=lambda: (self.free_bytes, 2**30),
            deviceSynchronize=lambda: self.finish(self.current),
        )
        cuda = SimpleNamespace(
            runtime=runtime,
            driver=SimpleNamespace(CUDADriverError=CUDADriverError, get_build_version=lambda: 13020),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            compiler=SimpleNamespace(CompileException=CompileException),
            nvrtc=SimpleNamespace(getVersion=lambda: (13, 0), getSupportedArchs=lambda: (75, 89, 121)),
            Device=lambda device: SimpleNamespace(use=lambda: setattr(self._local, "device", device)),
            Event=partial(Event, self),
            get_elapsed_time=lambda began, ended: 1000 * (ended.clock - began.clock),
        )
        pool = MemoryPool(self)
        return SimpleNamespace(
            cuda=cuda,
            empty=self._empty,
            get_default_memory_pool=lambda: pool,
            RawModule=lambda *, code, options: SimpleNamespace(
                get_function=partial(Kernel, self, code, options)
            ),
        )

    @contextmanager
    def installed(self):
        """Be the CuPy and the driver that gpu_cubes finds. Setting `cupy` or `driver` to None removes it."""
        replacements = {
            "driver_version": lambda: self.driver,
            "find_spec": lambda name: self.cupy and ModuleSpec(name, None),
            "import_module": lambda name: self.cupy,
        }
        card.open_card.cache_clear()
        try:
            with mock.patch.multiple(installation, **replacements):
                yield self
        finally:
            card.open_card.cache_clear()
