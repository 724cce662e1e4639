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
    """Fixed numbers lack the wavenumber 0, so its term C/L is put back into S."""

    version = "relaxed lattice 1"

    def __init__(self, gas: RelaxingGas, request: Request) -> None:
        if "dt" in request.settings:
            raise InputError("a lattice gas runs in continuous time, so it takes no dt")
        charges = np.array(gas.lattice.charges)
        self.counts = site_counts(
            charges, gas.rho, request.L, mixed_probabilities(charges, gas.rho)
        )
        super().__init__(gas.lattice, replace(request, settings={}))
        burn_in = real(
            request.settings.get("burn_in", burn_in_for(self.L, gas.diffusivities, gas.lam)),
            "burn_in",
        )
        if burn_in < 0:
            raise InputError(f"burn_in = {burn_in:g} must be at least 0")
        self.plain_circuit, (self.burn_in,) = plan(gas.lattice, self.L, np.array([burn_in]))
        # Measuring takes twice as long as the burn-in, so that a third of the work is lost to it.
        wanted = 2 * burn_in / self.times[-1] if self.times[-1] else 1
        self.origins, self.C = max(1, min(_MOST_ORIGINS, math.floor(wanted + 0.6))), gas.C
        self.settings = {"burn_in": burn_in, "origins": self.origins}
        if self.frame is not None:
            self.measured += ("current_excess",)

    def site_probabilities(self) -> Array:
        return self.counts / self.L

    def batch(self, seed: int, index: int, stop: Callable[[], bool]) -> Batch | None:
        random = generator(seed, index)
        rings = shuffled(np.tile(self.counts, (self.batch_size, 1)), self.circuit.planes, random)
        if not evolve(rings, self.plain_circuit, self.burn_in, random, stop):
            return None
        total: Batch = {}
        for _ in range(self.origins):
            if (one := self.follow(rings, random, stop)) is None:
                return None
            total = {
                name: total.get(name, 0) + values / self.origins for name, values in one.items()
            }
        total["S"] += self.C[:, :, None] / self.L
        return total
