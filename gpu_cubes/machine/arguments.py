"""Checks of the arguments that are not numbers or paths, so that a wrong one is refused before any work."""

import inspect
import numbers
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import shown

T = TypeVar("T")


def is_off(value: object) -> bool:
    """None, or the likes of False, as in `progress=verbose and show`."""
    with suppress(ValueError, TypeError):  # an array is neither true nor false
        return not value
    return False


def checked_flag(value: Any, name: str) -> bool:
    """Text is refused, as "no" would count as true."""
    is_number = isinstance(value, numbers.Real) or getattr(value, "shape", None) == ()  # NumPy's bool is not
    if value is not None and not (is_number and value in (0, 1)):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def _takes_one_argument(function: Callable[..., Any]) -> bool:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # some built-in functions do not say
        return True
    with suppress(TypeError):
        signature.bind(None)
        return True
    return False


def checked_callback(value: Callable[[T], None] | None, name: str) -> Callable[[T], None] | None:
    if callable(value) and _takes_one_argument(value):
        return value
    if callable(value) or not is_off(value):
        raise InputError(f"{name} must be a function of one argument, such as print, not {shown(value)}")
    return None


def checked_stop(value: Any) -> threading.Event:
    """Any kind of event will do, such as those of multiprocessing."""
    if callable(getattr(value, "is_set", None)) and not isinstance(value, type):
        return value
    if not is_off(value):
        raise InputError(f"stop must be an event, such as threading.Event(), not {shown(value)}")
    return threading.Event()


def checked_scheduler(value: Any) -> Any:
    """Whoever has a Client has imported Dask, so this need not."""
    client = getattr(sys.modules.get("distributed"), "Client", ())
    if value is None or isinstance(value, client) or (isinstance(value, str) and value):
        return value
    raise InputError(f"scheduler must be an address such as tcp://host:8786, or a Client, not {shown(value)}")
