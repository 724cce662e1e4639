"""Solving on finer and finer grids, until two solutions agree."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ..common.checks import Array
from ..common.progress import report
from .iteration import Profile, Resolution, TooLarge, Unresolved
from .line import Line
from .problem import Problem
from .ring import Ring

Geometry = Callable[[Problem, float, float, Resolution, Sequence[float]], Line | Ring]

_LEVELS = 8
_GAIN = 10  # a level seldom lowers the error by more than this factor
_MOST_EXTRA_FRAMES = 2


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

    extra_velocities: list[float] = []

    def grids(level: int) -> Line | Ring:
        resolution = Resolution(min(tol / 3, 2e-3) / 3**level, 1.15**level)
        return geometry(problem, times[0], times[-1], resolution, extra_velocities)

    best, coarse, level, ahead = np.inf, None, 0, 1
    with suppress(TooLarge):
        while level < _LEVELS:
            grids(level + ahead)  # what would be refused later is refused now
            report(f"grid {level + 1} of at most {_LEVELS}")
            solver = grids(level)
            fine = _solved(solver, times)
            if coarse is None or fine is None:
                coarse, level, ahead = fine, level + 1, int(fine is None)
                continue
            # Two errors can cancel by chance, so claim no more than the grids were made for.
            error = max(_distance(coarse, fine, problem), solver.resolution.accuracy)
            best = min(best, error)
            if error <= tol:
                return fine, float(error)
            velocity = solver.unresolved_velocity() if error > _GAIN * tol else None
            if velocity is not None and len(extra_velocities) < _MOST_EXTRA_FRAMES:
                extra_velocities.append(velocity)
                coarse, level, ahead = None, level - 1, 1
            else:
                coarse, level, ahead = fine, level + 1, int(np.log(error / tol) / np.log(_GAIN))
            del solver
    raise OutOfReach(best)


def heights(profile: Profile, problem: Problem) -> Array:
    """Return the height of each mode's peak."""
    return profile.S(profile.points)[:, problem.diagonal].max(axis=0)


def _solved(grids: Line | Ring, times: Array) -> list[Profile] | None:
    try:
        grids.solve()
        return grids.profiles(times)
    except Unresolved:
        return None


def _distance(coarse: list[Profile], fine: list[Profile], problem: Problem) -> float:
    """Return the largest difference, over the lower of the entry's two peaks."""
    distances = []
    for old, new in zip(coarse, fine, strict=True):
        lower = heights(new, problem)[np.array(problem.entries)].min(axis=1)
        distances.append(np.abs(old.S(new.points) - new.S(new.points)) / lower)
    return float(np.concatenate(distances).max())
