"""The start from a pattern that repeats all round the ring."""

import numpy as np

from ...common.errors import InputError, prefixed
from ...common.labelled import ring_positions
from ...theory.arrangements.flat import Flat, sites_of
from ...theory.arrangements.sites import rules_of
from ..lattice.dynamics import LatticeDynamics
from ..lattice.probes.heights import LatticeHeights
from ..parts import Heading, Probe, Request, Rings, Start
from ..probes.frame import frame_of
from ..probes.heights import bin_width_for
from ..probes.profile import Profile
from ..runs.engine import Poll
from .stationary import wrapping_peak

_AT_ONCE = 32  # rings


class FlatStart(Start):
    def __init__(self, flat: Flat, request: Request) -> None:
        request.refuse("a flat start", "burn_in", "rays")
        self.system, self.pattern = rules_of(flat.model), np.array(sites_of(flat), np.uint8)
        if request.L % self.pattern.size:
            raise InputError(
                f"the pattern {' '.join(flat.pattern)!r} does not fit a ring of L = {request.L} "
                f"sites; L must be a multiple of its length, {self.pattern.size}"
            )

    def fill(self, dynamics: LatticeDynamics, random: np.random.Generator, poll: Poll) -> Rings:
        ring = self.pattern[ring_positions(dynamics.L) % self.pattern.size]
        sites = [np.tile(ring, (_AT_ONCE, 1))] * (dynamics.batch_size // _AT_ONCE)
        return dynamics.rings(sites, random, poll, alike=True)

    def probes(self, subject: Flat, dynamics: LatticeDynamics, request: Request) -> list[Probe]:
        L, times = request.L, request.times
        probes: list[Probe] = [Profile(L, len(dynamics.fields), times.size, request.window)]
        if request.currents:
            with prefixed("heights need the stationary state of the pattern's densities: "):
                state = subject.mean.required_state()
            width = bin_width_for(state, L, times[-1])
            probes.append(LatticeHeights(dynamics, frame_of(state), width))
        return probes

    def heading(self, subject: Flat) -> Heading:
        return Heading(subject.description(), repr(subject))

    def cautions(self, subject: Flat, request: Request) -> list[str]:
        if not request.currents:
            return []
        return wrapping_peak(subject.mean.required_state(), request.L, request.times[-1])
