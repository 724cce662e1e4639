"""A wall's Euler equations in units in which densities and velocities are about 1."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...common.checks import Array
from ...common.errors import InputError
from ..arrangements.wall import Wall
from ..models.ahr.model import AHR
from ..models.chain.model import Chain
from ..models.gas.model import LatticeGas
from .fluxes.ahr import ahr_flux
from .fluxes.base import Currents, Flux
from .fluxes.chain import ChainFlux
from .fluxes.lattice import GasFlux
from .fluxes.typed import TypedFlux

# Shares of the way from the left side to the right, at which A is sampled. None is round, since a
# seam of a typed formula may lie there.
_SAMPLES = np.linspace(0.0137, 0.9871, 9)
_INVARIANT = 1e-10  # A may lead so far out of a plane that the solution stays in


class Unjoined(Exception):
    """The wave curves do not join the two sides. The message says why."""


@dataclass(frozen=True)
class Problem:
    """The scaled densities are 0 on the left and `right` on the right.

    Attributes
    ----------
    origin, units, speed
        The left side's densities, and the units of the densities and of the velocities.
    basis
        Orthonormal columns, which span the plane in which the solution is sought.
    sampled
        A between the sides, in all fields.
    """

    flux: Flux
    origin: Array
    units: Array
    speed: float
    basis: Array
    right: Array
    sampled: Array

    def densities(self, scaled: Array) -> Array:
        return self.origin + scaled @ self.basis.T * self.units

    def in_all_fields(self, scaled: Array, rough: bool = False) -> Currents:
        """Return the scaled J and A at ``scaled[point, direction]``."""
        J, A = self.flux.at(self.densities(scaled), rough)
        return J / (self.units * self.speed), A * self.units / (self.units[:, None] * self.speed)

    def at(self, scaled: Array, rough: bool = False) -> Currents:
        """Return the scaled J and A within the plane."""
        J, A = self.in_all_fields(scaled, rough)
        return J @ self.basis, self.basis.T @ A @ self.basis

    def narrowed(self) -> Problem | None:
        """Return the problem in a line or plane that A does not leave, if the sides lie in one.

        That is so if both lack a species. The velocities of the other modes then do not matter.
        """
        basis = (self.right / np.linalg.norm(self.right))[:, None]
        while basis.shape[1] < self.right.size:
            images = np.hstack(list(self.sampled @ basis))
            directions, sizes, _ = np.linalg.svd(images - basis @ (basis.T @ images))
            if sizes[0] < _INVARIANT:
                return replace(self, basis=basis, right=self.right @ basis)
            basis = np.linalg.qr(np.column_stack([basis, directions[:, 0]]))[0]
        return None


def problem_of(wall: Wall) -> Problem:
    flux, left, right = _flux_of(wall), wall.left.rho, wall.right.rho
    size = np.abs([left, right] / flux.units).max() or 1.0
    units = flux.units * size
    between = left + _SAMPLES[:, None] * (right - left)
    J, A = flux.at(between)
    if not (np.isfinite(A).all() and flux.holds(between)):
        raise InputError(
            f"some densities between the sides of {wall} have no state that could be found, so "
            "the Euler equations are not defined there"
        )
    A = A * units / units[:, None]
    # Where A nearly vanishes its rounding errors do not, and J tells how large those are.
    speed = max(np.abs(A).max(), 1e-2 * np.abs(J / units).max()) or 1.0
    return Problem(flux, left, units, speed, np.eye(left.size), (right - left) / units, A / speed)


def _flux_of(wall: Wall) -> Flux:
    if isinstance(wall.model, AHR):
        return ahr_flux(wall)
    if isinstance(wall.model, LatticeGas):
        return GasFlux(wall)
    return ChainFlux(wall) if isinstance(wall.model, Chain) else TypedFlux(wall)
