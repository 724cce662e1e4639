"""A run's spectrum: the sum of exp(iωt) Ŝ(k, t) over its times, under a window."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas
from numpy.typing import NDArray

from ...common.checks import Array
from ...common.display import listed
from ...common.errors import InputError
from ...mc.runs.estimates import block_error
from ...mc.runs.run import Run
from ...theory.hydro.equation import CoupledKPZ, distance_from_cyclic
from .basis import Basis

_EVEN = 1e-3  # of a step, by which a time may be off, as when it was typed to a few digits
_FEWEST_STEPS = 4
_WIDTH = 4.9403  # the full width at half height of the window's transform, times the last time
_DECAYED = 0.1  # if more of Ŝ is left where the window begins to fall, a peak is visibly flattened


@dataclass(frozen=True)
class Window:
    """Tukey's window. Its flat half leaves a correlation that has died out by then untouched."""

    step: float
    last: float

    @property
    def resolution(self) -> float:
        return _WIDTH / self.last

    @property
    def highest(self) -> float:
        return np.pi / self.step

    def weights(self, times: Array) -> Array:
        """Return those of the trapezoid rule from 0, times the window."""
        window = np.sin(np.pi * (times / self.last).clip(1 / 2, 1)) ** 2
        return self.step * window * np.where(times == 0, 1 / 2, 1)

    def __str__(self) -> str:
        return (
            f"Tukey: 1 up to t = {self.last / 2:g}, then a cosine down to 0 at t = {self.last:g}, "
            f"in steps of {self.step:g}"
        )


def window_of(run: Run) -> Window:
    """Return the window over a run's times, or say what times a spectrum needs."""
    run.setup.require_correlator()
    later = run.times[run.times > 0]
    steps = np.arange(1, later.size + 1)
    if later.size < _FEWEST_STEPS or np.abs(later / later[-1] * later.size - steps).max() > _EVEN:
        raise InputError(
            f"a spectrum needs the evenly spaced times 0, Δt, 2Δt, …, at least {_FEWEST_STEPS} "
            f"steps of them, and this run has {listed(run.times)}. Simulate with "
            "times=numpy.arange(0, T, Δt): frequencies then reach π/Δt, and are resolved to "
            "about 5/T"
        )
    if run.times[0] > 0 and not _starts_white(run):
        raise InputError(
            "the sites of this state may be correlated, so its spectrum needs S at t = 0 as well; "
            "simulate with 0 among the times"
        )
    return Window(later[-1] / later.size, later[-1])


def ring_k(run: Run, k: Array) -> Array:
    """Return the ring's nearest wavenumbers, each once."""
    step = 2 * np.pi / run.L
    numbers = np.rint(k.clip(-4, 4) / step)
    if (wrong := (numbers == 0) | (np.abs(numbers) > run.L // 2)).any():
        raise InputError(
            f"k = {k[wrong][0]:g} is not on this ring, where |k| is from 2π/L = {step:.4g} to π"
        )
    if np.abs(k / step - numbers).max() < 1e-9:
        return k
    moved = step * pandas.unique(numbers)
    warnings.warn(
        f"on a ring k is a multiple of 2π/L, so it was moved to {listed(moved)}", stacklevel=5
    )
    return moved


def measured_spectrum(
    run: Run, window: Window, k: Array, omega: Array, basis: Basis
) -> tuple[NDArray, Array]:
    """Return S[k, omega, …] and its errors. Times are correlated, so those come from blocks."""
    if np.abs(omega).max() > window.highest * (1 + _EVEN):
        raise InputError(
            f"omega reaches {np.abs(omega).max():g}, but times that are {window.step:g} apart "
            f"resolve only |omega| ≤ π/Δt = {window.highest:.4g}; simulate at closer times"
        )
    blocks, counts = run.sums.block_means("S_modes")
    times, n = run.times, basis.labels.size
    phases = np.outer(run.setup.x, k)
    waves = blocks @ np.cos(phases) - 1j * (blocks @ np.sin(phases))  # [block, time, …, k]
    if times[0] > 0:
        start = np.broadcast_to(np.eye(n)[..., None], waves[:, :1].shape)
        times, waves = np.r_[0, times], np.concatenate([start, waves], axis=1)
    for doubt in _doubts(run, window, k, times, waves, counts):
        warnings.warn(doubt, stacklevel=5)
    to_omega = np.exp(1j * np.outer(omega, times)) * window.weights(times)
    S, errors = np.empty((k.size, omega.size, n, n), complex), np.empty((k.size, omega.size, n, n))
    for index in range(k.size):
        T = np.einsum("wt,btac->bwac", to_omega, waves[..., index], optimize=True)
        each = basis.of(T + T.conj().swapaxes(-1, -2))  # the negative times give T†
        S[index] = np.average(each, axis=0, weights=counts)
        errors[index] = block_error(np.abs(each - S[index]), counts)
    return S, errors


def _starts_white(run: Run) -> bool:
    """Tell whether Ŝ(k, 0) is known to be the unit matrix."""
    if isinstance(run.subject, CoupledKPZ):
        return distance_from_cyclic(run.subject.G) < 1e-9
    return not run.subject.is_measured and run.state.correlation_length == 0


def _doubts(
    run: Run, window: Window, k: Array, times: Array, waves: NDArray, counts: NDArray
) -> list[str]:
    doubts = []
    middle = waves[:, np.searchsorted(times, window.last / 2)]
    mean = np.average(middle, axis=0, weights=counts)
    noise = np.nan_to_num(block_error(np.abs(middle - mean), counts))
    if (is_slow := (np.abs(mean) > _DECAYED + 3 * noise).any(axis=(0, 1))).any():
        doubts.append(
            f"at k = {listed(k[is_slow])} the correlation outlasts the run, so the window, with "
            f"its resolution of {window.resolution:.3g}, broadens the peaks; simulate for longer"
        )
    speed = np.abs(np.asarray(run.subject.v, float)).max()
    if (is_fast := speed * np.abs(k) > window.highest).any():
        doubts.append(
            f"at k = {listed(k[is_fast])} a peak lies beyond π/Δt = {window.highest:.3g}, so it "
            "shows at a false frequency; simulate at closer times"
        )
    if run.setup.x.size < run.L:
        doubts.append("the run has a window in x, so its spectrum misses the weight outside that")
    if counts.size < 2:
        doubts.append("the batches fill only one block, so there are no errors; ask for more runs")
    return doubts
