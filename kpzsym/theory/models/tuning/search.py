"""Searches for a zero of some functions, whatever the size of their arguments.

A function gives NaN where it has no value.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from ....common.checks import Array

Function = Callable[[Array], Array]

_MOST_STEPS = 60  # in one pass
_MOST_PASSES = 3
_DIFFERENCE = 1e-7  # of an argument, for a derivative; near the root of a double's precision
_NOTICEABLE = 1e-3  # a relative change
_RANGE = 40  # powers of ten by which an argument's unit may differ from its guess, or from 1


def searched(misses: Function, watched: Function, guess: Array) -> Array:
    """Return the arguments at which the misses are least, near the guess.

    A pass finds them to 15 digits of their units, so a solution that is far smaller than its guess
    takes a second one. `watched` gives the numbers by whose change an argument is seen to matter.
    """
    values = guess
    for _ in range(_MOST_PASSES):
        if not misses(values).any():
            break
        units = np.array([_unit(watched, values, index) for index in range(values.size)])
        before, values = values, _one_pass(misses, values, units)
        has_shrunk = (np.abs(values) < 0.01 * units) & (np.abs(values) < 0.5 * np.abs(before))
        if not has_shrunk.any():
            break
    return values


def _unit(watched: Function, values: Array, index: int) -> float:
    """Return an argument's own size or, if that is too small to matter, the least that does."""
    centre, direction = watched(values), np.eye(values.size)[index]
    smallest = abs(values[index]) or 10.0**-_RANGE
    for unit in smallest * 100.0 ** np.arange(_RANGE):
        changes = [np.abs(watched(values + side * unit * direction) - centre) for side in (1, -1)]
        # An argument of 0 may lie on the edge of the states; elsewhere the edge shows its scale.
        is_beyond = np.isnan(changes).all() if values[index] == 0 else np.isnan(changes).any()
        if is_beyond or np.nanmax(changes) > _NOTICEABLE * np.abs(centre).max():
            return float(unit)
    return float(smallest)


def _one_pass(misses: Function, start: Array, units: Array) -> Array:
    def shifted_misses(shift: Array) -> Array:
        return misses(start + shift * units)

    def slopes(shift: Array) -> Array:
        """Take differences on whichever side has a value."""
        columns, centre = [], shifted_misses(shift)
        for step in np.diag(_DIFFERENCE * np.maximum(np.abs(start / units + shift), 1)):
            column = (shifted_misses(shift + step) - centre) / step.sum()
            if not np.isfinite(column).all():
                column = np.nan_to_num((centre - shifted_misses(shift - step)) / step.sum())
            columns.append(column)
        return np.transpose(columns)

    limits = {"xtol": 1e-15, "ftol": 1e-10, "gtol": None, "max_nfev": _MOST_STEPS}
    with np.errstate(all="ignore"):
        return start + units * least_squares(shifted_misses, 0 * start, slopes, **limits).x


def rises_around(sizes: Function, values: Array, guess: Array) -> Array:
    """Return how high each size rises on both sides of these arguments, along the best of them.

    The sides are a thousandth of an argument away, or less if there are no values so far off. An
    argument that has run up to the edge of the values must show the rise itself, on its own scale.
    """

    def rise(index: int, step: float) -> Array:
        shift = step * np.eye(values.size)[index]
        return np.minimum(sizes(values + shift), sizes(values - shift))

    inside, at_the_edge = [], []
    for index, scale in enumerate(np.maximum(np.abs(values), np.abs(guess))):
        rises = (rise(index, part * scale) for part in (1e-3, 1e-5, 1e-7))
        if (found := next((each for each in rises if np.isfinite(each).all()), None)) is not None:
            inside.append(found)
        elif values[index]:
            at_the_edge.append(np.nan_to_num(rise(index, 1e-3 * values[index])))
    if at_the_edge:
        return np.min(at_the_edge, axis=0)
    return np.max(inside, axis=0) if inside else np.zeros_like(sizes(guess))
