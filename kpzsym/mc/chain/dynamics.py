"""The two dynamics of chains: time steps under a force, and flights between collisions."""

from abc import abstractmethod

import numpy as np

from ...common.checks import Array, real
from ...common.errors import ConvergenceError, InputError, LimitError
from ...theory.models.chain.system import ChainSystem, has_forces, require_no_jumps
from ..parts import Dynamics, Request
from ..real_rings import RealRings
from ..runs.engine import Poll
from .collisions import Collisions
from .forces import force_of
from .gibbs import energies, potential, site_masses
from .splitting import Splitting
from .step import MOST_SITE_STEPS, singles_suffice, squared_error, time_step

_LANES = 8  # a batch has a multiple of so many rings, on any processor
_BLOWN_UP = 0.5  # of a ring's thermal spread of energy
_MOST_SWAPS = 10  # of a bond in one step; by then the step's error is as large as S itself
_VARIANCES = (1e-7, 1e6)  # the integer sums resolve 1e-11, and reach 7e7


def chain_dynamics(chain: ChainSystem, request: Request) -> Dynamics:
    return SmoothDynamics(chain, request) if has_forces(chain.V) else HardDynamics(chain, request)


class ChainDynamics(Dynamics):
    """It takes configurations as the stretches and the momenta, each [site, ring]."""

    version = "chain 1"
    fields = ("stretch", "momentum", "energy")

    def __init__(self, chain: ChainSystem, request: Request, rings_at_once: int) -> None:
        self.chain, self.L = chain, request.L
        site_masses(chain, self.L)
        for name, variance in zip(self.fields, chain.variances, strict=True):
            if not _VARIANCES[0] <= variance <= _VARIANCES[1]:
                raise LimitError(
                    f"the {name} has the variance {variance:.3g}, and a simulation needs one from "
                    f"{_VARIANCES[0]:g} to {_VARIANCES[1]:g}; choose other units"
                )
        if self.L * request.times[-1] > MOST_SITE_STEPS:
            raise LimitError(
                f"L × time must be at most {MOST_SITE_STEPS:g}, or a batch would take months"
            )
        self.batch_size = rings_at_once * max(1, min(16, 4096 // (rings_at_once * self.L) + 1))
        self.memory = 8 * 22 * self.L * self.batch_size

    def rings(
        self, configurations: tuple[Array, Array], random: np.random.Generator, poll: Poll
    ) -> "ChainRings":
        mover = self.mover(site_masses(self.chain, self.L), *configurations, random)
        return ChainRings(self, mover, random, poll)

    @abstractmethod
    def mover(
        self, masses: Array, r: Array, p: Array, random: np.random.Generator
    ) -> Splitting | Collisions:
        """Return what holds the rings in the form that its kernel needs, and moves them."""


class SmoothDynamics(ChainDynamics):
    """Its settings are the time step, and the bits of a float."""

    version = "chain 2"
    predecessors = ("chain 1",)

    def __init__(self, chain: ChainSystem, request: Request) -> None:
        super().__init__(chain, request, _LANES)
        require_no_jumps(chain.V)
        time = float(request.times[-1])
        dt = time_step(chain, self.L, time) if request.dt is None else real(request.dt, "dt")
        if not dt > 0:
            raise InputError(f"dt = {dt:g} must be positive")
        if self.L * time / dt > MOST_SITE_STEPS:
            raise LimitError(f"L × time / dt must be at most {MOST_SITE_STEPS:g}, and dt = {dt:g}")
        if chain.exchange * dt > _MOST_SWAPS:
            raise InputError(f"exchange × dt must be at most {_MOST_SWAPS}; lower dt from {dt:g}")
        bits = request.bits or (32 if singles_suffice(chain, self.L, dt, time) else 64)
        self.settings = {"dt": dt, "bits": bits}

    def mover(self, masses: Array, r: Array, p: Array, random: np.random.Generator) -> Splitting:
        precision = np.float32 if self.settings["bits"] == 32 else np.float64
        force, dt, exchange = force_of(self.chain), self.settings["dt"], self.chain.exchange
        return Splitting(force, masses, r, p, dt, precision, exchange, random)


class HardDynamics(ChainDynamics):
    """Collisions take one ring at a time, and are slow enough for one to be a batch."""

    def __init__(self, chain: ChainSystem, request: Request) -> None:
        super().__init__(chain, request, 1)
        if request.dt is not None:
            raise InputError("this chain moves from collision to collision, so it takes no dt")

    def mover(self, masses: Array, r: Array, p: Array, random: np.random.Generator) -> Collisions:
        return Collisions(self.chain, masses, r, p)


class ChainRings(RealRings):
    def __init__(
        self,
        dynamics: ChainDynamics,
        mover: Splitting | Collisions,
        random: np.random.Generator,
        poll: Poll,
    ) -> None:
        super().__init__(random, poll)
        self.dynamics, self._mover = dynamics, mover
        self._fields = self.first = self._read_fields()

    def advance_to(self, time: float) -> None:
        self._mover.advance(time - self.time, self.poll)
        self.time, self._fields = time, self._read_fields()
        if not self.squared_energy_error() < _BLOWN_UP**2:
            raise ConvergenceError(
                f"the integration blew up at dt = {self.dynamics.settings.get('dt', 0):g}; try a "
                "smaller dt, or leave it out"
            )

    def reset_counter(self, counting: bool) -> None:
        self._mover.counted = counting
        self._mover.crossed.fill(0)

    def fields(self) -> Array:
        return self._fields

    def crossed(self) -> Array:
        return self._mover.crossed.copy()

    def squared_energy_error(self) -> float:
        return squared_error(self.dynamics.chain, self.first[2], self._fields[2])

    def _read_fields(self) -> Array:
        chain, mover = self.dynamics.chain, self._mover
        with np.errstate(all="ignore"):
            r, p = mover.r, mover.p
            V = mover.V if isinstance(mover, Collisions) else potential(chain, r)
            return np.array([r, p, energies(site_masses(chain, len(r)), p, V)])
