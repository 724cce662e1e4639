"""The currents of a lattice gas, up to the edge of its densities and a little beyond."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ....common.checks import Array
from ....common.errors import InputError
from ...algebra.callables import Point
from ...arrangements.wall import Wall
from ...hydro.derivation import Derivation
from ...hydro.legendre import Legendre
from ...models.gas.measures.family import corners_text, faces_of
from ...models.gas.model import LatticeGas
from .base import OUTSIDE, Currents, Flux, Starts, applied, columns

# Formulas are evaluated no nearer to the edge, where coordinates diverge and sums cancel. Rounding
# then costs 1e-16 over this, and the extrapolation to the edge costs its square.
_MARGIN = 1e-6


class LatticeFlux(Flux):
    """Its states fill the convex hull of some corners. A subclass evaluates inside that."""

    def __init__(self, corners: Sequence[Sequence]) -> None:
        self.centre, self._normals = _hull(tuple(corners))
        self.units = np.ones(self.centre.size)

    @abstractmethod
    def inside(self, rho: Array, rough: bool) -> Currents:
        """Do as `at`, for densities that are clear of the edge."""

    def at(self, rho: Array, rough: bool = False) -> Currents:
        outer = np.flatnonzero(self._reach(rho) > 1 - _MARGIN)
        if not outer.size:
            return self.inside(rho, rough)
        # Continue A linearly, from the margin and from as far inside it as the point is outside.
        count, pulled = len(rho), rho.copy()
        pulled[outer] = self._within(rho[outer], 1 - _MARGIN)
        beyond = rho[outer] - pulled[outer]
        mirrored = self._within(pulled[outer] - beyond, 1 - _MARGIN)
        J, A = self.inside(np.vstack([pulled, mirrored]), rough)
        change = A[outer] - A[count:]
        J[outer] += applied(A[outer] + change / 2, beyond)
        A[outer] += change
        return J[:count], A[:count]

    def holds(self, rho: Array) -> bool:
        return bool((self._reach(rho) < 1 + OUTSIDE).all())

    def clipped(self, rho: Array) -> Array:
        return self._within(rho, 1)

    def _reach(self, rho: Array) -> Array:
        """Return the share of the way from the centre to the edge."""
        return ((rho - self.centre) @ self._normals.T).max(axis=1)

    def _within(self, rho: Array, reach: float) -> Array:
        excess = 1 - reach / np.maximum(self._reach(rho), reach)
        return rho - (rho - self.centre) * excess[:, None]


@lru_cache(maxsize=64)
def _hull(corners: tuple) -> tuple[Array, Array]:
    """Return the centre, and each face's normal over its distance from that."""
    centre, faces = np.array(corners, float).mean(axis=0), faces_of(corners)
    return centre, faces[:, :-1] / -(faces @ [*centre, 1])[:, None]


class GasFlux(LatticeFlux):
    """A gas with a product or a Markov measure."""

    def __init__(self, wall: Wall) -> None:
        gas = wall.model
        assert isinstance(gas, LatticeGas)
        try:
            super().__init__(gas.corners())
        except InputError as error:
            raise InputError(
                f"{error}. A wall's waves need formulas, and cannot use measured values; without "
                "rays, simulate still gives its profile"
            ) from None
        for name, side in (("left", wall.left), ("right", wall.right)):
            if not self.holds(side.rho[None]):
                raise InputError(
                    f"{name} has {side}, where no formula gives the currents: some pair_weights "
                    "are zero, so the densities must lie in the convex hull of "
                    f"{corners_text(gas.corners())}"
                )
        self._derivation = gas.derivation
        self._formulas = (*gas.derivation["J"], *gas.derivation["A"])
        self._is_in_densities = gas.derivation.entries("rho") == gas.coordinates
        self._starts = Starts(self.centre[None], np.ones((1, self.centre.size)))
        if not self._is_in_densities:
            self.cells = 800

    def inside(self, rho: Array, rough: bool) -> Currents:
        n = self.centre.size
        coordinates = rho if self._is_in_densities else self._located(rho)
        point = Point(self._derivation.variables, list(coordinates.T))
        values = columns(point(self._formulas), len(rho))
        return values[:, :n], values[:, n:].reshape(-1, n, n)

    def _located(self, rho: Array) -> Array:
        search, given = _legendre(self._derivation).solve_many, list(rho.T)
        found = np.transpose(search(list(self._starts.near(rho).T), given))
        self._starts.keep(rho, found)
        return found


@lru_cache(maxsize=64)
def _legendre(derivation: Derivation) -> Legendre:
    return Legendre(derivation.variables, derivation.entries("xi"), derivation["nu"])
