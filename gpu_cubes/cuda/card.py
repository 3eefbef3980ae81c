"""One card: what it is, the thread that talks to it, its compiled kernels, and its errors in plain words."""

import ctypes
import logging
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol, TypeVar

import numpy as np

from gpu_cubes.cuda.installation import cupy_cuda_major, gist, install_command, load_cupy, require_compiler
from gpu_cubes.cuda.source import KERNEL, OPTIONS
from gpu_cubes.errors import BackendUnavailableError, CardFaultError

T = TypeVar("T")

QUIET_SECONDS = 0.4
"""CuPy does not say whether a kernel was in its disk cache, but one that takes this long was not."""

REPORT = "run `gpu-cubes doctor` and report its output"

_OUT_OF_MEMORY = "the card is out of memory; close other programs that use it, or run fewer chains"
_OLD_DRIVER = "the NVIDIA driver is too old for this CuPy; update it"
_NO_CARD = "no CUDA card was found; check nvidia-smi and CUDA_VISIBLE_DEVICES"
_EXPLANATIONS = {  # by status, which the runtime and the driver number alike
    2: _OUT_OF_MEMORY,
    35: _OLD_DRIVER,
    36: _OLD_DRIVER,
    46: "the card is reserved by another process; wait for it, or choose another with --device",
    100: _NO_CARD,
    803: "the NVIDIA driver does not match its kernel module; restart the machine",
}
_KERNEL_FAULTS = (700, *range(710, 720))
"""A bad address or instruction. Such an error may surface in any later call, even one that loads a kernel."""
_FAULTS = {
    214: "the card's memory has an error that it cannot correct; check nvidia-smi -q -d ECC",
    702: "the display's watchdog stopped a kernel (CUDA error 702), as the card was busy for too long; close "
    "other programs that use it, choose a card with no display by --device, or lengthen the time-out "
    "(TdrDelay on Windows, the X server's Interactive option on Linux)",
}


class Compilable(Protocol):
    """A kernel's whole text, whose entry point is `advance`. Equal ones are compiled once."""

    @property
    def source(self) -> str: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class CardInfo:
    """A CUDA card."""

    device: int
    """The number that `--device` takes."""
    name: str
    architecture: int
    """89 for sm_89, which is compute capability 8.9."""
    multiprocessors: int
    memory_bytes: int

    def __str__(self) -> str:
        size = f"{self.multiprocessors} SMs, {self.memory_bytes / 2**30:.0f} GiB"
        return f"{self.name}, sm_{self.architecture}, {size}"


@contextmanager
def _explained(cupy: Any, *, working: bool = False) -> Iterator[None]:
    """An unforeseen error makes a card unavailable while it is set up, and is a fault once it is working."""
    try:
        yield
    except cupy.cuda.memory.OutOfMemoryError as error:
        raise BackendUnavailableError(_OUT_OF_MEMORY) from error
    except (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError) as error:
        if error.status in _EXPLANATIONS:
            raise BackendUnavailableError(_EXPLANATIONS[error.status]) from error
        if working or error.status in _FAULTS or error.status in _KERNEL_FAULTS:
            unknown = f"the card faulted (CUDA error {error.status}, {gist(error)}); {REPORT}"
            raise CardFaultError(_FAULTS.get(error.status, unknown)) from error
        unknown = f"CUDA failed ({gist(error)}); check nvidia-smi, then run `gpu-cubes doctor`"
        raise BackendUnavailableError(unknown) from error


def list_cards() -> list[CardInfo]:
    """At least one. This starts the driver, but takes no memory on any card."""
    cupy, cards = load_cupy(), []
    with _explained(cupy):
        for device in range(cupy.cuda.runtime.getDeviceCount()):
            card = cupy.cuda.runtime.getDeviceProperties(device)
            name, architecture = card["name"].decode(errors="replace"), 10 * card["major"] + card["minor"]
            size = card["multiProcessorCount"], card["totalGlobalMem"]
            cards.append(CardInfo(device, name, architecture, *size))
    if not cards:
        raise BackendUnavailableError(_NO_CARD)
    return cards


class Card:
    """Every CUDA call goes through `call`, to a thread that belongs to this card.

    The current device and stream are per thread, so callers may come from any thread and keep their own.
    Switching there and back instead would take memory on card 0 merely by returning to it.
    """

    def __init__(self, info: CardInfo) -> None:
        self.info = info
        self.cupy = load_cupy()
        require_compiler(self.cupy, info.architecture)
        self._kernels: dict[Compilable, Any] = {}
        self._resources: weakref.WeakSet[Any] = weakref.WeakSet()
        self._all_streams = weakref.WeakSet([self])
        """This and those that `on_own_stream` has made. A fault in one is a fault in all."""
        self._is_shared = False
        self._fault: str | None = None
        self._thread = ThreadPoolExecutor(1, f"gpu-cubes card {info.device}")
        self._submit(lambda: self.cupy.cuda.Device(info.device).use(), working=False).result()

    def _submit(self, action: Callable[[], T], *, working: bool) -> Future[T]:
        return self._thread.submit(self._perform, action, working)

    def _perform(self, action: Callable[[], T], working: bool) -> T:
        if self._fault:
            raise CardFaultError(self._fault)
        try:
            with _explained(self.cupy, working=working):
                return action()
        except CardFaultError as error:
            self._fault = str(error)
            self._abandon()
            raise

    def _abandon(self) -> None:
        """Never free what is on the card: each of CuPy's destructors would fail, and print a traceback."""
        pools = self.cupy.get_default_memory_pool(), self.cupy.get_default_pinned_memory_pool()
        held = [pools, *([*card._kernels.values(), *card._resources] for card in list(self._all_streams))]
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(held))  # a global would still be freed at exit

    def call(self, action: Callable[[], T]) -> T:
        return self._submit(action, working=True).result()

    def event(self, *, block: bool = False) -> Any:
        """Only for use inside `call`."""
        event = self.cupy.cuda.Event(block=block)
        self._resources.add(event)
        return event

    def stream(self) -> Any:
        """One that waits for no other. Only for use inside `call`."""
        stream = self.cupy.cuda.Stream(non_blocking=True)
        self._resources.add(stream)
        return stream

    def pinned(self, count: int, dtype: type[np.generic]) -> np.ndarray:
        """Host memory that the card can fill while the host does other things. Only for use inside `call`."""
        return np.frombuffer(
            self.cupy.cuda.alloc_pinned_memory(count * np.dtype(dtype).itemsize), dtype, count
        )

    def on_own_stream(self) -> "Card":
        """The same card through a new thread and stream, so that its kernels run beside the others'."""
        card = Card(self.info)
        card._is_shared, card._all_streams = True, self._all_streams
        self._all_streams.add(card)
        card.call(lambda: card.stream().use())
        return card

    def release_memory(self) -> None:
        """What CuPy's pool holds unused. That waits for every stream, so those that share a card leave it.

        Only for use inside `call`.
        """
        if not self._is_shared:
            self.cupy.get_default_memory_pool().free_all_blocks()

    def spare_bytes(self) -> int:
        """Only for use inside `call`."""
        return self.cupy.cuda.runtime.memGetInfo()[0] + self.cupy.get_default_memory_pool().free_bytes()

    def free_bytes(self) -> int:
        return self.call(self.spare_bytes)

    def upload(self, array: np.ndarray) -> Any:
        """A copy on the card. Only for use inside `call`."""
        copy = self.cupy.empty(array.shape, array.dtype)
        if array.size:
            copy.set(np.ascontiguousarray(array))
        return copy

    def kernel(self, variant: Compilable) -> Any:
        if variant not in self._kernels:
            compiled = self._submit(lambda: self._compile(variant), working=False)
            if not wait([compiled], QUIET_SECONDS).done:
                logging.getLogger("gpu_cubes").info("Compiling kernels for this card. Later runs reuse them.")
            self._kernels[variant] = compiled.result()
        return self._kernels[variant]

    def _compile(self, variant: Compilable) -> Any:
        cupy = self.cupy
        try:
            with _explained(cupy):
                return cupy.RawModule(code=variant.source, options=OPTIONS).get_function(KERNEL)
        except OSError as error:
            raise BackendUnavailableError(
                f"CuPy cannot store a compiled kernel ({gist(error)}); set CUPY_CACHE_IN_MEMORY=1"
            ) from error
        except (cupy.cuda.compiler.CompileException, RuntimeError) as error:  # the latter: no CUDA headers
            raise BackendUnavailableError(
                f"the kernels do not compile ({gist(error)}); run {install_command(cupy_cuda_major(cupy))}"
            ) from error


@cache
def open_card(device: int) -> Card:
    """One for the life of the process, so that its kernels are loaded once."""
    cards = list_cards()
    if device >= len(cards):
        choices = ", ".join(f"{card.device} ({card.name})" for card in cards)
        raise BackendUnavailableError(f"there is no card {device}; --device can be {choices}")
    return Card(cards[device])
