"""The decorators that every kernel uses, so that numba's risky defaults are settled in one place."""

import contextlib
import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import config, njit, typeof

if config.DISABLE_JIT:
    raise ImportError(
        "the CPU kernels cannot run uncompiled: unset NUMBA_DISABLE_JIT, or use the reference back end"
    )

# Left unset, fastmath, error_model and forceinline are inherited from whichever caller compiles first.
_EXACT = {"fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_log = logging.getLogger("cpu_fallback")


@cache
def _fingerprint(folder: Path) -> str:
    """A hash of the sources that a kernel in this folder can call: its own folder's, and those above it."""
    top = Path(__file__).parent
    folders = {folder, top, *(parent for parent in folder.parents if parent.is_relative_to(top))}
    sources = sorted(source for each in folders for source in each.glob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


class _SourceCache:
    """A kernel's disk cache, made stale by an edit to any callee, and never a reason to fail.

    It is built from numba's private parts. If those change, or nothing is writable, kernels just compile.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._store = function, None
        self.cache_path = None  # numba's `stats` reads this
        with contextlib.suppress(Exception):
            from numba.core.caching import FunctionCache

            self._store = FunctionCache(function)
            self.cache_path = self._store.cache_path

    def _opened(self, signature: Any, codegen: Any) -> Any:
        """In numba's one shared index, processes that compile at once can claim the same data file."""
        from numba.core.caching import IndexDataCacheFile

        store: Any = self._store
        sources = _fingerprint(Path(self._function.__code__.co_filename).parent)
        key = hashlib.sha256(f"{sources}{signature}{codegen.magic_tuple()}".encode()).hexdigest()[:16]
        if not isinstance(store._cache_file, IndexDataCacheFile):  # numba's own stamp would miss callees
            raise TypeError("numba keeps its cache in another way")
        store._cache_file = IndexDataCacheFile(self.cache_path, f"{store._impl.filename_base}.{key}", sources)
        return store

    def load_overload(self, signature: Any, context: Any, *_: Any) -> Any:
        advice = "Later runs reuse them."
        try:
            from numba.core.runtime import rtsys

            # numba's public method first loads all of its compiler, which takes longer than most searches.
            rtsys.initialize(context)
            load = self._opened(signature, context.codegen())._load_overload
        except Exception:
            advice = (
                "To reuse them, set NUMBA_CACHE_DIR to a writable folder, or try another version of numba."
            )
        else:
            with contextlib.suppress(Exception):  # a damaged entry is compiled again
                if compiled := load(signature, context):
                    return compiled
        _log.info("Compiling kernels for this CPU. %s", advice)
        return None

    def save_overload(self, signature: Any, data: Any, *_: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk only costs the next run a compile
            store = self._opened(signature, data.codegen)
            store.flush()  # saving reads the index first, so a damaged one would stay for ever
            store._save_overload(signature, data)

    def __getattr__(self, name: str) -> Callable[..., None]:
        """Whatever else numba may ask of a cache, it is told nothing."""
        if name.startswith("_"):
            raise AttributeError(name)
        return lambda *_, **__: None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point: it releases the GIL, and is cached on disk wherever that is possible."""
    dispatcher = njit(nogil=True, forceinline=False, **_EXACT)(function)
    dispatcher._cache = _SourceCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into the kernels that call it."""
    return njit(forceinline=True, no_cpython_wrapper=True, **_EXACT)(function)


def outline(function: Callable[..., Any]) -> Any:
    """Compile a helper that is too large to copy into every caller."""
    return njit(forceinline=False, no_cpython_wrapper=True, **_EXACT)(function)


def assembly(entry_point: Any, *arguments: Any) -> str:
    """A kernel's machine code for these arguments. It is compiled afresh, as the cache keeps no listing."""
    fresh = njit(nogil=True, no_cpython_wrapper=True, **_EXACT)(entry_point.py_func)
    signature = tuple(map(typeof, arguments))
    fresh.compile(signature)
    return fresh.inspect_asm(signature)
