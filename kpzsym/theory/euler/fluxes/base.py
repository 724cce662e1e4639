"""`Flux`: all that the Euler equations need of a model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ....common.checks import Array
from ...algebra.callables import Value

Currents = tuple[Array, Array]  # J[point, field] and A[point, field, field]

OUTSIDE = 1e-9  # densities may be so far past the edge of the states, by rounding
# Newton's method stops after a step of this size, which leaves an error of about its square.
LAST_STEP, LAST_ROUGH_STEP = 1e-8, 3e-3
NEWTON_STEPS = 60


class Flux(ABC):
    """J(ρ) and A(ρ) in doubles, for the states between the two sides of one wall.

    Attributes
    ----------
    units
        A change of each field that is as large as those of the others.
    cells
        How many finite volumes take a few seconds.
    caveat
        Why the currents may not be those of the dynamics, if that is known.
    """

    units: Array
    cells = 1600
    caveat = ""

    @abstractmethod
    def at(self, rho: Array, rough: bool = False) -> Currents:
        """Evaluate at ``rho[point, field]``, with NaN where that fails. `rough` gives 5 digits."""

    def holds(self, rho: Array) -> bool:
        """Tell whether all these densities, at which `at` works, are states or on their edge."""
        return True

    def clipped(self, rho: Array) -> Array:
        """Put back the densities that errors have taken past the edge of the states."""
        return rho


class Starts:
    """Remembers the coordinates that were last found, as starts for Newton's method nearby."""

    def __init__(self, rho: Array, coordinates: Array) -> None:
        self._first = self._last = rho, coordinates

    def near(self, rho: Array) -> Array:
        known, coordinates = self._last
        return coordinates[KDTree(known).query(np.nan_to_num(rho).clip(-1e100, 1e100))[1]]

    def keep(self, rho: Array, coordinates: Array) -> None:
        found = np.isfinite(coordinates).all(axis=1)
        self._last = (
            np.vstack([self._first[0], rho[found]]),
            np.vstack([self._first[1], coordinates[found]]),
        )


def columns(values: Sequence[Value], count: int) -> Array:
    """Return ``[point, value]``, from values that are arrays over the points, or constants."""
    table = np.empty((count, len(values)))
    for index, value in enumerate(values):
        table[:, index] = value
    return table


def applied(matrices: Array, vectors: Array) -> Array:
    """Multiply each point's vector by its matrix."""
    return (matrices @ vectors[..., None])[..., 0]


def inverses(matrices: Array) -> Array:
    """Invert symmetric 2 × 2 matrices. NumPy would refuse them all if one were singular."""
    a, b, d = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    return np.transpose([[d, -b], [-b, a]] / (a * d - b * b), (2, 0, 1))
