"""The classes that results are held against, with a scaling function for tied modes as well."""

from functools import partial

import numpy as np

from ..common.checks import Array, Number
from ..common.errors import ConvergenceError, LimitError
from ..theory.hydro.equation import Couplings
from ..theory.scaling.classes import Classes, classify
from ..theory.scaling.levy import stable_rate
from ..theory.scaling.pattern import pattern_of
from ..theory.scaling.peaks import ModeClass, Shape, with_shape
from .grids.axes import log_axis, sinh_axis
from .scaling_function import f_mc
from .scaling_matrix import ScalingMatrix, scaling_matrix

_NOTES = {
    "mixed kpz": "here lam is that of a single KPZ peak with the same variance",
    "coupled kpz": "that fixed point stands in here, with the lam of a KPZ peak of its variance",
}
_SPAN = np.geomspace(1e-12, 30, 1000)  # in widths of the widest peak
_STEP = 0.08  # of the logarithmic grids of a spectrum, which is then good to 1e-6 of its peak
_FAR = 1e100  # widths, past which a spectrum is nothing


def scaling_forms(equation: Couplings, threshold: Number | None, kpz_shape: Shape) -> Classes:
    """Do as `classify`, and give a mixed or coupled KPZ mode its entry of the scaling matrix.

    The shape is f_kpz for a run, and f_mc for a solution. Each has its own Lévy amplitude.
    """
    amplitude = "one loop" if kpz_shape is f_mc else "sum rule"
    classes = classify(equation, threshold, kpz_shape, amplitude)
    if not any(mode.kind in _NOTES for mode in classes):
        return classes
    pattern = pattern_of(equation, threshold)
    try:
        matrix = scaling_matrix(pattern, kpz_shape)
    except (ConvergenceError, LimitError):
        return classes  # these modes then have no form, which a report says
    y = _SPAN * np.linalg.norm(pattern.ties.G) ** (2 / 3)
    modes = list(classes)
    for a in matrix.modes:
        if modes[a].kind in _NOTES:
            ratio = _variance(partial(_entry, matrix, a, 1.0), y) / _variance(kpz_shape, _SPAN)
            shape = partial(_entry, matrix, a, np.sqrt(ratio))
            modes[a] = with_shape(modes[a], shape, ratio**0.75, _NOTES[modes[a].kind])
    return Classes(modes)


def block_current(equation: Couplings, kpz_shape: Shape) -> Array | None:
    """Return ∫y²F dy, the factor of t^(4/3) in the current, if all modes are one KPZ-like block."""
    pattern, n = pattern_of(equation, None), equation.v.size
    if n == 1 or not pattern.tied[0, 1:].all():
        return None
    try:
        matrix = scaling_matrix(pattern, kpz_shape)
    except (ConvergenceError, LimitError):
        return None
    if matrix.modes.size < n:
        return None
    y = _SPAN * np.linalg.norm(pattern.ties.G) ** (2 / 3)
    return 2 * np.trapezoid(y[:, None, None] ** 3 * matrix.F(y), np.log(y), axis=0)


def scaling_spectrum(mode: ModeClass, k: Array, omega: Array) -> Array:
    """Return S[k, omega] of a mode's scaling form, or NaN if that is not known."""
    if mode.z is None or mode.lam is None or mode.skewness is None:
        return np.full((k.size, omega.size), np.nan)
    rates = mode.lam * np.abs(k[:, None]) ** mode.z
    with np.errstate(over="ignore"):
        scaled = ((omega - mode.v * k[:, None]) / rates).clip(-_FAR, _FAR)
    if not mode.kind.endswith("kpz"):
        # A stable law decays exponentially in time, so its spectrum is a shifted Lorentzian.
        decay = stable_rate(mode.z, mode.skewness) + 1j * np.sign(k[:, None]) * scaled
        return 2 * (1 / decay).real / rates
    # With s = λ k^(3/2) t, Ŝ is the transform of f at s^(2/3).
    y, s = sinh_axis(0.02, 30, _STEP), log_axis(1e-9, 1e4, _STEP)
    frequencies = sinh_axis(0.02, 300, _STEP)
    in_time = y.fourier(s.nodes ** (2 / 3)).real @ mode.f(y.nodes)
    in_omega = 2 * s.fourier(frequencies.nodes).real @ in_time
    return frequencies.interpolated(in_omega, scaled.ravel()).reshape(scaled.shape) / rates


def _entry(matrix: ScalingMatrix, a: int, width: float, x: Array) -> Array:
    """Return F_aa in units of a width."""
    return width * matrix.F(np.ravel(x) * width)[:, a, a].reshape(np.shape(x))


def _variance(shape: Shape, y: Array) -> float:
    return float(2 * np.trapezoid(y**3 * shape(y).clip(0), np.log(y)))
