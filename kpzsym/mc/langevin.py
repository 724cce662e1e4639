"""The coupled stochastic Burgers equations on a ring of unit spacing.

dφ_j/dt = J_{j−1} − J_j, with the current across the bond from j to j + 1

    J_j^α = v_α (φ_j + φ_{j+1})_α / 2 − (D (φ_{j+1} − φ_j))_α + (√(2D) ξ_j)_α
            + (⟨φ_j, G^α φ_j⟩ + ⟨φ_j, G^α φ_{j+1}⟩ + ⟨φ_{j+1}, G^α φ_{j+1}⟩) / 3.

The last term is that of Sasamoto and Spohn (2009). For cyclic G it conserves Σφ² and volume, so
white noise of unit variance is stationary. A step holds the noise fixed and applies the classical
Runge–Kutta rule, which is of weak order 2.
"""

import math
import pickle
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..common.checks import Array, Number, real
from ..common.errors import ConvergenceError, InputError, LimitError
from ..theory.hydro.equation import CoupledKPZ, distance_from_cyclic
from .jit.cache import kernel
from .jit.streams import generator
from .runs.correlator import Correlator
from .runs.currents import MEASURED, Frame, empty_batch, record_fields
from .runs.engine import Request
from .runs.observables import Batch
from .runs.sums import Sums

_BLOWN_UP = 300.0  # in units of the stationary field's standard deviation
_CHUNK = 2**19  # noise values drawn at once: a few milliseconds of work
_MOST_STEPS = 10**10
_NOTABLE_DRIFT = 0.02  # twice what the default time step may cause

# Weak order 2 needs only a normal variable's first five moments. These eight equally likely values
# have them, and are ten times cheaper to draw.
_NOISE = np.outer([1, -1], np.sqrt([1 + math.sqrt(6), *[1 - math.sqrt(2 / 3)] * 3])).ravel()
_PILOT_BATCHES = 16  # they centre the bins to a few per cent of a width

_measuring = threading.Lock()
_mean_currents: dict[bytes, Array] = {}


class LangevinEngine:
    """Batches of independent rings that start from white noise."""

    version = "langevin 1"

    def __init__(self, equation: CoupledKPZ, request: Request) -> None:
        L, times, x = request.L, request.times, request.x
        self.equation, self.L, self.times, self.x = equation, L, times, x
        self.fields = tuple(f"phi{mode + 1}" for mode in range(equation.v.size))
        self.dt = _time_step(equation, request.settings.get("dt"))
        self.burn_in = _burn_in(equation, times[-1], request.settings.get("burn_in"))
        self.settings = {"dt": self.dt, "burn_in": self.burn_in}
        if self.burn_in + times[-1] > _MOST_STEPS * self.dt:
            raise LimitError(
                f"burn_in = {self.burn_in:g} and the time {times[-1]:g} need more than "
                f"{_MOST_STEPS:.0e} steps of dt = {self.dt:g}; shorten them, or raise dt"
            )
        self.frame = request.frame
        self.measured: tuple[str, ...] = ("S", "drift")
        if self.frame is not None:
            self.measured += (*MEASURED, "current_excess")
        self.batch_size = max(1, min(16, 2048 // L))
        n = equation.v.size
        self.memory = 8 * n * (L * self.batch_size * (12 + 2 * n) + len(times) * n * len(x))

    def batch(self, seed: int, index: int, stop: Callable[[], bool]) -> Batch | None:
        random = generator(seed, index)
        n = self.equation.v.size
        phi = random.standard_normal((n, self.L, self.batch_size))
        if not self._advance(phi, self.burn_in, random, stop):
            return None
        currents, crossed, frame = {}, None, self.frame
        if frame is not None:
            if (frame := self._measured_frame(frame, stop)) is None:
                return None
            currents, first = empty_batch(len(self.times), n), phi.copy()
            crossed = np.zeros((n, self.batch_size))
        correlator, variance = Correlator(phi, self.x), (phi**2).mean(axis=(1, 2))
        S, drift = np.empty((len(self.times), n, n, len(self.x))), np.empty((len(self.times), n))
        for i, interval in enumerate(np.diff(self.times, prepend=0)):
            if not self._advance(phi, interval, random, stop, crossed):
                return None
            if frame is not None and crossed is not None:
                record_fields(currents, i, self.times[i], frame, first, phi, crossed)
            S[i] = correlator.at(phi)
            drift[i] = (phi**2).mean(axis=(1, 2)) - variance
        return {"S": S, "drift": drift} | currents

    def _measured_frame(self, frame: Frame, stop: Callable[[], bool]) -> Frame | None:
        """If G is not cyclic, find the mean current that centres the bins, once in a process."""
        if is_cyclic(self.equation) or not self.times[-1]:
            return frame
        with _measuring:
            key = pickle.dumps((self.equation, self.L, self.times[-1], self.settings))
            if key not in _mean_currents:
                random, crossed = generator(0), np.zeros((frame.J.size, self.batch_size))
                for _ in range(_PILOT_BATCHES):
                    phi = random.standard_normal((frame.J.size, self.L, self.batch_size))
                    if not self._advance(phi, self.burn_in, random, stop):
                        return None
                    before = phi.cumsum(axis=1).mean(axis=1) - self.times[-1] * frame.A @ phi.mean(
                        axis=1
                    )
                    if not self._advance(phi, self.times[-1], random, stop, crossed):
                        return None
                    crossed += before - phi.cumsum(axis=1).mean(axis=1)
                _mean_currents[key] = crossed.mean(axis=1) / (_PILOT_BATCHES * self.times[-1])
        return replace(frame, J=_mean_currents[key])

    def doubts(self, sums: Sums) -> list[str]:
        drift = np.abs(sums.mean("drift"))
        if not (drift > _NOTABLE_DRIFT + 3 * sums.error("drift")).any():
            return []
        return [
            f"the run is not stationary: ⟨φ²⟩ drifts by {drift.max():.2g} (see run.drift); "
            f"raise burn_in from {self.burn_in:g}, or lower dt from {self.dt:g}"
        ]

    def _advance(
        self,
        phi: Array,
        interval: float,
        random: np.random.Generator,
        stop: Callable[[], bool],
        crossed: Array | None = None,
    ) -> bool:
        """Integrate in equal steps of at most dt; return False if stopped.

        What passes from the last site to site 0 is added to ``crossed[mode, ring]``.
        """
        crossed = np.zeros((len(phi), 0)) if crossed is None else crossed
        if interval == 0:
            return True
        steps = max(1, math.ceil(interval / self.dt - 1e-9))
        step, equation = interval / steps, self.equation
        strength = np.linalg.cholesky(2 * equation.D / step)
        flat, at_once = phi.reshape(len(phi), -1), max(1, _CHUNK // phi.size)
        for done in range(0, steps, at_once):
            if stop():
                return False
            count = min(at_once, steps - done) * phi.size
            dice = random.bit_generator.random_raw(-(-count // 8)).view(np.uint8)[:count]
            dice = dice.reshape(-1, *flat.shape)
            _integrate(
                flat,
                self.batch_size,
                step,
                equation.v,
                equation.G,
                equation.D,
                strength,
                dice,
                crossed,
            )
            if not np.abs(phi).max() < _BLOWN_UP:
                raise ConvergenceError(self._advice())
        return True

    def _advice(self) -> str:
        advice = f"the integration blew up at dt = {self.dt:g}; try a smaller dt"
        if is_cyclic(self.equation):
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


def _burn_in(equation: CoupledKPZ, last_time: float, burn_in: Number | None) -> float:
    if burn_in is None:
        # The wavelengths that decay by the last time are those that equilibrate in that time.
        slowest = np.linalg.eigvalsh(equation.D)[0]
        return 0.0 if is_cyclic(equation) else float(f"{max(last_time, 20 / slowest):.3g}")
    burn_in = real(burn_in, "burn_in")
    if burn_in < 0:
        raise InputError(f"burn_in = {burn_in:g} must be at least 0")
    return burn_in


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
