"""Checks on the plain numbers that users pass. Each error names the value and its range."""

import math
import reprlib
import unicodedata
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


def real(value: Any, name: str) -> float:
    """Return a finite float from a number, or from text such as "2/3"."""
    try:
        if isinstance(value, bool | np.bool_ | complex):
            raise TypeError
        if isinstance(value, str) and "/" in value:
            number = float(Fraction(value.replace(" ", "")))
        else:
            number = float(value)
    except (TypeError, ValueError, ArithmeticError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} = {shown(value)} must be a finite real number")
    return number


def whole(value: Any, name: str, minimum: int, maximum: int | None = None) -> int:
    """Return an integer in a closed range; 1e6 and "1e6" count as integers."""
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 100:
        value = int(value)
    exact = isinstance(value, int | np.integer) and not isinstance(value, bool)
    number = int(value) if exact else real(value, name)
    if number != int(number) or number < minimum or (maximum is not None and number > maximum):
        allowed = f"of at least {minimum}" if maximum is None else f"from {minimum} to {maximum}"
        raise InputError(f"{name} = {shown(value)} must be a whole number {allowed}")
    return int(number)


def reals(values: Any, name: str) -> Array:
    """Return a finite float array of any shape; an error names the entry."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and np.isfinite(values).all():
        return values.astype(float)
    try:
        entries = np.array(values, dtype=object)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    array = np.empty(entries.shape)
    for index, entry in np.ndenumerate(entries):
        if isinstance(entry, list | tuple | np.ndarray):
            raise InputError(f"{name} has rows of different lengths")
        array[index] = real(entry, name + "".join(f"[{i}]" for i in index))
    return array


def time_points(times: Any) -> Array:
    """Return the times, sorted and without repeats."""
    array = np.atleast_1d(reals(times, "times"))
    if array.ndim != 1 or array.size == 0:
        raise InputError("times must be a flat list of one or more times")
    if array.min() < 0:
        raise InputError(f"times holds the negative time {array.min():g}; each must be at least 0")
    return np.unique(array)


def plain_name(name: str) -> str:
    """Spell out Greek letters, so that α and alpha are one symbol."""
    words = [unicodedata.name(letter, "").split() for letter in name]
    return "".join(
        word[-1].lower() if word[:3] == ["GREEK", "SMALL", "LETTER"] else letter
        for letter, word in zip(name, words, strict=True)
    )


def shown(value: Any) -> str:
    """Return a value as a message quotes it: on one line, and cut if it is long."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if isinstance(value, int) and value.bit_length() > 200:
        return reprlib.repr(math.inf if value > 0 else -math.inf)
    text = " ".join(str(value).split())
    return text if len(text) <= 60 else text[:57] + "..."
