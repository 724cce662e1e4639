"""The first corrections to a KPZ peak, with nothing fitted.

With G = G^α_αα, w = (λt)^(2/3), y = (x − vt)/w and f = f_KPZ, the peak is built in three steps.

- Skew: S = f/w − [(kappa3 + cubic/G) m‴/96 + (kappa3 + 3 cubic/G)(3yf + y²f′)/6] / (Gt), where m(y)
  is the third moment of the Baik–Rains family.
- Advection: the other modes shift the peak at random, with the variance sigma2 t.
- Tail: each other mode β with G^α_ββ ≠ 0 spreads it by the stable law that β alone would give.

The last two are convolutions, so all is done on Ŝ(k) = ∫dx exp(−ikx) S. This is an argument that
simulations support, and no theorem: see `derivations/9_corrections.py`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol, cast

import numpy as np

from ...common.checks import Array, Number
from ...common.errors import InputError
from ..hydro.corrections import cubic_from_couplings, sigma2_of
from ..hydro.equation import CoupledKPZ, Couplings, distance_from_cyclic
from ..hydro.quantities import CORRECTIONS
from .kpz_scaling import baik_rains_moment, f_kpz
from .levy import drive_of, kernel_amplitude, stable_square
from .pattern import pattern_of
from .peaks import ModeClass, wrapped

STEPS = ("skew", "advection", "tail")
# A correction that changes the peak by more than this, in L¹, is not to be trusted. At 0.20 it
# halves the distance from a simulation of hard points; at 0.28 it adds half to AHR's at q = 0.3.
TOO_LARGE = 0.25
# f and m − 2 are below 1e-13 past y = 5, and their transforms past k = 16. So the trapezoid rule on
# these points gives the transforms to rounding.
_Y = np.linspace(0, 5, 31)
_SPACING, _LAST_K = _Y[1], 16
_CYCLIC = 1e-6  # of the largest coupling, so that G may be typed to six digits
_POINTS_IN_A_WIDTH = 16  # a spline of order 5 through so many is good to 1e-7 of the peak
_LONGEST = 1024  # widths in the Fourier grid; beyond it only the power laws of the tails are left


class _State(Protocol):
    """What a model's state has, and typed equations have not."""

    corrections: Mapping[str, Array]

    def why_undefined(self, name: str) -> str: ...


@dataclass(frozen=True)
class Tail:
    """A stable law of exponent `z` and scale factor `lam`, with its heavy tail on a `side`, ±1."""

    z: float
    lam: float
    side: int

    def transform(self, k: Array, time: float) -> np.ndarray:
        """Return its factor in Ŝ, for k ≥ 0."""
        rate = self.lam * k**self.z * (1 + 1j * self.side * math.tan(math.pi * self.z / 2))
        return np.exp(-rate * time)

    def far(self, x: Array, time: float) -> Array:
        """Return the power law that it follows far from its centre."""
        distance = np.where(self.side * x > 0, np.abs(x), np.inf)
        return self._strength(time) * distance ** (-1 - self.z)

    def images(self, x: Array, time: float, period: float) -> Array:
        """Return the sum of `far` at x + n × period over all n ≠ 0, for |x| ≤ period / 2."""
        from scipy.special import zeta

        total = zeta(1 + self.z, 1 + self.side * x / period) * period ** (-1 - self.z)
        return self._strength(time) * total

    def _strength(self, time: float) -> float:
        angle = math.pi * self.z / 2
        return 2 * self.lam * time * math.gamma(1 + self.z) * math.sin(angle) / math.pi


@dataclass(frozen=True)
class CorrectedPeak:
    """The numbers that fix the corrected peak of one KPZ mode; `G` is G^α_αα."""

    G: float
    kappa3: float
    cubic: float
    sigma2: float
    tails: tuple[Tail, ...] = ()

    def after(self, step: str) -> "CorrectedPeak":
        """Return the peak without the steps that follow this one."""
        sigma2 = 0 if step == "skew" else self.sigma2
        tails = self.tails if step == "tail" else ()
        return CorrectedPeak(self.G, self.kappa3, self.cubic, sigma2, tails)

    def at(self, offsets: Array, time: float, L: int | None) -> Array:
        """Return S at these x − vt, on the line or with its images on a ring of L sites."""
        offsets, period = wrapped(offsets, L), _LONGEST * self._full_width(time)
        if L is not None and period >= L:
            return self._periodic(offsets, time, L)
        # On the line, or on a long ring, the images of the Fourier grid's own period must go.
        S, near = np.zeros(offsets.shape), np.abs(offsets) <= period / 2
        S[near] = self._periodic(offsets[near], time, period)
        for tail in self.tails:
            S[near] -= tail.images(offsets[near], time, period)
            S[~near] += tail.far(offsets[~near], time)
            if L is not None:
                S += tail.images(offsets, time, L)
        return S

    def size(self, time: float) -> float:
        """Return the L¹ distance from f_KPZ after the skew or, if that is more, at the end."""
        y, spacing = np.linspace(-8, 8, 161, retstep=True)
        width, sizes = self._kpz_width(time), []
        for peak in (self.after("skew"), self):
            change = width * peak.at(width * y, time, None) - f_kpz(y)
            # The weight is kept, so what is missing here has moved further out.
            sizes.append(spacing * (np.abs(change).sum() + abs(change.sum())))
        return float(max(sizes))

    def transform(self, k: Array, time: float) -> np.ndarray:
        """Return Ŝ about the peak's centre, for k ≥ 0."""
        width = self._kpz_width(time)
        f, third_derivative, stretch = _transforms(k * width)
        skew = (self.kappa3 + self.cubic / self.G) * third_derivative / 96
        skew += (self.kappa3 + 3 * self.cubic / self.G) * stretch / 6
        S = (f - skew * width / (self.G * time)) * np.exp(-self.sigma2 * time * k**2 / 2)
        for tail in self.tails:
            S *= tail.transform(k, time)
        return S

    def _kpz_width(self, time: float) -> float:
        return 2 * abs(self.G * time) ** (2 / 3)

    def _full_width(self, time: float) -> float:
        """Return the width of the widest of the convolved parts."""
        tails = [(tail.lam * time) ** (1 / tail.z) for tail in self.tails]
        return max(self._kpz_width(time), math.sqrt(self.sigma2 * time), *tails)

    def _periodic(self, offsets: Array, time: float, period: float) -> Array:
        """Sum the Fourier series on a fine grid, and interpolate."""
        from scipy.ndimage import map_coordinates

        widths = period / self._full_width(time)
        count = 2 ** math.ceil(math.log2(_POINTS_IN_A_WIDTH * max(widths, 4)))
        k = 2 * np.pi / period * np.arange(1 + int(_LAST_K * widths / (2 * np.pi)), dtype=float)
        grid = np.fft.irfft(self.transform(k, time), count) * count / period
        places = np.ravel(offsets * count / period)
        return map_coordinates(grid, [places], order=5, mode="grid-wrap").reshape(offsets.shape)


def corrected_peak(
    equation: Couplings, threshold: Number | None, classes: Sequence[ModeClass], a: int
) -> CorrectedPeak:
    """Return that of mode a, or say why it has none. The classes need the sum rule's amplitude."""
    refusal = f"mode {a + 1} has no corrected peak"
    if classes[a].kind != "kpz":
        raise InputError(f"{refusal}: it is {classes[a].kind}, and only a KPZ mode has one")
    pattern = pattern_of(equation, threshold)
    if pattern.tied[a].any():
        raise InputError(f"{refusal}: the corrections are undefined at equal velocities")
    if (pattern.coupled[a] & pattern.tied).any():
        raise InputError(f"{refusal}: it is coupled to modes of one velocity")
    G, tails = np.asarray(equation.G, float), []
    for b in np.flatnonzero(pattern.drives[a]).tolist():
        if b == a:
            continue
        driver = classes[b]
        is_known = driver.kind in ("kpz", "levy") and not driver.parts
        if not is_known or driver.z is None or driver.lam is None:
            raise InputError(f"{refusal}: mode {b + 1} drives it, with a peak that is not known")
        square = drive_of(f_kpz, "sum rule") if driver.kind == "kpz" else stable_square(driver.z)
        gap = driver.v - classes[a].v
        lam = kernel_amplitude(G[a, b, b], gap, driver.z, driver.lam, square)
        tails.append(Tail(1 + 1 / driver.z, lam, 1 if gap > 0 else -1))
    return CorrectedPeak(G[a, a, a], *_coefficients(equation, a, refusal), tuple(tails))


def _coefficients(equation: Couplings, a: int, refusal: str) -> tuple[float, float, float]:
    """Return kappa3, cubic and sigma2."""
    if not isinstance(equation, CoupledKPZ):
        state = cast(_State, equation)
        kappa3, cubic, sigma2 = (float(state.corrections[name][a]) for name in CORRECTIONS)
        for name in CORRECTIONS:
            if math.isnan(state.corrections[name][a]):
                raise InputError(f"{refusal}: {state.why_undefined(name)}")
        return kappa3, cubic, sigma2
    if distance_from_cyclic(equation.G) > _CYCLIC:
        raise InputError(
            f"{refusal}: G is not cyclic, so the equations do not tell the third cumulant of "
            "their stationary measure; a model's state does"
        )
    # With cyclic G white noise is stationary, so kappa3 = 0; and the currents have no cubic term.
    order = np.argsort(-equation.v)
    v, G, place = equation.v[order], equation.G[np.ix_(order, order, order)], list(order).index(a)
    return 0, float(cubic_from_couplings(v, G, place)), float(sigma2_of(v, G, place))


def _transforms(k: Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return ∫dy exp(−iky) times f, m‴ and 3yf + y²f′, which is yf + (y²f)′."""
    f, m = _samples()
    weights = _SPACING * np.where(_Y > 0, 2, 1)  # each function is even or odd
    cosines, sines = (weights * wave(np.outer(k, _Y)) for wave in (np.cos, np.sin))
    third_derivative = (1j * k) ** 3 * (cosines @ (m - 2))
    stretch = -1j * (sines @ (_Y * f)) + 1j * k * (cosines @ (_Y**2 * f))
    return cosines @ f, third_derivative, stretch


@cache
def _samples() -> tuple[Array, Array]:
    return f_kpz(_Y), baik_rains_moment(_Y, 3)
