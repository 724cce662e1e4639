"""The start of the coupled KPZ equations. White noise is stationary if G is cyclic."""

import pickle
import threading
from dataclasses import dataclass

import numpy as np

from ...common.checks import Array
from ...common.display import counted
from ...theory.hydro.equation import CoupledKPZ
from ...theory.models.description import describe
from ..jit.streams import generator
from ..langevin.current import current_in_white_noise
from ..langevin.drift import Drift
from ..langevin.dynamics import LangevinDynamics, is_cyclic
from ..parts import Heading, Probe, Request, Rings
from ..probes.correlator import Correlator, Positions
from ..probes.frame import Frame
from ..runs.engine import Poll
from .stationary import StationaryStart, read_burn_in

_PILOT_BATCHES = 16  # they centre the bins to a few per cent of a width

_measuring = threading.Lock()
_mean_currents: dict[bytes, Array] = {}


class WhiteNoiseStart(StationaryStart):
    """For other G the rings are equilibrated first, and `Drift` reports what remains."""

    knows_its_current = False

    def __init__(self, equation: CoupledKPZ, request: Request) -> None:
        self.system, self.modes = equation, equation.v.size
        if request.burn_in is None:
            self.burn_in = _usual_burn_in(equation, request.times[-1])
        else:
            self.burn_in = read_burn_in(request.burn_in)
        self.settings = {"burn_in": self.burn_in}

    def fill(self, dynamics: LangevinDynamics, random: np.random.Generator, poll: Poll) -> Rings:
        phi = random.standard_normal((self.modes, dynamics.L, dynamics.batch_size))
        rings = dynamics.rings(phi, random, poll)
        rings.advance_to(self.burn_in)
        return rings

    def probes(  # type: ignore[override]
        self, subject: CoupledKPZ, dynamics: LangevinDynamics, request: Request
    ) -> list[Probe]:
        dynamics.require_few_steps(self.burn_in, request.times[-1])
        return super().probes(subject, dynamics, request)

    def correlator(self, dynamics: LangevinDynamics, times: Array, x: Positions) -> Probe:
        return Correlator(dynamics, times, x, np.zeros(self.modes))

    def monitors(self) -> list[Probe]:
        return [Drift()]

    def frame(self, subject: CoupledKPZ, dynamics: LangevinDynamics, request: Request) -> Frame:
        v = subject.v
        euler = 0 * v, current_in_white_noise(subject), np.diag(v), v, np.eye(v.size)
        if is_cyclic(subject) or not request.times[-1]:
            return Frame(*euler)
        return _PilotedFrame(*euler, self, dynamics, request.times[-1])

    def heading(self, subject: CoupledKPZ) -> Heading:
        title = f"coupled KPZ equations with {counted(self.modes, 'mode')}"
        return Heading(describe(subject), title, np.eye(self.modes))


def _usual_burn_in(equation: CoupledKPZ, last_time: float) -> float:
    if is_cyclic(equation):
        return 0.0
    # The wavelengths that decay by the last time are those that equilibrate in that time.
    slowest = np.linalg.eigvalsh(equation.D)[0]
    return float(f"{max(last_time, 20 / slowest):.3g}")


@dataclass(frozen=True, eq=False)
class _PilotedFrame(Frame):
    """If G is not cyclic, a few pilot batches find the mean current, once in a process."""

    start: WhiteNoiseStart
    dynamics: LangevinDynamics
    time: float

    def mean_current(self, poll: Poll) -> Array:
        settings = self.dynamics.L, self.dynamics.settings, self.start.settings, self.time
        key = pickle.dumps((self.start.system, settings))
        with _measuring:
            if key not in _mean_currents:
                _mean_currents[key] = self._measured(poll)
        return _mean_currents[key]

    def _measured(self, poll: Poll) -> Array:
        random, currents = generator(0), []
        for _ in range(_PILOT_BATCHES):
            rings = self.start.fill(self.dynamics, random, poll)
            rings.restart(counting=True)
            rings.advance_to(self.time)
            currents.append(rings.moved() / self.time - self.A @ rings.excess(self.rho))
        return np.mean(currents, axis=(0, 2)) / self.dynamics.L
