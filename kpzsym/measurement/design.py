"""The rings of one attempt at a measurement: their sizes, their densities and their burn-in."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ..common.checks import Array
from ..common.errors import LimitError
from ..mc.jit.streams import generator
from ..mc.lattice.strips import RINGS
from ..mc.relaxed.start import mixed_probabilities, site_counts
from ..mc.relaxed.stencil import Rings, StencilEngine
from ..theory.models.gas.measured import FixedNumbers
from ..theory.models.gas.model import LatticeGas

DEGREE, LOWER_DEGREE = 6, 4  # of the fits of J; their difference bounds the stencil's error
RATIO = 4  # of the two sizes
SHORTEST, LONGEST = 256, 4096
# Four shells of densities, as parts of the stencil's radius, and the rings on each. They are near
# the best design for a second derivative at this degree.
_SHELLS = {0.0: 96, 0.45: 200, 0.8: 136, 1.0: 80}
_HALF = 2  # burn-ins of the long ring, in each half of the measuring


@dataclass(frozen=True)
class Stage:
    """The long ring's size, its burn-in in attempts at each site, and the stencil's radius.

    That is a part of the distance from the densities to the nearest that the charges can have.
    """

    L: int = SHORTEST
    sweeps: float = 0.1 * SHORTEST**2  # four relaxation times, if D is half the attempt rate
    reach: float = 0.45

    def longer(self, factor: float) -> "Stage":
        L = 64 * math.ceil(self.L * factor / 64)
        return Stage(L, round(self.sweeps * (L / self.L) ** 1.5), self.reach)


class Design:
    """``fits[degree][size]`` takes a value on each ring to Taylor's coefficients at the centre."""

    def __init__(self, gas: LatticeGas, rho: Array, stage: Stage) -> None:
        self.lattice = gas.lattice(FixedNumbers(tuple(rho)))
        charges = np.array(self.lattice.charges)
        probabilities = mixed_probabilities(charges, rho)
        # The covariance of one site gives the stencil its shape.
        self.site_covariance = (charges - rho).T * probabilities @ (charges - rho)
        axes, faces = np.linalg.cholesky(self.site_covariance), gas.faces()
        distance = np.min(
            -(faces[:, :-1] @ rho + faces[:, -1]) / np.linalg.norm(faces[:, :-1] @ axes, axis=1)
        )
        self.axes = stage.reach * distance * axes
        self.radii, directions = _points(rho.size)
        targets = rho + (self.radii[:, None] * directions) @ self.axes.T
        while True:
            if stage.L > LONGEST:
                raise LimitError(
                    f"the densities are too near the edge of what the charges allow: rings of "
                    f"{LONGEST} sites have too few particles of some kind for a derivative"
                )
            self.sizes = [stage.L, stage.L // RATIO]
            counts = [site_counts(charges, targets, L, probabilities) for L in self.sizes]
            places = [
                np.linalg.solve(self.axes, (c @ charges / L - rho).T).T
                for c, L in zip(counts, self.sizes, strict=True)
            ]
            if np.linalg.cond(_powers(places[-1], DEGREE)) < 3000:
                break
            stage = stage.longer(1.25)  # whole numbers have spoilt the stencil
        self.stage, self.counts = stage, counts
        self.fits = {
            d: [np.linalg.pinv(_powers(each, d)) for each in places] for d in (DEGREE, LOWER_DEGREE)
        }

    def engine(self, rate: float) -> StencilEngine:
        """The short ring relaxes sooner, and makes half as many attempts while it is measured."""
        burn_in = self.stage.sweeps / rate
        times = [(burn_in, _HALF * burn_in), (burn_in / RATIO, _HALF * burn_in * RATIO / 2)]
        parts = zip(self.counts, self.fits[LOWER_DEGREE], times, strict=True)
        return StencilEngine(
            self.lattice, [Rings(counts, fit[0], *pair) for counts, fit, pair in parts]
        )

    def derivatives(self, J: Array, size: int, degree: int) -> tuple[Array, Array, Array]:
        """From ``J[ring, field]``, return J, A and H at the centre."""
        n, inverse = len(self.axes), np.linalg.inv(self.axes)
        taylor, H = self.fits[degree][size] @ J, np.zeros((n, n, n))
        for (i, j), coefficient in zip(
            combinations_with_replacement(range(n), 2), taylor[n + 1 :], strict=False
        ):
            H[:, i, j] += coefficient
            H[:, j, i] += coefficient
        return taylor[0], taylor[1 : n + 1].T @ inverse, inverse.T @ H @ inverse


def _points(n: int) -> tuple[Array, Array]:
    """Return each ring's distance from the centre and its direction, in opposite pairs."""
    directions = generator(0).standard_normal((RINGS // 2, 1, n)) * np.array([[1], [-1]])
    directions = directions.reshape(RINGS, n)
    radii = np.repeat(list(_SHELLS), list(_SHELLS.values()))
    return radii, directions / np.linalg.norm(directions, axis=1, keepdims=True)


def _powers(places: Array, degree: int) -> Array:
    """Return the monomials, by rising degree, as columns."""
    n = places.shape[1]
    terms = [term for d in range(degree + 1) for term in combinations_with_replacement(range(n), d)]
    return np.transpose([places[:, list(term)].prod(axis=1) for term in terms])
