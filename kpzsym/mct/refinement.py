"""Solving on finer and finer grids, until two solutions agree."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from ..common.progress import report
from .iteration import Resolution, TooLarge, Unresolved
from .line import Line
from .ring import Ring

Grids = TypeVar("Grids", bound=Line | Ring)
Reading = TypeVar("Reading")

_ROUGH = Resolution(2e-3)  # the coarsest grids on which the iteration is known to settle
_LEVELS = 8
_GAIN = 10  # a level seldom lowers the error by more than this factor
_MOST_EXTRA_FRAMES = 2


class OutOfReach(Exception):
    """The tolerance cannot be met. `error` is the best estimate that was reached, if any."""

    def __init__(self, error: float) -> None:
        self.error = error


def refine(
    geometry: Callable[[Resolution, Sequence[float]], Grids],
    read: Callable[[Grids], Reading],
    distance: Callable[[Reading, Reading], float],
    tol: float,
) -> tuple[Reading, float]:
    """Return what `read` takes from solved grids, and its `distance` from the level before.

    Each level differs from the last in every step size, range and stopping rule, and takes only
    its first guess from it. So the distance is about the coarser one's error, which is several
    times the finer one's.
    """
    extra_velocities: list[float] = []

    def grids(level: int) -> Grids:
        accuracy = min(tol / 3, _ROUGH.accuracy) / 3**level
        return geometry(Resolution(accuracy, 1.15**level), extra_velocities)

    best, coarse, previous, level, ahead = np.inf, None, None, 0, 1
    with suppress(TooLarge):
        while level < _LEVELS:
            grids(level + ahead)  # what would be refused later is refused now
            report(f"grid {level + 1} of at most {_LEVELS}")
            solver = grids(level)
            if coarse is None and solver.resolution.accuracy < _ROUGH.accuracy / _GAIN:
                # This costs less than one step on the finer grids, and saves several.
                rough = geometry(_ROUGH, extra_velocities)
                previous = _solved(rough, None, lambda solved: solved)
            fine = _solved(solver, previous, read)
            previous = None if fine is None else solver
            if coarse is None or fine is None:
                coarse, level, ahead = fine, level + 1, int(fine is None)
                continue
            # Two errors can cancel by chance, so claim no more than the grids were made for.
            error = max(distance(coarse, fine), solver.resolution.accuracy)
            best = min(best, error)
            if error <= tol:
                return fine, float(error)
            velocity = solver.unresolved_velocity() if error > _GAIN * tol else None
            if velocity is not None and len(extra_velocities) < _MOST_EXTRA_FRAMES:
                extra_velocities.append(velocity)
                coarse, level, ahead = None, level - 1, 1
            else:
                coarse, level, ahead = fine, level + 1, int(np.log(error / tol) / np.log(_GAIN))
    raise OutOfReach(best)


def _solved(
    grids: Grids, coarser: Grids | None, read: Callable[[Grids], Reading]
) -> Reading | None:
    try:
        grids.solve(coarser)  # type: ignore[arg-type]  # both are lines, or both are rings
        return read(grids)
    except Unresolved:
        return None
