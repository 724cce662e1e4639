"""Least-squares fits of each mode's scaling form, with λ the one free parameter."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.checks import Array
from ..common.display import counted, listed
from ..common.settings import with_numpy_defaults
from ..theory.scaling.classes import Classes
from ..theory.scaling.peaks import ModeClass, profile, reference, wrapped
from .exponents import exponents
from .measured import Measured
from .widths import gaussian_width

_WIDEST = 0.6  # on a ring, a peak wider than this part of L hardly differs from a constant
_LOOSEST = 0.25  # past this relative error of the width, a linear error bar means nothing
_STEP = 1e-3  # in log width, for derivatives
_FAR = 2  # a fitted λ beyond this factor of the predicted one is no test of it
_FEW_BLOCKS = 4  # as many as the largest runs have
_EMPTY = 0.01  # of a peak's weight, as when no ring held a particle
_FEW_POINTS = 8  # twice the parameters of a Gaussian on a baseline
_NOISY = "the peak is lost in the noise; ask for more runs"
_MISSED = "too few points x lie near the peak"


@dataclass(frozen=True, eq=False)
class Fits:
    """``log_width[time, mode]``, NaN where `gaps` says why, and each block's shift of it.

    A mode with no scaling form has a width all the same, but no λ.
    """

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
        has_form = [reference(mode) is not None for mode in self.classes]
        lam = np.exp(self.z * self.log_width) / self.measured.times[:, None]
        return np.where(has_form, lam, np.nan)

    @property
    def lam_err(self) -> Array:
        return self.lam * self.z * self.measured.error(self.shifts)

    @cached_property
    @with_numpy_defaults
    def exponents(self) -> tuple[Array, Array]:
        """The effective z and its error, each [time, mode]."""
        z, changes = exponents(self.measured.times, self.log_width, self.shifts)
        return z, np.where(np.isnan(z), np.nan, self.measured.error(changes))


class _NoFit(Exception):
    pass


def scaling_peaks(measured: Measured, classes: Classes) -> Array:
    """Return the predicted peaks ``[time, mode, x]``, NaN at t = 0 and where there are none."""
    peaks = np.full(measured.S.shape, np.nan)
    for a, own in enumerate(classes):
        mode = reference(own) or own
        if all(_is_known(part) for _, part in mode.parts or [(1, mode)]):
            for i in np.flatnonzero(measured.times):
                peaks[i, a] = mode.peak(measured.x, measured.times[i], L=measured.L)
    return peaks


def _is_known(mode: ModeClass) -> bool:
    return mode.lam is not None and mode.skewness is not None


def fit_peaks(measured: Measured, classes: Classes) -> Fits:
    log_width = np.full(measured.S.shape[:2], np.nan)
    shifts = np.full(measured.scatter.shape[:3], np.nan)
    failures = defaultdict(list)
    gaps = []
    if 0 in measured.times:
        gaps.append("t = 0: a peak has no width yet, so no fit or prediction applies")
    for mode, modes in _alike([mode for mode in classes if not _is_predicted(mode)]):
        missing = "scaling form to fit" if reference(mode) is None else "predicted peak"
        gaps.append(f"{_subject(modes, 'has', 'have')} no {missing}: {mode.note}")
    for a, mode in enumerate(classes):
        shape = reference(mode)
        for i in np.flatnonzero(measured.times).tolist():
            try:
                fit = _width(measured, i, a) if shape is None else _fit(measured, i, a, shape)
                log_width[i, a], shifts[:, i, a] = fit
            except _NoFit as reason:
                what = "width" if shape is None else "λ"
                failures[mode.mode, what, str(reason)].append(measured.times[i])
    for (number, what, why), times in failures.items():
        gaps.append(f"mode {number} has no fitted {what} at t = {listed(times)}: {why}")
    if measured.counts.sum() == 1:
        gaps.append("one batch gives no errors, so no χ² either; ask for more runs")
    elif measured.counts.size == 1:
        gaps.append(f"the fits have no errors: {_few_blocks(measured)}")
    return Fits(measured, classes, log_width, shifts, tuple(gaps))


def caveats(fits: Fits) -> list[str]:
    """Say where a form is not a mode's own or is not yet reached, and where errors are weak."""
    notes = []
    for mode, modes in _alike([mode for mode in fits.classes if mode.note and _is_predicted(mode)]):
        stand_in = "; the plain KPZ peak stands in for it" if mode.kind == "modified kpz" else ""
        notes.append(f"{_subject(modes, 'is', 'are')} {mode.kind}: {mode.note}{stand_in}")
    for a, mode in enumerate(fits.classes):
        ratios = fits.lam[:, a] / fits.predicted[a]
        if (far := (ratios > _FAR) | (ratios < 1 / _FAR)).any():
            notes.append(
                f"mode {mode.mode} is far from its scaling form at t = "
                f"{listed(fits.measured.times[far])}, where the fitted λ is "
                f"{ratios[far][-1]:.3g} times the predicted one{_outlook(fits, a)}"
            )
    if 1 < (blocks := fits.measured.counts.size) < _FEW_BLOCKS:
        notes.append(
            f"the errors of the fits are uncertain by {(2 * (blocks - 1)) ** -0.5:.0%}: "
            f"{_few_blocks(fits.measured)}"
        )
    return notes


def _is_predicted(mode: ModeClass) -> bool:
    return reference(mode) is not None and mode.lam is not None


def _alike(classes: list[ModeClass]) -> list[tuple[ModeClass, list[int]]]:
    """Return one mode for each kind and note, with the numbers of all the modes that share them."""
    groups: dict[tuple[str, str], tuple[ModeClass, list[int]]] = {}
    for mode in classes:
        groups.setdefault((mode.kind, mode.note), (mode, []))[1].append(mode.mode)
    return list(groups.values())


def _subject(modes: list[int], singular: str, plural: str) -> str:
    """Return "mode 1 is", or "modes 1, 2 and 3 are"."""
    *others, last = map(str, modes)
    return f"modes {', '.join(others)} and {last} {plural}" if others else f"mode {last} {singular}"


def _outlook(fits: Fits, a: int) -> str:
    """Say whether longer times would bring a fit nearer, as far as the last two fits show."""
    fitted = np.flatnonzero(np.isfinite(fits.lam[:, a]))[-2:]
    if fitted.size == 2:
        earlier, later = np.abs(np.log(fits.lam[fitted, a] / fits.predicted[a]))
        noise = np.nan_to_num(np.hypot(*(fits.lam_err / fits.lam)[fitted, a]))
        if later < earlier - 2 * noise:
            # The λ of a diffusive mode is an estimate, which the fit need never reach.
            is_limit = fits.classes[a].kind != "diffusive"
            return ": these times are too short for it" if is_limit else ", and comes nearer"
        if later > earlier + 2 * noise:
            return ", and the fit moves away from it as time goes on"
    return "; a longer time would show whether the fit comes nearer"


def _few_blocks(measured: Measured) -> str:
    return (
        f"they come from blocks of batches, and the {measured.counts.sum()} batches fill only "
        f"{counted(measured.counts.size, 'block')}; ask for more runs, or merge the jobs' own files"
    )


def _width(measured: Measured, i: int, a: int) -> tuple[float, Array]:
    """Do as `_fit` for a peak of unknown shape."""
    S, L = measured.S[i, a], measured.L
    if S.size < _FEW_POINTS or (not measured.is_simulated and measured.dx @ S < 1 / 2):
        raise _NoFit(_MISSED)
    if S.max() <= 4 * np.nan_to_num(measured.S_err[i, a]).max():
        raise _NoFit(_NOISY)
    found, shifts = gaussian_width(measured, i, a)
    if np.sum(np.abs(wrapped(measured.x - measured.x[S.argmax()], L)) < 2 * np.exp(found)) < 3:
        raise _NoFit("the peak is too narrow for the spacing of x")
    if np.exp(found) > (L or np.ptp(measured.x)) / 4 or np.ptp(S) < _EMPTY * S.max():
        raise _NoFit(_MISSED if L is None else "the peak has spread over the ring")
    if measured.error(shifts) > _LOOSEST:
        raise _NoFit(_NOISY)
    return found, shifts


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
