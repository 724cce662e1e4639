"""The coupled stochastic Burgers equations on a ring of unit spacing.

dφ_j/dt = J_{j−1} − J_j, with the current across the bond from j to j + 1

    J_j^α = v_α (φ_j + φ_{j+1})_α / 2 − (D (φ_{j+1} − φ_j))_α + (√(2D) ξ_j)_α
            + (⟨φ_j, G^α φ_j⟩ + ⟨φ_j, G^α φ_{j+1}⟩ + ⟨φ_{j+1}, G^α φ_{j+1}⟩) / 3.

The last term is that of Sasamoto and Spohn (2009). For cyclic G it conserves Σφ² and volume, so
white noise of unit variance is stationary. A step holds the noise fixed and applies the classical
Runge–Kutta rule, which is of weak order 2.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, Number, real
from ...common.errors import ConvergenceError, InputError, LimitError
from ...theory.hydro.equation import CoupledKPZ, distance_from_cyclic
from ..jit.cache import kernel
from ..parts import Dynamics, Request
from ..real_rings import RealRings
from ..runs.engine import Poll

_BLOWN_UP = 300.0  # in units of the stationary field's standard deviation
_CHUNK = 2**19  # noise values drawn at once: a few milliseconds of work
_MOST_STEPS = 10**10

# Weak order 2 needs only a normal variable's first five moments. These eight equally likely values
# have them, and are ten times cheaper to draw.
_NOISE = np.outer([1, -1], np.sqrt([1 + math.sqrt(6), *[1 - math.sqrt(2 / 3)] * 3])).ravel()


class LangevinDynamics(Dynamics):
    """It takes configurations as φ[mode, site, ring]."""

    version = "langevin 1"

    def __init__(self, equation: CoupledKPZ, request: Request) -> None:
        self.equation, self.L = equation, request.L
        self.fields = tuple(f"phi{mode + 1}" for mode in range(equation.v.size))
        self.dt = _time_step(equation, request.dt)
        self.settings = {"dt": self.dt}
        self.batch_size = max(1, min(16, 2048 // self.L))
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
        self.dynamics, self._phi = dynamics, phi
        self.reset_counter(counting=False)

    def reset_counter(self, counting: bool) -> None:
        modes, _, rings = self._phi.shape
        self._crossed = np.zeros((modes, rings if counting else 0))

    def fields(self) -> Array:
        return self._phi.copy()

    def crossed(self) -> Array:
        return self._crossed.copy()

    def advance_to(self, time: float) -> None:
        """Integrate in equal steps of at most dt."""
        interval, self.time = time - self.time, time
        if interval == 0:
            return
        phi, equation = self._phi, self.dynamics.equation
        steps = max(1, math.ceil(interval / self.dynamics.dt - 1e-9))
        step = interval / steps
        coefficients = equation.v, equation.G, equation.D, np.linalg.cholesky(2 * equation.D / step)
        flat, at_once = phi.reshape(len(phi), -1), max(1, _CHUNK // phi.size)
        for done in range(0, steps, at_once):
            self.poll()
            count = min(at_once, steps - done) * phi.size
            dice = self.random.bit_generator.random_raw(-(-count // 8)).view(np.uint8)[:count]
            dice = dice.reshape(-1, *flat.shape)
            _integrate(flat, phi.shape[2], step, *coefficients, dice, self._crossed)
            if not np.abs(phi).max() < _BLOWN_UP:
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


@kernel
def _integrate(
    phi: Array,
    rings: int,
    dt: float,
    v: Array,
    G: Array,
    D: Array,
    strength: Array,
    dice: NDArray[np.uint8],
    crossed: Array,
) -> None:
    """Take one step for each ``dice[step]``; ``phi[α]`` runs over sites and, fastest, rings."""
    n, size = phi.shape
    # The stage repeats the first site after the last, and the current the last bond before the
    # first, so that every inner loop is over plain slices and is vectorised.
    stage, current = np.empty((n, size + rings)), np.empty((n, size + rings))
    noise, change, draw = np.empty((n, size)), np.empty((n, size)), np.empty(size)
    for a in range(n):
        for i in range(size):
            stage[a, i] = phi[a, i]
    for step in range(len(dice)):
        noise.fill(0.0)
        change.fill(0.0)
        for b in range(n):
            for i in range(size):
                draw[i] = _NOISE[dice[step, b, i] & 7]
            for a in range(b, n):
                weight = strength[a, b]
                for i in range(size):
                    noise[a, i] += weight * draw[i]
        for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
            for a in range(n):
                for i in range(rings):
                    stage[a, size + i] = stage[a, i]
            for a in range(n):
                J, left, right = current[a, rings:], stage[a], stage[a, rings:]
                on_left, on_right = v[a] / 2 + D[a, a], v[a] / 2 - D[a, a]
                for i in range(size):
                    J[i] = noise[a, i] + on_left * left[i] + on_right * right[i]
                for b in range(n):
                    left, right, d = stage[b], stage[b, rings:], D[a, b]
                    if b != a and d != 0:
                        for i in range(size):
                            J[i] -= d * (right[i] - left[i])
                    for c in range(b, n):
                        g = G[a, b, c] / (6 if b == c else 3)
                        if g != 0:
                            l2, r2 = stage[c], stage[c, rings:]
                            for i in range(size):
                                both = (left[i] + right[i]) * (l2[i] + r2[i])
                                J[i] += g * (both + left[i] * l2[i] + right[i] * r2[i])
                for i in range(rings):
                    current[a, i] = current[a, size + i]
                for i in range(crossed.shape[1]):
                    crossed[a, i] += weight * dt * current[a, i]
            for a in range(n):
                inflow, outflow = current[a], current[a, rings:]
                for i in range(size):
                    difference = dt * (inflow[i] - outflow[i])
                    change[a, i] += weight * difference
                    stage[a, i] = phi[a, i] + reach * difference
        for a in range(n):
            for i in range(size):
                phi[a, i] += change[a, i]
                stage[a, i] = phi[a, i]
