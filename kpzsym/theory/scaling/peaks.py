"""A mode's peak at long times, on the line and on a ring."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from ...common.checks import Array, Number, Numbers, real, reals, whole
from ...common.display import Displayed
from ...common.errors import InputError
from ...common.settings import with_numpy_defaults
from .kpz_scaling import arguments, f_kpz
from .levy import CORE, stable_density, tail_weight

Shape = Callable[[Array], Array]
_FLAT = 5  # a peak this many rings wide is flat to rounding


@dataclass(frozen=True, repr=False)
class ModeClass(Displayed):
    """S♯_αα(x, t) ≃ (λt)^(−1/z) f((λt)^(−1/z) (x − vt)) for one mode α.

    Attributes
    ----------
    mode : int
        α, counted from 1.
    kind : str
        "diffusive", "kpz", "modified kpz" or "levy". At equal velocities also "mixed kpz", "coupled
        kpz" or "unclassified". "undecided" where it rests on a coupling that may be zero.
    v : float
        The peak's velocity.
    z : float or None
        The dynamical exponent.
    lam : float or None
        The scale factor λ: 2√2 |G^α_αα| for KPZ, the diffusion constant for a diffusive mode, and
        the factor of |k|^z in the decay rate for a Lévy mode.
    skewness : float or None
        From −1 to 1. At 1 a Lévy peak's heavy tail is on its right.
    note : str
        Why a value is None or only an estimate, and which amplitude a Lévy peak has.
    parts : tuple
        Where a rotation splits modes of one velocity, the weight and class of each peak in the sum.
    """

    mode: int
    kind: str
    v: float
    z: float | None
    lam: float | None
    skewness: float | None
    note: str = ""
    _kpz_shape: Shape = field(default=f_kpz, compare=False)
    # Gives the corrected peak at x − vt, a time and L. Its coefficients are derived only then.
    _corrected: Callable[[Array, float, int | None], Array] | None = field(
        default=None, compare=False
    )

    parts: tuple[tuple[float, ModeClass], ...] = ()

    @with_numpy_defaults
    def f(self, x: Numbers) -> Array:
        """Return the scaling function: f_KPZ, exp(−x²/4)/√(4π), or the stable law.

        The stable law's Fourier transform is exp(−|k|^z (1 − i skewness sgn k tan(πz/2))).
        """
        if self.kind.endswith("kpz") and self.skewness is not None:
            return self._kpz_shape(arguments(x))
        if self.z is None or self.skewness is None:
            raise InputError(f"mode {self.mode} has no known scaling function: {self.note}")
        return stable_density(arguments(x), self.z, self.skewness)[()]

    @with_numpy_defaults
    def peak(
        self, x: Numbers, time: Number, *, L: Number | None = None, corrected: bool = False
    ) -> Array:
        """Return (λt)^(−1/z) f((λt)^(−1/z) (x − vt)), with its images on a ring of L sites.

        With `corrected`, a KPZ peak gets its first corrections, with nothing fitted: a skew, the
        advection by the other modes, and their tails. The result is good to 1e-6 of its height,
        and may be slightly negative far out. A correction that is too large to trust is warned of.
        """
        time = real(time, "time")
        if time <= 0:
            raise InputError(f"time = {time:g} must be above 0: at t = 0 a peak has no width")
        if self.parts and self.lam is None and not corrected:
            peaks = [
                weight * replace(part, mode=self.mode).peak(x, time, L=L)
                for weight, part in self.parts
            ]
            return np.sum(peaks, axis=0)
        if self.lam is None or self.z is None:
            raise InputError(f"mode {self.mode} has no known scale factor: {self.note}")
        L = None if L is None else whole(L, "L", 1)
        offsets = reals(x, "x") - self.v * time
        if corrected:
            if self._corrected is None or self._kpz_shape is not f_kpz:
                raise InputError("the corrections are those of f_KPZ, and of no other kpz_shape")
            return self._corrected(offsets, time, L)[()]
        return profile(self, offsets, (self.lam * time) ** (1 / self.z), L)[()]

    def __repr__(self) -> str:
        parts = [self.kind]
        if self.z is not None:
            parts.append(f"z = {exponent_text(self.z)}")
        parts.append(f"v = {self.v:.6g}")
        if self.lam is not None:
            parts.append(f"lam = {self.lam:.6g}")
        if self.kind == "levy" and self.skewness is not None:
            parts.append(f"skewness = {self.skewness:.4g}")
        return f"mode {self.mode}: {', '.join(parts)}" + (f" ({self.note})" if self.note else "")


def reference(mode: ModeClass) -> ModeClass | None:
    """Return the class whose shape a mode is held against: its own, or KPZ for modified KPZ."""
    if mode.kind == "modified kpz":
        return replace(mode, kind="kpz", skewness=0.0)
    return None if mode.skewness is None else mode


def with_shape(mode: ModeClass, shape: Shape, lam: float, note: str) -> ModeClass:
    """Give a mixed or coupled KPZ mode an even scaling function, and the λ that goes with it."""
    return replace(mode, lam=lam, skewness=0.0, note=f"{mode.note}; {note}", _kpz_shape=shape)


def kind_text(kind: str) -> str:
    return kind.replace("kpz", "KPZ").replace("levy", "Lévy")


def exponent_text(z: float) -> str:
    """Return 5/3 as a fraction, and the golden mean as a decimal."""
    ratio = Fraction(z).limit_denominator(1000)
    return str(ratio) if float(ratio) == z else f"{z:.6g}"


def profile(mode: ModeClass, offsets: Array, width: float, L: int | None) -> Array:
    """Return f(offsets / width) / width, with its periodic images on a ring."""
    if L is None:
        return np.asarray(mode.f(offsets / width) / width)
    width = min(width, _FLAT * L)
    y, period = wrapped(offsets, L) / width, L / width
    if mode.kind != "levy":
        return _images(mode, y, period, round(14 / period)) / width
    # A heavy tail needs endless images: the far ones are summed as an integral.
    count = max(2, math.ceil(3 * CORE / period))
    total, edge = _images(mode, y, period, count), (count + 0.5) * period
    assert mode.z is not None and mode.skewness is not None  # or mode.f has raised
    for side in (1, -1):
        total += tail_weight(edge + side * y, mode.z, side * mode.skewness) / period
    return total / width


def wrapped(offsets: Array, L: int | None) -> Array:
    """Return the shortest signed distances on a ring of L sites, or on the line."""
    return offsets if L is None else (offsets + L / 2) % L - L / 2


def _images(mode: ModeClass, y: Array, period: float, count: int) -> Array:
    return np.asarray(mode.f(np.add.outer(period * np.arange(-count, count + 1), y)).sum(axis=0))
