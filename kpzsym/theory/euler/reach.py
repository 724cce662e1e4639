"""How far a wall's waves reach, and those of the second wall that a ring has on its far side."""

import warnings

import numpy as np

from ...common.checks import Array
from ...common.errors import Refusal
from ..arrangements.wall import Wall
from .solver import riemann

EVERYWHERE = (-np.inf, np.inf)
_FRINGE = 2  # times √(speed × t): how far the noise of a wave reaches beyond its end


def span_of(wall: Wall, speed: float) -> tuple[float, float]:
    """Return the slowest and the fastest ray that waves reach or, if that is not known, ±speed."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return riemann(wall).span
    except Refusal:
        return -speed, speed


def clear_ranges(wall: Wall, L: int, times: Array, speed: float) -> Array:
    """Return ``[time, end]``: the x between which the second wall, at ±L/2, is not felt.

    `speed` is that of the fastest process.
    """
    if np.array_equal(wall.left.rho, wall.right.rho):
        return np.tile(EVERYWHERE, (times.size, 1))
    to_the_left, to_the_right = span_of(Wall(wall.model, wall.right, wall.left), speed)
    fringe = _FRINGE * np.sqrt(speed * times)
    ends = [to_the_right * times + fringe - L / 2, to_the_left * times - fringe + L / 2]
    return np.column_stack(ends)
