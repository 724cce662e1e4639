"""The values of named functions, as `evalf` and lambdified code ask for them."""

import warnings
from functools import lru_cache

import mpmath
import numpy as np
import sympy

from ....common.checks import is_mpmath_real
from ....common.errors import InputError
from ....common.progress import working
from ....common.settings import with_numpy_defaults
from ..callables import Point, PointFunction, Value
from ..precision import Context, Precise, Values, context, converted, public, settled

# Arguments are nudged by a few rounding errors. A value that this moves by more than the root of
# the machine's precision has lost half its digits.
_NUDGE, _LOST = 1e-15, 1e-8
_last_points: list[list[Point]] = []  # one point, and the same nudged


@lru_cache(maxsize=4096)
def precise_value(function: type[PointFunction], arguments: tuple, digits: int) -> Precise:
    """Return the value at exact arguments, with so many digits right."""

    def evaluate(working_digits: int) -> Values:
        point = _exact_point(function.own_variables, arguments, context(working_digits))
        return {"value": [point.value(function)]}

    with working(f"evaluating {function.label}"):
        return public(settled(evaluate, digits)["value"][0])


@lru_cache(maxsize=64)
def _exact_point(variables: tuple, arguments: tuple, ctx: Context) -> Point:
    return Point(variables, [converted(argument, ctx) for argument in arguments], ctx)


@with_numpy_defaults
def lambdified_value(function: sympy.FunctionClass, values: tuple) -> Value:
    """Return the value at floats, arrays or mpmath numbers."""
    if any(map(is_mpmath_real, values)):
        exact = tuple(sympy.sympify(value, strict=True) for value in values)
        return +precise_value(function, exact, max(mpmath.mp.dps, 20))
    if any(map(np.iscomplexobj, values)):
        raise InputError(f"lambdified {function.label} takes real arguments only; use evalf")
    points = _points(function.own_variables, [np.array(value, dtype=float) for value in values])
    value, nudged = (np.array(point.value(function), dtype=float) for point in points)
    if not (np.abs(value - nudged) <= _LOST * (1 + np.abs(value))).all():
        warnings.warn(
            "doubles have lost over half their digits at some of these points, as they do near "
            "condensation; use kz.table, model.at or evalf, which raise their precision",
            RuntimeWarning,
            stacklevel=1,
        )
    return value[()]


def _points(variables: tuple, arrays: list[np.ndarray]) -> list[Point]:
    """One formula calls many stages at the same values, so they share the last point."""
    for points in _last_points[:]:
        if points[0].symbols == variables and all(map(np.array_equal, points[0].values, arrays)):
            return points
    points = [Point(variables, arrays), Point(variables, [a * (1 - _NUDGE) for a in arrays])]
    _last_points[:] = [points]
    return points
