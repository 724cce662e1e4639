"""Solving on finer and finer grids, until two solutions agree."""

from collections.abc import Callable, Sequence

import numpy as np

from ..theory.checks import Array
from .iteration import Profile, Resolution, TooLarge, Unresolved
from .line import Line
from .problem import Problem
from .ring import Ring

Geometry = Callable[[Problem, float, float, Resolution, Sequence[float]], Line | Ring]

_LEVELS = 8
_ROUGH = 1e-3


class OutOfReach(Exception):
    """The tolerance cannot be met. `error` is the best estimate that was reached, if any."""

    def __init__(self, error: float) -> None:
        self.error = error


def refine(
    geometry: Geometry, problem: Problem, times: Array, tol: float
) -> tuple[list[Profile], float]:
    """Return the solution at each time, and its distance from the one before it.

    Each level starts afresh, and differs from the last in every step size, range and stopping
    rule. So the distance is about the coarser one's error, which is several times the finer one's.
    """

    def grids(level: int, strays: Sequence[float] = ()) -> Line | Ring:
        accuracy = min(tol, 3e-3) / 3 ** (level + 1)
        resolution = Resolution(accuracy, 1.15**level)
        return geometry(problem, times[0], times[-1], resolution, strays)

    errors, coarse = [np.inf], None
    try:
        grids(1)  # refuse now what would be refused after the first level
        strays = _strays(geometry, problem, times)
        for level in range(_LEVELS):
            fine = _solved(grids(level, strays), times)
            if coarse is not None and fine is not None:
                errors.append(_distance(coarse, fine, problem))
                if errors[-1] <= tol:
                    return fine, errors[-1]
            coarse = fine
    except TooLarge:
        pass
    raise OutOfReach(min(errors))


def heights(profile: Profile, problem: Problem) -> Array:
    """Return the height of each mode's peak."""
    return profile.S(profile.points)[:, problem.diagonal].max(axis=0)


def _solved(grids: Line | Ring, times: Array) -> list[Profile] | None:
    try:
        grids.solve()
        return grids.profiles(times)
    except Unresolved:
        return None


def _strays(geometry: Geometry, problem: Problem, times: Array) -> list[float]:
    return []


def _distance(coarse: list[Profile], fine: list[Profile], problem: Problem) -> float:
    """Return the largest difference, over the lower of the entry's two peaks."""
    distances = []
    for old, new in zip(coarse, fine, strict=True):
        lower = heights(new, problem)[np.array(problem.entries)].min(axis=1)
        distances.append(np.abs(old.S(new.points) - new.S(new.points)) / lower)
    return float(np.concatenate(distances).max())
