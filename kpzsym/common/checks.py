"""Checks on the plain numbers that users pass. Each error names the value and its range."""

import math
import reprlib
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .spelling import FORTRAN_KIND, plain_numbers

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
# Any real number, a SymPy expression, or text such as "2/3".
Number: TypeAlias = SupportsFloat | str
# One of those, or an array or nested lists of them.
Numbers: TypeAlias = Number | ArrayLike | Sequence[object]
# In `Array | MaybeNone`: it is None in documented cases only, so a script need not test for that.
MaybeNone: TypeAlias = Any


def is_instance(value: object, module: str, name: str) -> bool:
    """Do as ``isinstance(value, module.name)``, without importing a module that is not in use."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def is_mpmath_real(value: object) -> bool:
    """Tell whether this is a real number of any of mpmath's contexts."""
    return is_instance(value, "mpmath.ctx_mp_python", "_mpf")


def is_array(value: object) -> bool:
    """Tell whether this is an array of NumPy, xarray or pandas."""
    labelled = [("xarray", "DataArray"), ("pandas", "Series"), ("pandas", "Index")]
    return isinstance(value, np.ndarray) or any(is_instance(value, *kind) for kind in labelled)


def is_sequence(value: Any) -> bool:
    """Tell a list, or an array with an axis, from a single value."""
    return isinstance(value, list | tuple | range) or (is_array(value) and np.ndim(value) > 0)


def unwrapped(value: Any) -> Any:
    """Return the number in an array without axes, as ``.sel`` gives; anything else as it is."""
    return np.asarray(value)[()] if is_array(value) and np.ndim(value) == 0 else value


def real(value: Number, name: str) -> float:
    """Return a finite float from a number, or from text such as "2/3"."""
    value = unwrapped(value)
    try:
        if isinstance(value, bool | np.bool_ | complex):
            raise TypeError
        if isinstance(value, str) and FORTRAN_KIND.search(value):
            raise ValueError
        plain = plain_numbers(value) if isinstance(value, str) else value
        if isinstance(plain, str) and "/" in plain:
            plain = Fraction(plain.replace(" ", ""))
        number = float(plain)
    except (TypeError, ValueError, ArithmeticError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} = {shown(value)} must be a finite real number")
    return number


def whole(value: Number, name: str, minimum: int, maximum: int | None = None) -> int:
    """Return an integer in a closed range; 1e6 and "1e6" count as integers."""
    value = unwrapped(value)
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 100:
        value = int(value)
    number: float
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        number = int(value)
    else:
        number = real(value, name)
    if number != int(number) or number < minimum or (maximum is not None and number > maximum):
        allowed = f"of at least {minimum}" if maximum is None else f"from {minimum} to {maximum}"
        raise InputError(f"{name} = {shown(value)} must be a whole number {allowed}")
    return int(number)


def reals(values: Numbers, name: str, read: Callable[[Number, str], float] = real) -> Array:
    """Return a finite float array of any shape; an error names the entry."""
    if is_array(values):
        values = np.asarray(values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and np.isfinite(values).all():
        return values.astype(float)
    try:
        entries = np.array(values, dtype=object)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    array = np.empty(entries.shape)
    for index, entry in np.ndenumerate(entries):
        if is_sequence(entry):
            raise InputError(f"{name} has rows of different lengths")
        array[index] = read(entry, name + "".join(f"[{i}]" for i in index))
    return array


def flat_reals(values: Numbers, name: str) -> Array:
    """Return one number, or a list of them, as an array with one axis."""
    array = np.atleast_1d(reals(values, name))
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a flat list of one or more numbers")
    return array


def time_points(times: Numbers) -> Array:
    """Return the times, sorted and without repeats."""
    array = flat_reals(times, "times")
    if array.min() < 0:
        raise InputError(f"times holds the negative time {array.min():g}; each must be at least 0")
    return np.unique(array)


def shown(value: object) -> str:
    """Return a value as a message quotes it: on one line, and cut if it is long."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if isinstance(value, int) and value.bit_length() > 200:
        return reprlib.repr(math.inf if value > 0 else -math.inf)
    try:
        text = " ".join(str(value).split())
    except ValueError:  # Python does not write whole numbers of over 4300 digits
        return "a number of thousands of digits"
    return text if len(text) <= 60 else text[:57] + "..."
