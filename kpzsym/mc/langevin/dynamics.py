"""The coupled stochastic Burgers equations on a ring of unit spacing, as `current.py` has them."""

import math

import numpy as np

from ...common.checks import Array, Indices, Number, real
from ...common.errors import ConvergenceError, InputError, LimitError
from ...theory.hydro.equation import CoupledKPZ, distance_from_cyclic
from ..jit.folding import folding
from ..jit.lanes import vector_bytes
from ..jit.vectors import aligned
from ..parts import Dynamics, Request
from ..real_rings import RealRings
from ..runs.engine import Poll
from .current import transfer_of
from .sweep import LANES, MARGIN, REACH, RECENT, kernel_of

_BLOWN_UP = 300.0  # in units of the stationary field's standard deviation
_VALUES_PER_CALL = 2**24  # times steps: some hundredths of a second
_MOST_STEPS = 10**10
_SINGLES_ROUND_BY = 3e-8  # the root mean square, for a field of the order 1


class LangevinDynamics(Dynamics):
    """It takes configurations as φ[mode, site, ring]."""

    version = "langevin 2"
    predecessors = ("langevin 1",)

    def __init__(self, equation: CoupledKPZ, request: Request) -> None:
        self.equation, self.L = equation, request.L
        self.fields = tuple(f"phi{mode + 1}" for mode in range(equation.v.size))
        self.dt = _time_step(equation, request.dt)
        self.settings = {"dt": self.dt}
        self.batch_size = max(1, min(16, 2048 // self.L))
        self.real = np.float32 if singles_suffice(equation, self.L, self.dt) else np.float64
        self.memory = 8 * 12 * equation.v.size * self.L * self.batch_size

    def require_few_steps(self, burn_in: float, time: float) -> None:
        if burn_in + time > _MOST_STEPS * self.dt:
            raise LimitError(
                f"burn_in = {burn_in:g} and the time {time:g} need more than "
                f"{_MOST_STEPS:.0e} steps of dt = {self.dt:g}; shorten them, or raise dt"
            )

    def rings(
        self, configurations: Array, random: np.random.Generator, poll: Poll
    ) -> "LangevinRings":
        return LangevinRings(self, configurations, random, poll)


class LangevinRings(RealRings):
    def __init__(
        self, dynamics: LangevinDynamics, phi: Array, random: np.random.Generator, poll: Poll
    ) -> None:
        super().__init__(random, poll)
        self.dynamics = dynamics
        modes, L, rings = phi.shape
        layout = folding(L, rings, LANES, REACH, MARGIN)
        groups, rows, _ = layout.shape

        def for_each_mode(places: Indices) -> Indices:
            row, lane = np.divmod(places, LANES)
            return np.add.outer(np.arange(modes) * LANES, row * modes * LANES + lane)

        self._places = for_each_mode(layout.places)
        self._ends = for_each_mode(layout.copies).ravel(), for_each_mode(layout.originals).ravel()
        self._phi = aligned((groups, rows, modes, LANES), dynamics.real)
        self._phi.fill(0)
        self._phi.ravel()[self._places] = phi
        # Eight streams of four words each fill the dice, 64 at a time.
        self._stream = random.bit_generator.random_raw(32)
        self._draws = aligned((-(-self._phi.size // 64) * 8,), np.uint64)
        self._recent = aligned((RECENT, 2, modes, LANES), dynamics.real)
        self._recent.fill(0)
        self.reset_counter(counting=False)

    def reset_counter(self, counting: bool) -> None:
        modes, _, rings = self._places.shape
        self._crossed = np.zeros((modes, rings if counting else 0))

    def fields(self) -> Array:
        return self._phi.ravel()[self._places].astype(float)

    def crossed(self) -> Array:
        return self._crossed.copy()

    def advance_to(self, time: float) -> None:
        """Integrate in equal steps of at most dt."""
        interval, self.time = time - self.time, time
        if interval == 0:
            return
        steps = max(1, math.ceil(interval / self.dynamics.dt - 1e-9))
        transfer, coefficients = transfer_of(self.dynamics.equation, interval / steps)
        table = aligned((len(coefficients), LANES), self._phi.dtype)
        table[...] = coefficients[:, None]
        inflow = aligned((len(self._places), LANES), self._phi.dtype)
        noise = self._stream, self._draws, self._draws.view(np.uint8)
        kernel = kernel_of(transfer, vector_bytes())
        at_once = max(1, _VALUES_PER_CALL // self._phi.size)
        for done in range(0, steps, at_once):
            self.poll()
            count = min(at_once, steps - done)
            kernel(
                self._phi, count, table, *noise, *self._ends, self._recent, inflow, self._crossed
            )
            if not np.abs(self.fields()).max() < _BLOWN_UP:
                raise ConvergenceError(self._advice())

    def _advice(self) -> str:
        advice = f"the integration blew up at dt = {self.dynamics.dt:g}; try a smaller dt"
        if is_cyclic(self.dynamics.equation):
            return advice
        return (
            f"{advice}. G is not cyclic, so the lattice equations may have no stationary state: if "
            "a smaller dt does not help, raise D or lower G, which is the same as a finer lattice"
        )


def is_cyclic(equation: CoupledKPZ) -> bool:
    """Tell whether G^α_βγ = G^β_αγ, but for rounding."""
    return distance_from_cyclic(equation.G) <= 1e-10


def _time_step(equation: CoupledKPZ, dt: Number | None) -> float:
    speed = np.abs(equation.v).max()
    linear = 4 * np.linalg.eigvalsh(equation.D)[-1] + speed
    if dt is None:
        # Half the time of the fastest process, with the field at two standard deviations; waves
        # count twice, as their errors add up. Rounding hides last digits that vary by machine.
        nonlinear = 4 * np.linalg.norm(equation.G.reshape(equation.v.size, -1), 2)
        return 2.0 ** math.floor(math.log2(0.5 / (linear + speed + nonlinear)) + 0.1)
    dt = real(dt, "dt")
    if not 0 < dt <= 2.5 / linear:
        raise InputError(
            f"dt = {dt:g} must be positive and at most 2.5 / (4 D + |v|) = {2.5 / linear:.3g}, "
            "beyond which the integration blows up; leave it out for a safe value"
        )
    return dt


def singles_suffice(equation: CoupledKPZ, L: int, dt: float) -> bool:
    """Tell whether rounding stays under 1% of the noise, even in a whole ring's current.

    A rounding error changes a site's φ with no current, which then seems to have crossed up to L
    bonds. S feels it L times less.
    """
    noise = math.sqrt(2 * np.linalg.eigvalsh(equation.D)[0] * dt)
    return 0.01 * noise > L * _SINGLES_ROUND_BY
