"""One batch of `measure`: on two sizes of ring, 512 rings with densities around the wanted ones.

All of them meet the same attempts, so the noise that they share drops out of the derivatives.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array
from ...mc.jit.streams import generator
from ...mc.lattice.circuit import Circuit, with_tallies_by_shift
from ...mc.lattice.dynamics import LatticeDynamics
from ...mc.lattice.evolution import Leg
from ...mc.lattice.probes.stencil import HALVES, SNAPSHOTS, RingRates, StructureFactor
from ...mc.loop import follow
from ...mc.parts import Request
from ...mc.runs.engine import Poll
from ...mc.runs.observables import Batch
from ...mc.starts.counts import Counts, shuffled
from ...theory.models.lattice import Rules


@dataclass(frozen=True, eq=False)
class Stencil:
    """Rings of one size: ``counts[ring, state]``, and weights that interpolate to the centre."""

    counts: Counts
    centre: Array
    burn_in: float
    half: float  # the time of one half of the measuring


class _StencilDynamics(LatticeDynamics):
    """One pack, whose moves are counted by how they shift the charges. Time 0 ends the burn-in."""

    def __init__(self, rules: Rules, stencil: Stencil) -> None:
        self.burn_in = stencil.burn_in
        self.times = stencil.half * np.arange(1, SNAPSHOTS * HALVES + 1) / SNAPSHOTS
        super().__init__(rules, Request(int(stencil.counts[0].sum()), self.times))

    def packs(self, times: Array) -> int:
        return 1

    def leg(self, start: float, end: float) -> Leg:
        return super().leg(self.burn_in + start, self.burn_in + end)

    @cached_property
    def counting(self) -> tuple[Circuit, NDArray[np.int64]]:
        return with_tallies_by_shift(self.circuit, self.charges.values)


class StencilEngine:
    """Follows the rings of each size in turn."""

    version = "stencil 1"
    predecessors: tuple[str, ...] = ()

    def __init__(self, rules: Rules, stencils: list[Stencil]) -> None:
        self.sizes = [(stencil, _StencilDynamics(rules, stencil)) for stencil in stencils]

    def batch(self, seed: int, index: int, poll: Poll) -> Batch:
        random, found = generator(seed, index), []
        for stencil, dynamics in self.sizes:
            rings = dynamics.rings(shuffled(stencil.counts, random), random, poll)
            rings.time = -stencil.burn_in
            rings.advance_to(0.0)
            probes = [RingRates(dynamics, stencil.half), StructureFactor(dynamics, stencil.centre)]
            found.append(follow(rings, dynamics.times, probes))
        return {name: np.array([each[name] for each in found]) for name in found[0]}
