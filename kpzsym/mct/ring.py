"""The one-loop equations on a ring, where k is a multiple of 2π/L.

Until a peak meets another's image, M is the line's. By then only a few wavenumbers are left, and
the same iteration runs on those. Peaks now collide again and again, so the grids in t and ω have
extra nodes for that, and there is a single frame.
"""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np
from scipy import fft
from scipy.optimize import brentq

from ..common.checks import Array
from .grids.axes import Axis, Complex, along_first, log_axis, packed_axis, sinh_axis
from .grids.laplace import Laplace
from .iteration import HISTORY, MEMORY, AtOneTime, Resolution, TooLarge, Transform, iterate
from .line import Line
from .problem import Problem


class Ring:
    """As `Line`, on a ring of length L. The velocities must lie evenly about 0."""

    def __init__(
        self,
        problem: Problem,
        first: float,
        last: float,
        resolution: Resolution,
        extra_velocities: Sequence[float] = (),
        *,
        L: float,
    ) -> None:
        self.problem, self.resolution, self.L, self.last = problem, resolution, L, last
        self.meeting = min(last, _meeting(problem, L, resolution.folds))
        # M is of positive type, so every k ≠ 0 decays at least as fast as the first does bare.
        self.flat = (resolution.folds + 2) / (problem.diffusivities[0] * (2 * np.pi / L) ** 2)
        self.line = Line(
            problem, min(first, self.meeting), self.meeting, resolution, extra_velocities
        )

    def unresolved_velocity(self) -> float | None:
        return self.line.unresolved_velocity()

    def solve(self, coarser: Self | None = None) -> None:
        self.line.solve(None if coarser is None else coarser.line)

    def profiles(self, times: Array) -> list[AtOneTime]:
        early = times[times <= self.meeting]
        profiles = list(map(self._wrapped, self.line.profiles(early))) if early.size else []
        return profiles + [self._series(modes) for modes in self._modes(times[early.size :])]

    def transforms(self, times: Array) -> list[Transform]:
        early = times[times <= self.meeting]
        transforms = self.line.transforms(early) if early.size else []
        step = 2 * np.pi / self.L
        return transforms + [
            Transform(partial(_picked, modes, step), step * np.arange(len(modes), dtype=float))
            for modes in self._modes(times[early.size :])
        ]

    def total_kernel(self) -> tuple[Array, Array]:
        if self.last <= self.meeting:
            return self.line.total_kernel()
        _, t, M = self._after_meeting(np.array([min(self.last, self.flat)]))
        if self.last > self.flat:
            later = log_axis(t[-1], t[-1] + self.last, self.line.t.h).nodes[1:]
            constant = self.problem.kernel(self._uniform().real) / self.L
            t, M = np.r_[t, later], np.concatenate([M, constant.repeat(later.size, axis=0)])
        return t, M

    def _modes(self, times: Array) -> list[Complex]:
        """Return Ŝ[k, entry] at times after the meeting, for k = 0, 2π/L, …"""
        uneven = times[times < self.flat]
        modes = list(self._after_meeting(uneven)[0]) if uneven.size else []
        return modes + [self._uniform()] * (times.size - uneven.size)

    def _uniform(self) -> Complex:
        modes = np.zeros((1, len(self.problem.entries)), complex)
        modes[0, self.problem.diagonal] = 1
        return modes

    def _after_meeting(self, times: Array) -> tuple[Complex, Array, Array]:
        """Solve up to the last of the times. Return Ŝ[time, k, entry], and `total_kernel`."""
        problem, laplace = self.problem, Laplace(times[-1], self.resolution.folds)
        count = int(self.line.largest_wavenumber() * self.L / (2 * np.pi)) + 2
        time_axis, omega = self._axes(laplace, count)
        k: Array = 2 * np.pi / self.L * np.arange(count, dtype=np.float64)
        t, z = time_axis.nodes, laplace.z(omega)
        split = np.searchsorted(t, self.meeting)
        to_z = laplace.forward(time_axis, omega)
        early_kernel = self.line.kernel(t[:split], k)
        early = along_first(to_z[:, :split], early_kernel)
        to_z, t = to_z[:, split:], t[split:]
        from_z = laplace.inverse(omega, t)
        points = fft.next_fast_len(3 * count, real=True)  # the product does not alias

        def kernel(S: Complex) -> Complex:
            in_space = fft.irfft(S, points, axis=1, norm="forward") / self.L
            return fft.rfft(problem.kernel(in_space), axis=1, norm="forward")[:, :count] * self.L

        def resolvent(S: Complex) -> Complex:
            return problem.resolvent(early + along_first(to_z, kernel(S)), z, k, 0.0)

        velocities = np.array([problem.v[a] for a, _ in problem.entries])
        guess = problem.gaussians(t, k) * np.exp(-1j * np.outer(t, k)[..., None] * velocities)
        S = iterate(
            lambda S: along_first(from_z, resolvent(S)),
            guess,
            laplace.weight(t),
            self.resolution.accuracy,
        )
        total = np.concatenate([early_kernel[:, 0], kernel(S)[:, 0]]).real
        trusted = time_axis.nodes <= laplace.trusted
        modes = along_first(laplace.inverse(omega, times), resolvent(S))
        return modes, time_axis.nodes[trusted], total[trusted]

    def _axes(self, laplace: Laplace, count: int) -> tuple[Axis, Axis]:
        """Return the axes of t and ω. Frequencies at the time t reach `band`/√t at most."""
        problem, h, density = self.problem, self.resolution.h, self.resolution.density
        # The mode k = 0 never decays, and shakes the others as a random velocity would.
        speed = 0.7 * np.ptp(problem.v) + 2 * np.sqrt(2 * problem.coupling / self.L)
        band = speed * 2 * np.pi * count / self.L * np.sqrt(self.meeting)
        duration = laplace.folds * laplace.T / 2
        knee = 1.4 * band / np.sqrt(duration) + 1 / duration
        plain = sinh_axis(2 / laplace.T, 12 / (h * self.meeting) + 3 * knee, h)
        start = self.line.t.nodes[0]
        t_count = np.log(laplace.end / start) / h + density * band * np.sqrt(laplace.end)
        omega_count = len(plain) + density * duration * knee
        arrays = len(problem.entries) * count * (6 * omega_count + (2 * HISTORY + 9) * t_count)
        if 16 * (3 * t_count * omega_count + arrays) > MEMORY:
            raise TooLarge
        t = packed_axis(
            lambda u: (start * np.exp(u),) * 2,
            lambda t: (2 * band * np.sqrt(t), band / np.sqrt(t)),
            (0, np.log(laplace.end / start)),
            self.line.t.h,
            density,
        )
        limit = np.arcsinh(plain.nodes[-1] / plain.scale)
        omega = packed_axis(
            lambda u: (plain.scale * np.sinh(u), plain.scale * np.cosh(u)),
            lambda w: (duration * knee * np.arctan(w / knee), duration / (1 + (w / knee) ** 2)),
            (-limit, limit),
            h,
            density,
        )
        return t, omega

    def _wrapped(self, line: AtOneTime) -> AtOneTime:
        def S(x: Array) -> Array:
            near = x - self.L * np.round(x / self.L)
            return line.S(near) + line.S(near - self.L) + line.S(near + self.L)

        return AtOneTime(S, line.points[np.abs(line.points) <= self.L / 2])

    def _series(self, modes: Complex) -> AtOneTime:
        points = np.linspace(-self.L / 2, self.L / 2, 8 * len(modes))
        return AtOneTime(partial(_fourier_series, modes, self.L), points)


def _fourier_series(modes: Complex, L: float, x: Array) -> Array:
    waves = np.polynomial.polynomial.polyval(np.exp(2j * np.pi * (x / L % 1)), modes)
    return (2 * waves.real.T - modes[0].real) / L


def _picked(modes: Complex, step: float, k: Array) -> Complex:
    """Return the modes at k ≥ 0, which are multiples of `step`. Past the last they are 0."""
    padded = np.concatenate([modes, np.zeros_like(modes[:1])])
    return padded[np.rint(k / step).clip(0, len(modes)).astype(int)]


def _meeting(problem: Problem, L: float, folds: float) -> float:
    """Return a time before which the overlap of S with its image is below exp(−`folds`)."""

    def gap(log_time: float) -> float:
        time = np.exp(log_time)
        return np.log((np.ptp(problem.v) * time + 2 * np.sqrt(folds) * problem.width(time)) / L)

    return np.exp(brentq(gap, -300, 300))
