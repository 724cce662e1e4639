"""Least-squares fits of each mode's scaling form, with λ the one free parameter."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ..common.checks import Array
from ..theory.scaling.classes import Classes
from ..theory.scaling.peaks import ModeClass, profile, wrapped
from .measured import Measured

_WIDEST = 0.6  # on a ring, a peak wider than this part of L hardly differs from a constant
_LOOSEST = 0.25  # past this relative error of the width, a linear error bar means nothing
_STEP = 1e-3  # in log width, for derivatives
_EMPTY = 0.01  # of a peak's weight, as when no ring held a particle
_NOISY = "the peak is lost in the noise; ask for more runs"
_MISSED = "too few points x lie near the peak"


@dataclass(frozen=True, eq=False)
class Fits:
    """``log_width[time, mode]``, NaN where `gaps` says why, and each block's shift of it."""

    measured: Measured
    classes: Classes
    log_width: Array
    shifts: Array
    gaps: tuple[str, ...]

    @property
    def z(self) -> Array:
        return np.array([mode.z for mode in self.classes], float)

    @property
    def predicted(self) -> Array:
        return np.array([mode.lam for mode in self.classes], float)

    @property
    def lam(self) -> Array:
        return np.exp(self.z * self.log_width) / self.measured.times[:, None]

    @property
    def lam_err(self) -> Array:
        return self.lam * self.z * self.measured.error(self.shifts)


class _NoFit(Exception):
    pass


def reference(mode: ModeClass) -> ModeClass | None:
    """Return the class whose shape a mode is held against: its own, or KPZ for modified KPZ."""
    if mode.kind == "modified kpz":
        return replace(mode, kind="kpz", skewness=0.0)
    return None if mode.skewness is None else mode


def scaling_peaks(measured: Measured, classes: Classes) -> Array:
    """Return the predicted peaks ``[time, mode, x]``, NaN at t = 0 and where there are none."""
    peaks = np.full(measured.S.shape, np.nan)
    for a, mode in enumerate(map(reference, classes)):
        if mode is not None and mode.lam is not None:
            for i in np.flatnonzero(measured.times):
                peaks[i, a] = mode.peak(measured.x, measured.times[i], L=measured.L)
    return peaks


def fit_peaks(measured: Measured, classes: Classes) -> Fits:
    log_width = np.full(measured.S.shape[:2], np.nan)
    shifts = np.full(measured.scatter.shape[:3], np.nan)
    failures = defaultdict(list)
    gaps = ["t = 0: a peak has no width yet, so no fit or prediction applies"] * int(
        0 in measured.times
    )
    for a, mode in enumerate(classes):
        shape = reference(mode)
        if shape is None or mode.lam is None:
            missing = "scaling form to fit" if shape is None else "predicted peak"
            gaps.append(f"mode {mode.mode} has no {missing}: {mode.note}")
        for i in np.flatnonzero(measured.times).tolist() if shape else ():
            try:
                log_width[i, a], shifts[:, i, a] = _fit(measured, i, a, shape or mode)
            except _NoFit as reason:
                failures[mode.mode, str(reason)].append(f"{measured.times[i]:g}")
    for (number, why), times in failures.items():
        gaps.append(f"mode {number} has no fitted λ at t = {', '.join(times)}: {why}")
    if measured.counts.size == 1:
        gaps.append("one batch gives no errors, so no χ² either; ask for more runs")
    return Fits(measured, classes, log_width, shifts, tuple(gaps))


def class_notes(classes: Classes) -> list[str]:
    """Say where a mode is held against a form that is not exactly its own."""
    return [
        f"mode {mode.mode} is {mode.kind}: {mode.note}"
        + "; the plain KPZ peak stands in for it" * (mode.kind == "modified kpz")
        for mode in classes
        if mode.note and mode.lam is not None
    ]


def _fit(measured: Measured, i: int, a: int, mode: ModeClass) -> tuple[float, Array]:
    """Return the best log width, and its shift by each block, to first order."""
    from scipy.optimize import minimize_scalar

    S, dx, L = measured.S[i, a], measured.dx, measured.L
    offsets = wrapped(measured.x - mode.v * measured.times[i], L)

    def peak(log_width: float) -> Array:
        return profile(mode, offsets, np.exp(log_width), L)

    def cost(log_width: float) -> float:
        return float(dx @ (S - peak(log_width)) ** 2)

    # A width is resolved if three points lie within twice it.
    distances = np.sort(np.abs(offsets))
    narrowest = distances[2] / 2 if distances.size > 2 else np.inf
    widest = 4 * distances[-1] if L is None else _WIDEST * L
    if not 0 < 2 * narrowest < widest:
        raise _NoFit(_MISSED)
    scan = np.arange(np.log(narrowest), np.log(widest) + 1)
    best = scan[np.argmin([cost(each) for each in scan])]
    found = minimize_scalar(cost, bounds=(best - 1, best + 1), options={"xatol": 1e-7}).x
    if not np.log(narrowest) <= found <= np.log(widest):
        if np.abs(S).max() < 4 * measured.S_err[i, a].max() or (L and dx @ S < _EMPTY):
            raise _NoFit(_NOISY)
        if found < np.log(narrowest):
            raise _NoFit("the peak is too narrow for the spacing of x")
        raise _NoFit(_MISSED if L is None else "the peak has spread over the ring")

    below, at, above = peak(found - _STEP), peak(found), peak(found + _STEP)
    slope, bend = (above - below) / (2 * _STEP), (above - 2 * at + below) / _STEP**2
    shifts = measured.scatter[:, i, a] @ (dx * slope) / (dx @ (slope**2 - (S - at) * bend))
    if measured.error(shifts) > _LOOSEST:
        raise _NoFit(_NOISY)
    return found, shifts
