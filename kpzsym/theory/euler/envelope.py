"""Finds the shocks of one mode's wave: the chords of the convex envelope of its current.

Along the wave the velocity must not fall. Where it would, a shock takes its place, with the mean
velocity of what it replaces. This is Maxwell's rule of equal areas, and it is Liu's condition.
"""

import numpy as np
from scipy.interpolate import PPoly
from scipy.optimize import brentq, isotonic_regression

Chord = tuple[float, float]  # the shares of the wave at which a shock starts and stops

STEADY = 1e-9  # a wave whose velocity varies by less is a contact
_DROP = 1e-11  # a smaller fall of the velocity is rounding
_NARROWEST = 1e-9  # of a shock, or of what lies between two
_GRID = (1 - np.cos(np.linspace(0, np.pi, 1025))) / 2
_WINDOW = 3e-3  # two steps of the grid, which places a shock's end within one


def chords(velocity: PPoly) -> list[Chord]:
    """Return the shocks, from left to right, for the velocity as a function on [0, 1]."""
    grid = np.union1d(_GRID, velocity.x)
    values = velocity((grid[:-1] + grid[1:]) / 2)
    if np.ptp(values) < STEADY:
        return []
    blocks = isotonic_regression(values, weights=np.diff(grid)).blocks
    found: list[Chord] = []
    for index in np.flatnonzero(np.diff(blocks) > 1):
        first, last = blocks[index : index + 2]
        if np.ptp(values[first:last]) > _DROP and grid[last] - grid[first] > _NARROWEST:
            start, stop = _refined(velocity, grid[first], grid[last])
            if found and start < found[-1][1] + _NARROWEST:
                start = found.pop()[0]
            found.append((start, stop))
    return found


def _refined(velocity: PPoly, start: float, stop: float) -> Chord:
    """Move a chord's ends until it touches. Its slope is stationary, so the digits double."""
    for _ in range(8):
        speed = velocity.integrate(start, stop) / (stop - start)
        inward, before = min(_WINDOW, (stop - start) / 4), (start, stop)
        start = _crossing(velocity, speed, max(start - _WINDOW, 0), start + inward)
        stop = _crossing(velocity, speed, stop - inward, min(stop + _WINDOW, 1))
        if abs(start - before[0]) + abs(stop - before[1]) < 1e-13:
            break
    return 0.0 if start < _NARROWEST else start, 1.0 if stop > 1 - _NARROWEST else stop


def _crossing(velocity: PPoly, speed: float, low: float, high: float) -> float:
    """Return where the velocity rises through a speed, or the end that is nearest to that."""
    if velocity(low) >= speed:
        return low
    if velocity(high) <= speed:
        return high
    return brentq(lambda share: velocity(share) - speed, low, high, xtol=1e-15)
