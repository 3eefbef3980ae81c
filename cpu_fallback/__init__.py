"""The CPU kernels, in numba: arrays in, arrays out. Nothing here imports gpu_cubes.

Each method has a folder, and the files beside them give numba a SIMD type and a safe cache.
"""

import sys
from importlib import import_module, machinery
from typing import Any


class MovedModules(dict[str, str]):
    """An import hook that serves each released path as the very module of its new one."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        return machinery.ModuleSpec(name, self) if name in self else None  # type: ignore[arg-type]

    def create_module(self, spec: Any) -> None:
        """The default will do, as `exec_module` replaces it."""

    def exec_module(self, module: Any) -> None:
        sys.modules[module.__name__] = import_module(self[module.__name__])


_MOVED = ["annealing", "energy", "lanes", "lone", "rng", "sampling", "swarm"]
_MOVED += ["heuristics", "heuristics.chains", "heuristics.routines"]
sys.meta_path.insert(0, MovedModules({f"{__name__}.{name}": f"{__name__}.chains.{name}" for name in _MOVED}))
