"""The rings of one experiment of `measure`: their sizes, their densities and their burn-in."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ...common.checks import Array
from ...common.errors import ConvergenceError, LimitError
from ...mc.jit.streams import generator
from ...mc.lattice.circuit import attempt_rate
from ...mc.lattice.strips import RINGS
from ...mc.starts.counts import mixed_probabilities, site_counts, site_covariance
from ...theory.models.gas.model import LatticeGas
from .slow_moves import slowest_change
from .stencil import Stencil, StencilEngine

DEGREE, LOWER_DEGREE = 6, 4  # of the fits of J; their difference bounds the stencil's error
RATIO = 4  # of the two sizes
SHORTEST, LONGEST = 256, 4096
# Four shells of densities, as parts of the stencil's radius, and the rings on each. They are near
# the best design for a second derivative at this degree.
_SHELLS = {0.0: 96, 0.45: 200, 0.8: 136, 1.0: 80}
# With four fields, the 210 terms of the fit need more directions on the outer shells.
_SHELLS_OF_FOUR = {0.0: 48, 0.5: 144, 0.85: 160, 1.0: 160}
_WELL_POSED = 3000  # a fit's condition number that is always accepted; it is 1000 for three fields
_SLOWEST = 4 * 1024  # attempts at a site in a relaxation time, which asks for L = 1024
_HALF = 2  # burn-ins of the long ring, in each half of the measuring


@dataclass(frozen=True)
class Sizing:
    """The long ring's size, its burn-in in attempts at each site, and the stencil's radius.

    That is a part of the distance from the densities to the nearest that the charges can have.
    Only older files are not `whitened`, and they must get their own particle numbers again.
    """

    L: int = SHORTEST
    sweeps: float = 0.1 * SHORTEST**2  # four relaxation times, if D is half the attempt rate
    reach: float = 0.45
    whitened: bool = True

    def longer(self, factor: float) -> "Sizing":
        L = 64 * math.ceil(self.L * factor / 64)
        return Sizing(L, round(self.sweeps * (L / self.L) ** 1.5), self.reach)


def least_sizing(gas: LatticeGas, rho: Array) -> Sizing:
    """Return the first rings to try. They outlast any slow change, and are as long as its reach."""
    slow = slowest_change(gas.rules(), rho)
    if slow is None:
        return Sizing()
    rate = attempt_rate(gas.rules())
    sweeps = slow.time * rate
    if sweeps > _SLOWEST:
        raise ConvergenceError(
            f"the gas almost conserves something besides its charges: it relaxes only in a time of "
            f"about {slow.time:.1g} or more, through rare moves such as "
            f"{list(gas.rates)[slow.move]!r}. No run of measure is long enough for them to act. "
            "Make them faster; or leave them out, and add what is then conserved to the charges"
        )
    # In that time it travels about a quarter of a site for each attempt.
    sizing = Sizing().longer(max(1, sweeps / 4 / SHORTEST))
    return Sizing(sizing.L, max(sizing.sweeps, round(slow.burn_in * rate)))


class Design:
    """The rings, and the fits over them.

    Attributes
    ----------
    whiten
        Takes the fields to those in which one site has the covariance 1. All is worked out in
        these, so that nothing depends on the units or the mixing of the charges.
    radius
        Of the stencil, in the whitened fields.
    fits
        ``fits[degree][size]`` takes a value on each ring to Taylor's coefficients at the centre.
    """

    def __init__(self, gas: LatticeGas, rho: Array, sizing: Sizing) -> None:
        self.rules = gas.rules()
        charges = np.array(self.rules.charges)
        probabilities = mixed_probabilities(charges, rho)
        # The covariance of one site gives the stencil its shape.
        axes, faces = np.linalg.cholesky(site_covariance(charges, rho, probabilities)), gas.faces()
        distance = np.min(
            -(faces[:, :-1] @ rho + faces[:, -1]) / np.linalg.norm(faces[:, :-1] @ axes, axis=1)
        )
        self.whiten, self.radius = np.linalg.inv(axes), sizing.reach * distance
        self.radii, directions = _points(rho.size)
        ideal = self.radii[:, None] * directions
        targets = rho + ideal @ (self.radius * axes).T
        worst = max(_WELL_POSED, 2 * np.linalg.cond(_powers(ideal, DEGREE)))
        while True:
            if sizing.L > LONGEST:
                raise LimitError(
                    f"the densities are too near the edge of what the charges allow: rings of "
                    f"{LONGEST} sites have too few particles of some kind for a derivative"
                )
            self.sizes = [sizing.L, sizing.L // RATIO]
            counts = [
                site_counts(charges, targets, L, probabilities, sizing.whitened) for L in self.sizes
            ]
            places = [
                (c @ charges / L - rho) @ self.whiten.T / self.radius
                for c, L in zip(counts, self.sizes, strict=True)
            ]
            if np.linalg.cond(_powers(places[-1], DEGREE)) < worst:
                break
            sizing = sizing.longer(1.25)  # whole numbers have spoilt the stencil
        self.sizing, self.counts = sizing, counts
        self.fits = {
            d: [np.linalg.pinv(_powers(each, d)) for each in places] for d in (DEGREE, LOWER_DEGREE)
        }

    @property
    def attempts(self) -> float:
        """About how many a batch makes: five burn-ins on the long ring, and two on the short."""
        return 7 * self.sizing.sweeps * self.sizing.L

    def engine(self, rate: float) -> StencilEngine:
        """The short ring relaxes sooner, and makes half as many attempts while it is measured."""
        burn_in = self.sizing.sweeps / rate
        times = [(burn_in, _HALF * burn_in), (burn_in / RATIO, _HALF * burn_in * RATIO / 2)]
        parts = zip(self.counts, self.fits[LOWER_DEGREE], times, strict=True)
        return StencilEngine(
            self.rules, [Stencil(counts, fit[0], *pair) for counts, fit, pair in parts]
        )

    def derivatives(self, J: Array, size: int, degree: int) -> tuple[Array, Array, Array]:
        """From ``J[ring, field]``, return J, A and H at the centre, all in the whitened fields."""
        n = len(self.whiten)
        taylor, H = self.fits[degree][size] @ J, np.zeros((n, n, n))
        for (i, j), coefficient in zip(
            combinations_with_replacement(range(n), 2), taylor[n + 1 :], strict=False
        ):
            H[:, i, j] += coefficient
            H[:, j, i] += coefficient
        return taylor[0], taylor[1 : n + 1].T / self.radius, H / self.radius**2


def _points(n: int) -> tuple[Array, Array]:
    """Return each ring's distance from the centre and its direction, in opposite pairs."""
    directions = generator(0).standard_normal((RINGS // 2, 1, n)) * np.array([[1], [-1]])
    directions = directions.reshape(RINGS, n)
    shells = _SHELLS if n < 4 else _SHELLS_OF_FOUR
    radii = np.repeat(list(shells), list(shells.values()))
    return radii, directions / np.linalg.norm(directions, axis=1, keepdims=True)


def _powers(places: Array, degree: int) -> Array:
    """Return the monomials, by rising degree, as columns."""
    n = places.shape[1]
    terms = [term for d in range(degree + 1) for term in combinations_with_replacement(range(n), d)]
    return np.transpose([places[:, list(term)].prod(axis=1) for term in terms])
