"""All that exists only for programs written against releases which did not say what was public.

Each of their modules, functions and classes still works. `modules` and `names` say where each went, and the
other files hold those that were retired or took other arguments. Nothing in the project uses any of it.
"""

import sys

from gpu_cubes.old_names.hook import OldNames
from gpu_cubes.old_names.modules import EMPTIED, MODULES
from gpu_cubes.old_names.names import NAMES


def install() -> None:
    """For the end of the package's `__init__`."""
    moved = {f"gpu_cubes.{old}": f"gpu_cubes.{new}" for old, new in MODULES.items()}
    lost = {
        f"gpu_cubes.{module}": {name: f"gpu_cubes.{place}" for name, place in names.items()}
        for module, names in NAMES.items()
    }
    hook = OldNames(moved, [f"gpu_cubes.{package}" for package in EMPTIED], lost)
    sys.meta_path.insert(0, hook)
    hook.add_lost_names(sys.modules["gpu_cubes"])
