"""One batch of a measured state: relax rings, and then measure them from several time origins."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.checks import Array, real
from ...common.errors import InputError
from ...theory.models.gas.measured import RelaxingGas, burn_in_for
from ..jit.streams import generator
from ..lattice.dynamics import evolve, plan
from ..lattice.engine import LatticeEngine
from ..runs.engine import Request
from ..runs.observables import Batch
from .start import mixed_probabilities, shuffled, site_counts

_MOST_ORIGINS = 200


class RelaxedEngine(LatticeEngine):
    """Each ring gets its particle numbers from a normal law with the measured covariance C L.

    If all had the same numbers, S would lack the constant C/L. A peak's variance would also lack
    4G²t²/L, which comes from the scatter of the rings' velocities.
    """

    version = "relaxed lattice 1"

    def __init__(self, gas: RelaxingGas, request: Request) -> None:
        if "dt" in request.settings:
            raise InputError("a lattice gas runs in continuous time, so it takes no dt")
        self.site_charges, self.C = np.array(gas.lattice.charges), gas.C
        self.probabilities = mixed_probabilities(self.site_charges, gas.rho)
        super().__init__(gas.lattice, replace(request, settings={}))
        usual = max(gas.least_burn_in, burn_in_for(self.L, gas.diffusivities, gas.lam))
        burn_in = real(request.settings.get("burn_in", usual), "burn_in")
        if burn_in < 0:
            raise InputError(f"burn_in = {burn_in:g} must be at least 0")
        self.plain_circuit, (self.burn_in,) = plan(gas.lattice, self.L, np.array([burn_in]))
        # Measuring takes twice as long as the burn-in, so that a third of the work is lost to it.
        wanted = 2 * burn_in / self.times[-1] if self.times[-1] else 1
        self.origins = max(1, min(_MOST_ORIGINS, math.floor(wanted + 0.6)))
        self.settings = {"burn_in": burn_in, "origins": self.origins}
        if self.frame is not None:
            self.measured += ("current_excess",)

    def site_probabilities(self) -> Array:
        return self.probabilities

    def batch(self, seed: int, index: int, stop: Callable[[], bool]) -> Batch | None:
        random = generator(seed, index)
        rho = self.probabilities @ self.site_charges
        spread = np.linalg.cholesky(self.C / self.L)
        densities = rho + random.standard_normal((self.batch_size, rho.size)) @ spread.T
        counts = site_counts(self.site_charges, densities, self.L, self.probabilities)
        rings = shuffled(counts, self.circuit.planes, random)
        if not evolve(rings, self.plain_circuit, self.burn_in, random, stop):
            return None
        total: Batch = {}
        for _ in range(self.origins):
            if (one := self.follow(rings, random, stop)) is None:
                return None
            total = {
                name: total.get(name, 0) + values / self.origins for name, values in one.items()
            }
        # The numbers add a constant to S. Its exact mean replaces it, which takes out its noise.
        excess = counts @ self.site_charges / self.L - rho
        total["S"] += (self.C / self.L - excess.T @ excess / self.batch_size)[:, :, None]
        return total
