"""All that exists only for programs written against releases which did not say what was public.

Each of their modules, functions and classes still works. `modules` and `names` say where each went, and the
other files hold those that were retired or took other arguments. Nothing in the project uses any of it.
"""

from cpu_fallback.old_names import OldNames
from gpu_cubes.old_names.modules import MODULES
from gpu_cubes.old_names.names import NAMES


def install() -> None:
    modules = {f"gpu_cubes.{old}": new and f"gpu_cubes.{new}" for old, new in MODULES.items()}
    names = {
        f"gpu_cubes.{module}": {name: f"gpu_cubes.{place}" for name, place in lost.items()}
        for module, lost in NAMES.items()
    }
    OldNames(modules, names).install("gpu_cubes")
