"""A kernel that CuPy has compiled and loaded. Launches are checked against its cubin, and run on the shim."""

import ctypes
import struct
import threading
import time

import numpy as np

from gpu_cubes.cuda.arguments import POINTER
from tests.cuda.toolchain import SANITIZERS, host_kernel

PARAMETER, MOST_THREADS, HAS_LENGTH = 0x17, 0x05, 4
"""Codes in a cubin's section of attributes."""

passing = threading.local()
"""What the caller gave CuPy, which CUDA itself is never told: the source, and the arguments' types."""


def _section(cubin, name):
    table, _, _, _, _, size, count, names_at = struct.unpack_from("<QIHHHHHH", cubin, 0x28)
    headers = [struct.unpack_from("<I20xQQ", cubin, table + size * number) for number in range(count)]
    names = cubin[headers[names_at][1] :]
    return next(
        cubin[at : at + length] for title, at, length in headers if names.startswith(name + b"\0", title)
    )


def _attributes(cubin):
    section, at = _section(cubin, b".nv.info.advance"), 0
    while at < len(section):
        form, code, length = struct.unpack_from("<BBH", section, at)
        length *= form == HAS_LENGTH
        yield code, section[at + 4 : at + 4 + length]
        at += 4 + length


class Kernel:
    def __init__(self, machine, cubin, device):
        self._machine, self.device, self._source = machine, device, machine.edit(passing.source)
        attributes = list(_attributes(cubin))
        parameters = sorted(
            struct.unpack("<4xH2xI", value) for code, value in attributes if code == PARAMETER
        )
        self._sizes = [flags >> 18 for _, flags in parameters]
        self._largest_block = struct.unpack_from("<I", dict(attributes)[MOST_THREADS])[0]
        if not machine.model:
            self._shim = host_kernel(
                self._source, machine.architectures[device], SANITIZERS * machine.sanitize
            )

    def launch(self, blocks, threads, pointers):
        """Returns the work. Its arguments are the bytes that CuPy packed."""
        assert blocks > 0 and 0 < threads <= self._largest_block
        assert all(isinstance(each, np.ndarray) and each.size == 1 for each in passing.arguments)
        assert [each.nbytes for each in passing.arguments] == self._sizes, "arguments do not match the cubin"
        addresses = (ctypes.c_void_p * len(self._sizes)).from_address(pointers)
        arguments = [
            np.frombuffer(ctypes.string_at(address, each.nbytes), each.dtype)
            for address, each in zip(addresses, passing.arguments, strict=True)
        ]
        self._machine.launches.append((self.device, blocks, threads))
        self._machine.history.append("launch")
        return lambda: self._run(blocks, threads, arguments)

    def _run(self, blocks, threads, arguments):
        machine = self._machine
        machine.fault = machine.fault or machine.fails_with(blocks, threads)
        machine.runtime.raise_fault()
        if machine.model:
            machine.clock += machine.model(self._source, arguments)
            return
        fields = [(name, each[name]) for each in arguments for name in each.dtype.names or ()]
        addresses = [field.item() for _, field in fields if field.dtype.metadata == POINTER.metadata]
        ticks = next((field.item() for name, field in fields if name == "ticks"), 1)
        memories = [machine.memories.get(address) for address in addresses if address]
        assert memories, "a kernel with nowhere to write"
        assert all(each and each.device == self.device for each in memories), "freed or foreign memory"
        pointers = (ctypes.c_void_p * len(arguments))(*(each.ctypes.data for each in arguments))
        began = time.perf_counter()
        failure = self._shim(blocks, threads, pointers, next(machine.seeds))
        machine.clock += machine.tick_seconds * ticks if machine.tick_seconds else time.perf_counter() - began
        assert failure is None, failure
        assert all(each.has_its_guards() for each in memories), "write out of bounds"
