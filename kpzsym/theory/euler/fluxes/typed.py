"""The currents of hydrodynamics that is typed as formulas in the densities."""

import numpy as np

from ....common.checks import Array
from ....common.errors import InputError
from ...algebra.callables import Point
from ...arrangements.wall import Wall
from .base import OUTSIDE, Currents, Flux, columns

# Shares of the way to the other densities, off a point where a formula has 0/0 or 0 log 0. The
# second is for a square that rounds to zero.
_NUDGES = (1e-13, 1e-6)


class TypedFlux(Flux):
    """Its states are the densities at which C is positive."""

    def __init__(self, wall: Wall) -> None:
        self._derivation = wall.model.derivation
        self._formulas = (*self._derivation["J"], *self._derivation["A"])
        left, right = wall.left.rho, wall.right.rho
        # No round share of the way, since a seam of the formulas may lie there.
        self._between = left + (right - left) * np.exp(-1)
        spreads = np.sqrt(self._C(self._between[None])[0].diagonal())
        self.units = spreads if (spreads > 0).all() else np.ones(left.size)
        for name, side in (("left", wall.left), ("right", wall.right)):
            if not (np.isfinite(self.at(side.rho[None])[0]).all() and self.holds(side.rho[None])):
                raise InputError(
                    f"{name} has {side}, which is neither a state nor on the edge of the states: "
                    "J must be finite and real there, and C must not be negative"
                )

    def at(self, rho: Array, rough: bool = False) -> Currents:
        values, n = self._values(self._formulas, rho), rho.shape[1]
        for nudge in _NUDGES:
            if (singular := ~np.isfinite(values).all(axis=1)).any():
                nudged = rho[singular] + nudge * (self._between - rho[singular])
                values[singular] = self._values(self._formulas, nudged)
        return values[:, :n], values[:, n:].reshape(-1, n, n)

    def holds(self, rho: Array) -> bool:
        C = self._C(rho) / np.outer(self.units, self.units)
        C = C[np.isfinite(C).all(axis=(1, 2))]  # it may diverge on the edge
        return bool((np.linalg.eigvalsh(C) > -OUTSIDE).all())

    def _C(self, rho: Array) -> Array:
        n = rho.shape[1]
        return self._values(self._derivation.entries("C"), rho).reshape(-1, n, n)

    def _values(self, formulas: tuple, rho: Array) -> Array:
        return columns(Point(self._derivation.variables, list(rho.T))(formulas), len(rho))
