"""The positions at which a solution on the line is given, if the caller names none."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ...common.checks import Array

_EVEN = 4000  # the most points of an even grid
_PER_WIDTH = 16
_PER_FOLD = 50  # points for each factor e in the distance from a peak


def default_positions(centres: Array, widths: Array, low: float, high: float) -> Array:
    """Return points from `low` to `high` that resolve peaks of these centres and widths.

    They are evenly spaced, by a round number, unless that takes too many. Then their spacing grows
    with the distance from the nearest peak.
    """
    steps = widths / _PER_WIDTH
    decade = 10 ** np.floor(np.log10(steps.min()))
    step = decade * max(digit for digit in (1, 2, 5) if digit * decade <= 1.5 * steps.min())
    if high - low < _EVEN * step:
        return step * np.arange(np.floor(low / step), np.ceil(high / step) + 1)
    reach = np.arcsinh((high - low) / steps.min())
    offsets = np.sinh(np.linspace(-reach, reach, 4 * int(reach) + 1))
    x = np.unique(np.clip(centres[:, None] + np.outer(steps, offsets), low, high))
    density = np.zeros(x.size)
    for centre, step in zip(centres, steps, strict=True):
        density = np.maximum(density, 1 / np.hypot(step, (x - centre) / _PER_FOLD))
    count = cumulative_trapezoid(density, x, initial=0)
    return np.unique(np.interp(np.linspace(0, count[-1], int(count[-1]) + 2), count, x))
