"""The import hook that keeps released names working, and this package's own table for it.

The hook is here because this package may be imported alone. `gpu_cubes.old_names` has the larger table.
"""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

MODULES = {
    f"cpu_fallback.{name}": f"cpu_fallback.chains.{name}"
    for name in (
        *("annealing", "energy", "lanes", "lone", "rng", "sampling", "swarm"),
        *("heuristics", "heuristics.chains", "heuristics.routines"),
    )
}
NAMES = {
    "cpu_fallback.chains.heuristics.routines": {"sqrt": "cpu_fallback.simd:sqrt"},
    "cpu_fallback.divisors.vectors": {
        "count_bits": "cpu_fallback.simd:count_bits",
        "square_root": "cpu_fallback.simd:sqrt",
    },
    "cpu_fallback.simd": {
        name: f"cpu_fallback.vector:{name}" for name in ("Floats", "Ints", "Longs", "Words", "Mask", "Shape")
    },
}


def _resolved(place: str) -> Any:
    module, _, name = place.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


class _Loader:
    def __init__(self, exec_module: Callable[[ModuleType], None]) -> None:
        self.exec_module = exec_module

    def create_module(self, spec: ModuleSpec) -> None:
        """The default will do."""


class OldNames:
    """`modules` gives each old path its new one, or None for a package whose modules have all left it.

    `names` gives a module's lost names, each with its place as "module:name". "Class.name" is a method.
    """

    def __init__(self, modules: dict[str, Any], names: dict[str, dict[str, str]]) -> None:
        self._modules, self._names = modules, {module: dict(lost) for module, lost in names.items()}
        for old, new in modules.items():  # a module is also an attribute of its package
            package, _, name = old.rpartition(".")
            package = modules.get(package) or package
            if new != f"{package}.{name}":
                self._names.setdefault(package, {})[name] = old

    def install(self, package: str) -> None:
        """Call it at the end of the package's `__init__`."""
        sys.meta_path.insert(0, self)
        self._add_lost_names(sys.modules[package])

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name in self._modules:
            load = self._replace_with_new if self._modules[name] else self._add_lost_names
            return ModuleSpec(name, _Loader(load), is_package=True)  # type: ignore[arg-type]
        spec: Any = PathFinder.find_spec(name, path) if name in self._names else None
        if spec:
            own_loader = spec.loader

            def load_and_add(module: ModuleType) -> None:
                spec.loader = module.__loader__ = own_loader
                own_loader.exec_module(module)
                self._add_lost_names(module)

            spec.loader = _Loader(load_and_add)
        return spec

    def _replace_with_new(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._modules[module.__name__])

    def _add_lost_names(self, module: ModuleType) -> None:
        """Nothing is imported for a name until it is asked for."""
        lost, own_getattr = self._names[module.__name__], vars(module).get("__getattr__")

        def look_up(name: str) -> Any:
            if name in lost:
                return _resolved(lost[name])
            if name == "__all__":  # for `import *`
                moved = [each for each in lost if ":" in lost[each] and "." not in each]
                return [each for each in (*vars(module), *moved) if not each.startswith("_")]
            if own_getattr:
                return own_getattr(name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = look_up
        for name, place in lost.items():
            if "." in name:
                owner, method = name.split(".")
                setattr(vars(module)[owner], method, _LostMethod(place))


class _LostMethod:
    """A function that takes the object first. Asked of the class it is itself, as a class method needs."""

    def __init__(self, place: str) -> None:
        self._place = place

    def __get__(self, instance: object, owner: type) -> Any:
        return _resolved(self._place).__get__(instance, owner)
