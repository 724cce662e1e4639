"""The start of a measured state, whose measure is not known: shuffled rings that relax first."""

import math

import numpy as np

from ...common.checks import Array
from ...theory.models.gas.measured import RelaxingGas
from ..lattice.dynamics import LatticeDynamics
from ..lattice.probes.correlator import LatticeCorrelator
from ..lattice.probes.heights import LatticeHeights
from ..parts import Probe, Request, Rings
from ..probes.correlator import Positions
from ..probes.frame import Frame
from ..runs.engine import Poll
from ..runs.observables import Batch
from .counts import mixed_probabilities, shuffled, site_counts
from .stationary import StationaryStart, read_burn_in

_RELAXATIONS = 5  # of the slowest wave, in a burn-in
_KPZ_RATE = 0.7  # a wave's power relaxes at about this times λ k^(3/2)
_MOST_ORIGINS = 200


def burn_in_for(L: int, diffusivities: Array, lam: Array) -> float:
    """Return the time in which the longest wave of each mode relaxes several times over."""
    k = 2 * np.pi / L
    rate = np.min(2 * diffusivities * k**2 + _KPZ_RATE * lam * k**1.5)
    return float(f"{_RELAXATIONS / rate:.2g}")


class RelaxedStart(StationaryStart):
    """Each ring gets its particle numbers from a normal law with the measured covariance C L.

    If all had the same numbers, S would lack the constant C/L. A peak's variance would also lack
    4G²t²/L, which comes from the scatter of the rings' velocities.
    """

    version = "relaxed lattice 1"
    knows_its_current = False

    def __init__(self, gas: RelaxingGas, request: Request) -> None:
        self.system, self.L, self.C = gas.rules, request.L, gas.C
        self.charges = np.array(gas.rules.charges)
        self.probabilities = mixed_probabilities(self.charges, gas.rho)
        self.rho = self.probabilities @ self.charges
        if request.burn_in is None:
            self.burn_in = max(gas.least_burn_in, burn_in_for(self.L, gas.diffusivities, gas.lam))
        else:
            self.burn_in = read_burn_in(request.burn_in)
        # Measuring takes twice as long as the burn-in, so that a third of the work is lost to it.
        last_time = request.times[-1]
        wanted = 2 * self.burn_in / last_time if last_time else 1
        self.origins = max(1, min(_MOST_ORIGINS, math.floor(wanted + 0.6)))
        self.settings = {"burn_in": self.burn_in, "origins": self.origins}

    def fill(self, dynamics: LatticeDynamics, random: np.random.Generator, poll: Poll) -> Rings:
        spread = np.linalg.cholesky(self.C / self.L)
        scatter = random.standard_normal((dynamics.batch_size, self.rho.size)) @ spread.T
        counts = site_counts(self.charges, self.rho + scatter, self.L, self.probabilities)
        rings = dynamics.rings(shuffled(counts, random), random, poll)
        rings.advance_to(self.burn_in)
        return rings

    def corrected(self, batch: Batch, rings: Rings) -> Batch:
        """The numbers add a noisy constant to S, which its exact mean replaces."""
        totals = rings.excess(np.zeros(self.rho.size))
        scatter = np.ascontiguousarray(totals.T) / self.L - self.rho
        noise = scatter.T @ scatter / len(scatter) - self.C / self.L
        return batch | {"S": batch["S"] - noise[:, :, None]}

    def correlator(self, dynamics: LatticeDynamics, times: Array, x: Positions) -> Probe:
        return LatticeCorrelator(dynamics, times, x, lambda: self.probabilities)

    def heights(self, dynamics: LatticeDynamics, frame: Frame, bin_width: float) -> Probe:
        return LatticeHeights(dynamics, frame, bin_width)
