"""Lévy peaks: the stable laws, and the amplitude that the memory kernel gives them.

The law with exponent z and skewness b has ∫dy f(y) exp(iky) = exp(−|k|^z (1 − ib sgn k tan(πz/2))).
For b = 1 its heavy tail, y^(−1−z), is on the right; z = 2 is a Gaussian of variance 2.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...common.checks import Array

CORE = 30.0  # beyond |y| = CORE the asymptotic series is exact to rounding
_ORDERS = np.arange(1, 13)
_PEAK = np.arange(-160, 161) / 20  # covers a KPZ peak finely enough for ∫f² to be exact


def stable_density(y: Array, z: float, skewness: float) -> Array:
    """Return the stable law's density for 3/2 ≤ z ≤ 2, to 1e-12.

    Written by hand, since SciPy's `levy_stable`, at a millisecond a point, is too slow to fit with.
    """
    if z == 2:
        return np.exp(-(np.minimum(np.abs(y), 100) ** 2) / 4) / math.sqrt(4 * math.pi)
    values = np.empty(y.shape)
    core = np.abs(y) <= CORE
    values[core] = _core(z, skewness)(y[core])
    for side in (1, -1):
        tail = side * y > CORE
        far = side * y[tail]
        series = np.polynomial.polynomial.polyval(far**-z, [0, *_tail_series(z, side * skewness)])
        values[tail] = series / far
    return np.maximum(values, 0)


def tail_weight(y: Array, z: float, skewness: float) -> Array:
    """Return the stable law's weight to the right of y, for y ≥ CORE."""
    series = _tail_series(z, skewness) / (z * _ORDERS)
    return np.polynomial.polynomial.polyval(y**-z, [0, *series])


def stable_square(z: float) -> float:
    """∫f² = ∫dk exp(−2|k|^z) / 2π, whatever the skewness."""
    return math.gamma(1 + 1 / z) * 2 ** (-1 / z) / math.pi


def drive_of(kpz_shape: Callable[[Array], Array], amplitude: str) -> float:
    """Return K, with which a KPZ mode's φ² has the correlation 2K (λt)^(−2/3), summed over x."""
    f = kpz_shape(_PEAK)
    return float(np.trapezoid(f**2 if amplitude == "one loop" else 8 / 9 * _PEAK**2 * f, _PEAK))


def kernel_amplitude(G: float, gap: float, z: float, lam: float, square: float) -> float:
    """Return what mode β adds to the scale factor of a Lévy mode α.

    Seen from α at small k, the kernel 2G² f_β² is 2G² ∫f² (λs)^(−1/z) exp(−ik gap s). Its integral
    over s, times k², is the decay rate

        2G² ∫f² λ^(−1/z) Γ(1 − 1/z) k² (ik gap)^(1/z − 1),

    that of a stable law with exponent 1 + 1/z and skewness sgn(gap). Its real part at k = 1 is
    returned.

    Parameters
    ----------
    G, gap
        G^α_ββ, and v_β − v_α.
    z, lam, square
        Mode β's exponent, scale factor and ∫f².
    """
    a = 1 / z
    strength = 2 * G**2 * square * lam**-a
    return strength * math.gamma(1 - a) * abs(gap) ** (a - 1) * math.sin(math.pi * a / 2)


def stable_rate(z: float, skewness: float) -> complex:
    """Return c, where the density is Re ∫₀^∞ dk exp(−iky − c k^z) / π."""
    return complex(1, -skewness * math.tan(math.pi * z / 2))


@lru_cache(maxsize=64)
def _core(z: float, skewness: float) -> Callable[[Array], Array]:
    from scipy.interpolate import make_interp_spline
    from scipy.special import roots_legendre

    # k = r³ smooths the cusp of k^z at 0; exp(−k^z) is below 1e-18 at the upper end.
    nodes, weights = roots_legendre(400)
    top = 42 ** (1 / (3 * z))
    r = top * (nodes + 1) / 2
    transform = 1.5 * top * weights * r**2 * np.exp(-stable_rate(z, skewness) * r ** (3 * z))
    y = np.linspace(-CORE, CORE, 1201)
    return make_interp_spline(y, (np.exp(-1j * np.outer(y, r**3)) @ transform).real / math.pi, k=7)


def _tail_series(z: float, skewness: float) -> Array:
    """Return the coefficients of y^(−1−jz), j = 1, 2, …, in the right tail."""
    if z == 2 or skewness == -1:  # the tail is lighter than any power
        return np.zeros(_ORDERS.size)
    turned = -stable_rate(z, skewness) * np.exp(-0.5j * math.pi * z)
    sizes = np.array([math.gamma(j * z + 1) / math.factorial(j) for j in _ORDERS])
    return sizes * (turned**_ORDERS).imag / math.pi
