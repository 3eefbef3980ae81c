"""The import hook: moved modules, packages that were emptied, and the names that a module has lost."""

from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from cpu_fallback import MovedModules


def _resolved(place: str) -> Any:
    module, _, name = place.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


class _Loader:
    def __init__(self, exec_module: Callable[[ModuleType], None]) -> None:
        self.exec_module = exec_module

    def create_module(self, spec: ModuleSpec) -> None:
        """The default will do."""


class _LostMethod:
    """A function that takes the object first. Asked of the class it is itself, as a class method needs."""

    def __init__(self, place: str) -> None:
        self._place = place

    def __get__(self, instance: object, owner: type) -> Any:
        return _resolved(self._place).__get__(instance, owner)


class OldNames(MovedModules):
    """`lost` gives each module's lost names, with their places as "module:name". "Class.name" is a method."""

    def __init__(self, moved: dict[str, str], emptied: list[str], lost: dict[str, dict[str, str]]) -> None:
        super().__init__(moved)
        self._emptied, self._lost = emptied, lost
        for old in (*moved, *emptied):  # a module is also an attribute of its package
            package, _, name = old.rpartition(".")
            package = moved.get(package, package)
            if moved.get(old) != f"{package}.{name}":
                lost.setdefault(package, {})[name] = old

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        if name in self._emptied:
            return ModuleSpec(name, _Loader(self.add_lost_names), is_package=True)  # type: ignore[arg-type]
        if name not in self._lost:
            return super().find_spec(name, path)
        spec: Any = PathFinder.find_spec(name, path)
        if spec:
            own_loader = spec.loader

            def load_and_add(module: ModuleType) -> None:
                spec.loader = module.__loader__ = own_loader
                own_loader.exec_module(module)
                self.add_lost_names(module)

            spec.loader = _Loader(load_and_add)
        return spec

    def add_lost_names(self, module: ModuleType) -> None:
        """Nothing is imported for a name until it is asked for."""
        lost, own_getattr = self._lost[module.__name__], vars(module).get("__getattr__")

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
