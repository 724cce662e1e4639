"""Exact draws from a known stationary measure, of a lattice model or of a chain."""

from collections.abc import Iterator

import numpy as np

from ...common.checks import Array
from ...common.errors import InputError
from ...theory.models.chain.system import ChainSystem
from ...theory.models.lattice import Lattice
from ..chain.dynamics import ChainDynamics
from ..chain.energy import EnergyError
from ..chain.gibbs import draw
from ..lattice.dynamics import LatticeDynamics
from ..lattice.probes.correlator import LatticeCorrelator
from ..lattice.probes.heights import LatticeHeights
from ..lattice.samplers.sampler import Sampler, Sites
from ..lattice.samplers.sampling import sampler_of
from ..parts import Probe, Request, Rings
from ..probes.correlator import Correlator, Positions
from ..probes.frame import Frame
from ..runs.engine import Poll
from .stationary import StationaryStart

_SITES_PER_CALL = 2**17  # so few that they stay in the cache until they are packed


class LatticeStart(StationaryStart):
    def __init__(self, lattice: Lattice, request: Request) -> None:
        if request.burn_in is not None:
            raise InputError(
                "dt and burn_in are for an equation; this lattice gas has an exactly stationary "
                "start"
            )
        self.system, self.measure = lattice, lattice.measure

    def fill(self, dynamics: LatticeDynamics, random: np.random.Generator, poll: Poll) -> Rings:
        sampler = sampler_of(self.measure, dynamics.L)
        return dynamics.rings(drawn(sampler, dynamics, random), random, poll)

    def correlator(self, dynamics: LatticeDynamics, times: Array, x: Positions) -> Probe:
        def probabilities() -> Array:
            return sampler_of(self.measure, dynamics.L).probabilities

        return LatticeCorrelator(dynamics, times, x, probabilities)

    def heights(self, dynamics: LatticeDynamics, frame: Frame, bin_width: float) -> Probe:
        return LatticeHeights(dynamics, frame, bin_width)


def drawn(
    sampler: Sampler, dynamics: LatticeDynamics, random: np.random.Generator
) -> Iterator[Sites]:
    """Yield the sites of a batch's rings, a few at a time."""
    stream = random.bit_generator.random_raw(4)
    rings, at_once = dynamics.batch_size, max(32, _SITES_PER_CALL // dynamics.L // 32 * 32)
    for first in range(0, rings, at_once):
        yield sampler.draw(stream, min(at_once, rings - first))


class GibbsStart(StationaryStart):
    """Rings of independent stretches and momenta, whose lengths therefore fluctuate."""

    def __init__(self, chain: ChainSystem, request: Request) -> None:
        if request.burn_in is not None:
            raise InputError("a chain takes no burn_in, since its start is exactly stationary")
        self.system = self.chain = chain

    def fill(self, dynamics: ChainDynamics, random: np.random.Generator, poll: Poll) -> Rings:
        r, p = draw(self.chain, dynamics.L, dynamics.batch_size, random)
        return dynamics.rings((r, p), random, poll)

    def correlator(self, dynamics: ChainDynamics, times: Array, x: Positions) -> Probe:
        return Correlator(dynamics, times, x, np.array(self.chain.means))

    def monitors(self) -> list[Probe]:
        return [EnergyError(self.chain)]
