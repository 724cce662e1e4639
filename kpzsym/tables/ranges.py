"""Reads the values that one input of a table runs over."""

import math
from typing import Any

import numpy as np
import sympy

from ..common.checks import Array, is_sequence, reals, shown, whole
from ..common.errors import InputError, LimitError
from ..theory.algebra import exact

MAX_POINTS = 10**7


def read_range(value: Any, name: str) -> Array | sympy.Expr:
    """Return an array for a list or a range, and an expression for one number or formula.

    Text may be a list "0, 0.3, 2/3", a range "start:stop:count" or "start:stop:count:log".
    """
    if isinstance(value, str):
        if ":" in value:
            return _spaced(value, name)
        if "," in value and "(" not in value:
            return np.array([float(exact.number(part, name)) for part in value.split(",")])
    if not is_sequence(value):
        return exact.formula(value, name)
    if len(value) > MAX_POINTS:
        raise LimitError(f"{name} has {len(value):,} values; the limit is {MAX_POINTS:,}")
    values = reals(value, name)
    if values.ndim != 1 or not values.size:
        raise InputError(f"{name} = {shown(value)} must be a flat list of one or more numbers")
    return values


def _spaced(text: str, name: str) -> Array:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(f"{name} = {shown(text)} must be start:stop:count or start:stop:count:log")
    count = whole(parts[2], f"in {name} = {shown(text)}, the count", 2, MAX_POINTS)
    if parts[3:]:
        first, last = (float(exact.positive(end, name)) for end in parts[:2])
        return np.geomspace(first, last, count)
    start, stop = (exact.number(end, name) for end in parts[:2])
    scale = math.lcm(start.q, stop.q) if start.is_Rational and stop.is_Rational else 1
    if scale * count * max(1, abs(start), abs(stop)) > 2**53:
        scale = 1
    # Whole numbers and one division give 0.3 itself, where linspace gives 0.30000000000000004.
    steps = np.arange(count)
    return (float(start * scale) * steps[::-1] + float(stop * scale) * steps) / (scale * steps[-1])
