"""The currents (−u, P, uP) of a chain that moves with the velocity u."""

from contextlib import suppress

import numpy as np

from ....common.checks import Array
from ....common.errors import Refusal
from ...arrangements.uniform import Uniform, mean_mass
from ...arrangements.wall import Wall
from ...models.chain.model import Chain
from .base import (
    LAST_ROUGH_STEP,
    LAST_STEP,
    NEWTON_STEPS,
    Currents,
    Flux,
    Starts,
    applied,
    inverses,
)
from .nodes import SharedNodes

# Half of the nodes must be this good. All of them then have about twice as many digits.
_HALF_RULE, _ROUGH_HALF_RULE = 1e-7, 1e-3
_THERMAL = [0, 2]  # the stretch and the energy, which at rest fix the state


class ChainFlux(Flux):
    """Its coordinates are (βP, β), in which the logarithm of a weight is linear."""

    cells = 400

    def __init__(self, wall: Wall) -> None:
        assert isinstance(wall.model, Chain)
        self._V, self._mass = wall.model.V, mean_mass(wall.model)
        sides = (wall.left, wall.right)
        thermal = self._at_rest(np.array([side.rho for side in sides]))
        self._start_from(np.array([*map(self._controls_of, sides, thermal)]), thermal)

    def _controls_of(self, side: Uniform, thermal: Array) -> Array:
        """Return P and β. From densities, the side's own search would take seconds."""
        for pressure in (1, 0, -1) if "rho" in side.controls else ():
            with suppress(Refusal):
                self._start_from(np.array([[pressure, 1.0]]), thermal[None])
                ((tilt, beta),), _ = self._located(thermal[None], rough=False)
                if np.isfinite(beta):
                    return np.array([tilt / beta, beta])
        return np.array(side.required_state().coordinates, float)

    def _start_from(self, controls: Array, thermal: Array) -> None:
        """Set up the searches, from rows (P, β) at or near these stretches and energies."""
        P, beta = controls.T
        coordinates = np.column_stack([beta * P, beta])
        coldest = thermal[beta.argmax()] - [0, 1 / (2 * beta.max())]
        self._nodes = SharedNodes(self._V, controls, coldest)
        C, hottest = self._nodes.moments(coordinates)[1].sum(axis=0), 1 / beta.min()
        self.units = np.sqrt([C[0, 0], self._mass * hottest, C[1, 1] + hottest**2 / 2])
        self._starts = Starts(thermal / self.units[_THERMAL], coordinates)

    def _at_rest(self, rho: Array) -> Array:
        return np.column_stack([rho[:, 0], rho[:, 2] - rho[:, 1] ** 2 / (2 * self._mass)])

    def at(self, rho: Array, rough: bool = False) -> Currents:
        u, thermal = rho[:, 1] / self._mass, self._at_rest(rho)
        coordinates, C = self._located(thermal, rough)
        beta, zero = coordinates[:, 1], np.zeros(len(rho))
        P = coordinates[:, 0] / beta
        # δ(βP, β) = −C⁻¹ δ(stretch, energy at rest), and β δP = δ(βP) − P δβ.
        by_stretch, by_energy = applied(inverses(C), np.column_stack([-1 / beta, P / beta])).T
        du = np.column_stack([zero, zero + 1 / self._mass, zero])
        dP = np.column_stack([by_stretch, -u * by_energy, by_energy])
        A = np.stack([-du, dP, P[:, None] * du + u[:, None] * dP], axis=1)
        return np.column_stack([-u, P, u * P]), A

    def _located(self, thermal: Array, rough: bool) -> tuple[Array, Array]:
        """Return the coordinates at these stretches and energies at rest, and C of those two."""
        scaled, allowed = thermal / self.units[_THERMAL], _ROUGH_HALF_RULE if rough else _HALF_RULE
        coordinates = self._starts.near(scaled)
        while True:
            coordinates, C, errors = self._searched(thermal, coordinates, rough)
            is_coarse = errors > allowed
            if not (is_coarse.any() and self._nodes.refine(coordinates[is_coarse])):
                break
        coordinates[is_coarse] = np.nan
        self._starts.keep(scaled, coordinates)
        return coordinates, C

    def _searched(self, thermal: Array, start: Array, rough: bool) -> tuple[Array, Array, Array]:
        """Use Newton's method. Return the errors of the quadrature too."""
        coordinates, count = start.copy(), len(thermal)
        C, errors = np.full((count, 2, 2), np.nan), np.zeros(count)
        going, is_settled = np.arange(count), np.full(count, rough)
        for _ in range(NEWTON_STEPS):
            means, C[going], errors[going] = self._nodes.moments(coordinates[going])
            kinetic = 1 / (2 * coordinates[going, 1])
            means[:, 1] += kinetic
            C[going, 1, 1] += 2 * kinetic**2
            miss = means - thermal[going]
            step = applied(inverses(C[going]), miss)
            sizes = np.sqrt(np.abs((step * miss).sum(axis=1)))  # in standard deviations of a site
            coordinates[going] += step / np.maximum(1, 2 * sizes)[:, None]
            # C is right only once it is taken after the last step that counts.
            is_small = sizes < (LAST_ROUGH_STEP if rough else LAST_STEP)
            is_done = is_small & (is_settled[going] | (sizes < 1e-13))
            is_settled[going] |= is_small
            is_lost = ~(sizes < 1e6)
            coordinates[going[is_lost]] = errors[going[is_lost]] = np.nan
            if not (going := going[~is_done & ~is_lost]).size:
                break
        coordinates[going] = errors[going] = np.nan
        return coordinates, C, errors
