"""Plain floats from the arrays of NumPy, pandas, polars and Arrow, without losing what they carry."""

import datetime
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import shown

_SECOND = np.timedelta64(1, "s")
_DURATIONS = (datetime.timedelta, np.timedelta64)
_NO_QUANTITY = {
    "dates": (datetime.date, np.datetime64),
    "times of day": (datetime.time,),
    "complex numbers": (complex, np.complexfloating),
    "records": (np.void,),
}
_MISSING = {"NoneType", "NAType", "NaTType"}  # by name, as pandas is optional


class Reals(NamedTuple):
    values: NDArray[np.float64]
    """NaN where a value is missing or masked."""
    masked: NDArray[np.bool_]
    are_durations: bool
    """If so, they are in seconds."""


def as_array(given: Any) -> NDArray[Any]:
    if hasattr(getattr(given, "type", None), "index_type"):  # Arrow's dictionaries can lose their nulls
        given = given.cast(given.type.value_type)
    elif str(getattr(given, "dtype", "")).endswith("Int128"):  # polars has them, and NumPy does not
        given = given.to_list()
    return np.asanyarray(given)


def reals(given: Any, name: str, *, flags: bool = False) -> Reals:
    """Numbers or durations, of any shape. With `flags`, true and false are allowed too."""
    try:
        if has_unit := hasattr(type(given), "to") and bool(_unit(given)):
            given = _in_seconds(given, name)
        array = as_array(given)
        if isinstance(given, list | tuple) and array.dtype.kind == "m" and array.ndim == 1:
            array = np.fromiter(given, object)  # NumPy lends a bare number the unit of its neighbours
        masked = np.ma.getmaskarray(array) if array.dtype.names is None else np.zeros(array.shape, bool)
        kept = np.asarray(array)[~masked]
        types = set(map(type, kept)) if kept.dtype == object else {kept.dtype.type}
        types = {each for each in types if each.__name__ not in _MISSING}
        for label, refused in (_NO_QUANTITY | ({} if flags else {"true or false": (bool, np.bool_)})).items():
            if any(issubclass(each, refused) for each in types):
                raise InputError(f"{name} must be numbers or durations, not {label}")
        are_durations = any(issubclass(each, _DURATIONS) for each in types)
        values = np.full(array.shape, np.nan)
        if kept.dtype == object:
            values[~masked] = [_real(each, name, are_durations) for each in kept]
        else:
            values[~masked] = _seconds(kept, name) if are_durations else kept.astype(float)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers or durations") from error
    return Reals(values, masked, are_durations or has_unit)


def _unit(quantity: Any) -> str:
    """As pint and astropy keep it, and empty if there is none."""
    unit = getattr(quantity, "units", getattr(quantity, "unit", None))
    return "" if unit is None else str(unit).replace("dimensionless", "")


def _in_seconds(quantity: Any, name: str) -> Any:
    try:
        converted = quantity.to("s")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be plain numbers or times, not in {_unit(quantity)}") from None
    return converted.magnitude if hasattr(converted, "magnitude") else converted.value


def _real(value: Any, name: str, among_durations: bool) -> float:
    if type(value).__name__ in _MISSING:
        return math.nan
    if hasattr(value, "to_timedelta64"):  # keeps pandas' nanoseconds
        value = value.to_timedelta64()
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, np.timedelta64):
        return float(_seconds(value, name))
    if among_durations and not math.isnan(value):
        raise InputError(f"{name} must not mix durations with plain numbers, such as {shown(value)}")
    return float(value)


def _seconds(durations: Any, name: str) -> Any:
    if np.datetime_data(durations.dtype)[0] in ("Y", "M", "generic") and not np.isnat(durations).all():
        raise InputError(f"{name} must be durations of a fixed length, not {durations.dtype}")
    return durations / _SECOND
