"""One batch of a chain: draw rings from the Gibbs measure, move them, and measure them."""

from collections.abc import Callable

import numpy as np

from ...common.checks import Array, real
from ...common.errors import ConvergenceError, InputError, LimitError
from ...theory.models.chain.system import ChainSystem, has_forces, require_no_jumps
from ..jit.streams import generator
from ..runs.correlator import Correlator
from ..runs.currents import MEASURED, empty_batch, record_fields
from ..runs.engine import Request
from ..runs.observables import ENERGY_UNIT, Batch
from ..runs.sums import Sums
from .collisions import Collisions
from .forces import force_of
from .gibbs import draw, potential, site_masses
from .splitting import Splitting
from .step import ALLOWED_ERROR, singles_suffice, squared_error, time_step

_LANES = 8
_BLOWN_UP = 0.5  # of a ring's thermal spread of energy
_MOST_SITE_STEPS = 1e15
_VARIANCES = (1e-7, 1e6)  # the integer sums resolve 1e-11, and reach 7e7


class ChainEngine:
    """Rings of independent stretches and momenta, whose lengths therefore fluctuate."""

    version = "chain 1"
    fields = ("stretch", "momentum", "energy")

    def __init__(self, chain: ChainSystem, request: Request) -> None:
        self.chain, self.request = chain, request
        site_masses(chain, request.L)
        for name, variance in zip(self.fields, chain.variances, strict=True):
            if not _VARIANCES[0] <= variance <= _VARIANCES[1]:
                raise LimitError(
                    f"the {name} has the variance {variance:.3g}, and a simulation needs one from "
                    f"{_VARIANCES[0]:g} to {_VARIANCES[1]:g}; choose other units"
                )
        if "burn_in" in request.settings:
            raise InputError("a chain takes no burn_in, since its start is exactly stationary")
        self.settings = _settings(chain, request)
        self.measured = ("S", "energy_squares", *(MEASURED if request.frame else ()))
        # Collisions take one ring at a time, and are slow enough for one to be a batch.
        rings = _LANES if self.settings else 1
        self.batch_size = rings * max(1, min(16, 4096 // (rings * request.L) + 1))
        self.memory = 8 * (
            40 * request.L * self.batch_size + 9 * request.times.size * request.x.size
        )

    def batch(self, seed: int, index: int, stop: Callable[[], bool]) -> Batch | None:
        request, times = self.request, self.request.times
        rings = self.start(*draw(self.chain, request.L, self.batch_size, generator(seed, index)))
        first, means = self._fields(rings), np.reshape(self.chain.means, (3, 1, 1))
        correlator = Correlator(first - means, request.x)
        batch = empty_batch(times.size, 3)
        batch |= {"S": np.empty((times.size, 3, 3, request.x.size)), "energy_squares": 0 * times}
        for i, interval in enumerate(np.diff(times, prepend=0)):
            if not rings.advance(interval, stop):
                return None
            last = self._fields(rings)
            square = squared_error(self.chain, first[2], last[2])
            if not square < _BLOWN_UP**2:
                raise ConvergenceError(
                    f"the integration blew up at dt = {self.settings.get('dt', 0):g}; try a "
                    "smaller dt, or leave it out"
                )
            batch["S"][i] = correlator.at(last - means)
            batch["energy_squares"][i] = square / ENERGY_UNIT**2
            if request.frame is not None:
                record_fields(batch, i, times[i], request.frame, first, last, rings.crossed)
        return {name: batch[name] for name in self.measured}

    def start(self, r: Array, p: Array) -> Splitting | Collisions:
        masses = site_masses(self.chain, len(r))
        if not self.settings:
            return Collisions(self.chain, masses, r, p)
        precision = np.float32 if self.settings["bits"] == 32 else np.float64
        counted = self.request.frame is not None
        return Splitting(
            force_of(self.chain), masses, r, p, self.settings["dt"], precision, counted
        )

    def doubts(self, sums: Sums) -> list[str]:
        squares = sums.mean("energy_squares")
        at_least = (squares - 2 * np.nan_to_num(sums.error("energy_squares"))).max()
        if at_least <= (1.2 * ALLOWED_ERROR / ENERGY_UNIT) ** 2:
            return []
        return [
            f"a ring's energy changes by {ENERGY_UNIT * squares.max() ** 0.5:.2g} of its thermal "
            f"spread (see run.energy_error), which is over {ALLOWED_ERROR:g}; "
            f"lower dt from {self.settings['dt']:g}"
        ]

    def _fields(self, rings: Splitting | Collisions) -> Array:
        """Return [field, site, ring]."""
        with np.errstate(all="ignore"):
            r, p = rings.r, rings.p
            V = rings.V if isinstance(rings, Collisions) else potential(self.chain, r)
            return np.array([r, p, p**2 / (2 * site_masses(self.chain, len(r))[:, None]) + V])


def _settings(chain: ChainSystem, request: Request) -> dict[str, float]:
    """Return the time step and the bits of a float, or nothing for collisions."""
    given, time = request.settings.get("dt"), float(request.times[-1])
    if request.L * time > _MOST_SITE_STEPS:
        raise LimitError(
            f"L × time must be at most {_MOST_SITE_STEPS:g}, or a batch would take months"
        )
    if not has_forces(chain.V):
        if given is not None:
            raise InputError("this chain moves from collision to collision, so it takes no dt")
        return {}
    require_no_jumps(chain.V)
    dt = time_step(chain, request.L, time) if given is None else real(given, "dt")
    if not dt > 0:
        raise InputError(f"dt = {dt:g} must be positive")
    if request.L * time / dt > _MOST_SITE_STEPS:
        raise LimitError(f"L × time / dt must be at most {_MOST_SITE_STEPS:g}, and dt = {dt:g}")
    return {"dt": dt, "bits": 32 if singles_suffice(chain, dt, time) else 64}
