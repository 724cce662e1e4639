"""What all stationary starts share: their probes, their heading, and the ring that is too short."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ...common.checks import Array, Number, real
from ...common.errors import InputError
from ...theory.hydro.equation import Couplings
from ...theory.hydro.quantities import kpz_scale
from ...theory.models.description import describe
from ...theory.models.state import State, controls_text
from ..parts import Heading, Probe, Request, Start
from ..probes.correlator import Positions, separations
from ..probes.currents import Currents, ExcessCurrent
from ..probes.frame import Frame, frame_of
from ..probes.heights import Heights, bin_width_for


class StationaryStart(Start):
    """Rings that look alike from every site and at every time, so that they have a correlator."""

    knows_its_current = True  # exactly, so that there is no excess to measure

    @abstractmethod
    def correlator(self, dynamics: Any, times: Array, x: Positions) -> Probe:
        """Return the probe of S, which has to know the rings' mean fields."""

    def monitors(self) -> list[Probe]:
        """Return the probes that check the integration."""
        return []

    def frame(self, subject: Any, dynamics: Any, request: Request) -> Frame:
        return frame_of(subject)

    def heights(self, dynamics: Any, frame: Frame, bin_width: float) -> Probe:
        return Heights(frame, bin_width)

    def probes(self, subject: Couplings, dynamics: Any, request: Request) -> list[Probe]:
        request.refuse("a stationary start, unlike a wall,", "rays")
        L, times = request.L, request.times
        x = separations(L, times, subject.v, request.window)
        probes = [self.correlator(dynamics, times, x), *self.monitors()]
        if request.currents:
            frame = self.frame(subject, dynamics, request)
            probes.append(Currents(frame, L))
            if not self.knows_its_current:
                probes.append(ExcessCurrent(frame, L))
            probes.append(self.heights(dynamics, frame, bin_width_for(subject, L, times[-1])))
        return probes

    def heading(self, subject: Any) -> Heading:
        densities = ", ".join(f"{rho:.6g}" for rho in np.asarray(subject.rho, float))
        place = controls_text(subject.controls) if subject.is_chain else f"rho = ({densities})"
        title = f"{subject.model} at {place}"
        return Heading(describe(subject), title, np.array(subject.R, float, order="C"))

    def cautions(self, subject: Couplings, request: Request) -> list[str]:
        """Warn if the ring's finite size will show in S."""
        L, time, cautions = request.L, request.times[-1], []
        length = float(subject.correlation_length) if isinstance(subject, State) else 0.0
        if length > L / 5:
            cautions.append(
                f"the correlation length, {length:.3g}, is over a fifth of L = {L}, so this ring "
                "is not in the hydrodynamic regime; use a longer ring"
            )
        return cautions + wrapping_peak(subject, L, time)


def wrapping_peak(subject: Couplings, L: int, time: float) -> list[str]:
    widths = _peak_widths(subject, time)
    if widths.max() <= L / 5:
        return []
    return [
        f"at t = {time:g} the peak of mode {widths.argmax() + 1} has a width of about "
        f"{widths.max():.3g}, over a fifth of L = {L}, so it wraps round the ring and meets "
        "itself; use a longer ring or earlier times"
    ]


def _peak_widths(subject: Couplings, time: float) -> Array:
    """Estimate each peak's standard deviation.

    It has diffusion, and KPZ broadening (∫x² f_KPZ is about 1/2) by the strongest G^α_ββ, since no
    class spreads faster.
    """
    G = np.asarray(subject.G, float)
    D = np.diag(np.asarray(subject.D, float)) if subject.has_bare_D else np.zeros(len(G))
    lam = kpz_scale(np.einsum("abb->ab", G)).max(axis=1)
    return np.sqrt(2 * D * time + (lam * time) ** (4 / 3) / 2)


def read_burn_in(given: Number) -> float:
    burn_in = real(given, "burn_in")
    if burn_in < 0:
        raise InputError(f"burn_in = {burn_in:g} must be at least 0")
    return burn_in
