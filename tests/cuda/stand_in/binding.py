"""Put the stand-in under CuPy, once for the process and before CuPy is imported.

CuPy links CUDA's runtime statically, but reaches it only through two Cython modules. Its other modules take
their functions from those modules' `__pyx_capi__` as they are imported, so that is where to replace them.
"""

import ctypes
import os
import re
import shutil
import sys
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path

from tests.cuda.toolchain import compiled, scratch_folder

SOURCE = Path(__file__).with_name("entry_points.cpp")


def can_bind():
    """Asking NVRTC anything would import CuPy."""
    return sys.platform == "linux" and shutil.which("g++") and find_spec("cupy")


@cache
def bind():
    assert "cupy" not in sys.modules, "CuPy was imported before its stand-in"
    from cupy_backends.cuda.api import driver, runtime

    from tests.cuda.stand_in.runtime import answer

    os.environ["CUPY_CACHE_DIR"] = str(scratch_folder())
    source, python = SOURCE.read_text(), ctypes.pythonapi
    library = ctypes.PyDLL(compiled(source, "-shared"))
    ctypes.py_object.in_dll(library, "answer").value = answer
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(("PyCapsule_GetName", python))
    make_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)(("PyCapsule_New", python))
    for name in re.findall(r"^ENTRY\((\w+)", source, re.MULTILINE):
        module = runtime if name in runtime.__pyx_capi__ else driver
        entry = ctypes.c_void_p.in_dll(library, f"entry_{name}")
        module.__pyx_capi__[name] = make_capsule(entry, signature_of(module.__pyx_capi__[name]), None)
        setattr(module, name, partial(answer, name))
    python.Py_IncRef(ctypes.py_object(answer))  # destructors call it as Python exits
