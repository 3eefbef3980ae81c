"""The structs that kernels take by value."""

from typing import Any

import numpy as np

POINTER = np.dtype(np.uint64, metadata={"pointer": True})
"""Marked, so that the tests can check what a kernel is pointed at."""


def struct(*fields: Any, **last_fields: Any) -> np.ndarray:
    """A C struct, as the one-element array that CuPy passes by value.

    A field is a NumPy scalar, or a device array, which becomes a pointer and must outlive the kernel.
    """
    layout, values = [], []
    for name, field in [*(("", field) for field in fields), *last_fields.items()]:
        is_scalar = isinstance(field, np.generic)
        layout.append((name, field.dtype if is_scalar else POINTER))
        values.append(field if is_scalar else field.data.ptr)
    return np.array([tuple(values)], np.dtype(layout, align=True))
