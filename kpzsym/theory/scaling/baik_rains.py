"""The Baik–Rains law of a stationary KPZ height, from Painlevé II.

Let u″ = 2u³ + su with u → Ai(s), let F₂ be the GUE Tracy–Widom law, V = (log F₂)′ = ∫u² and
w = exp(−2∫u), both integrals from s upwards. Baik and Rains (J. Stat. Phys. 100, 523, 2000) give
the distribution function (y w F₂)′, with y = s − 2u′ + 2u². As y′ = 1 − 2uy, the density is

    f = w F₂ [2u + 2V + y (V² − u²)],

in which nothing cancels in either tail.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev

from ...common.checks import Array, Numbers
from ...common.settings import with_numpy_defaults
from .kpz_scaling import arguments
from .peaks import ModeClass

_LEFT, _RIGHT = -30.0, 16.0  # the density underflows above the one, and is 2 Ai(s) past the other
_UNDERFLOW = (-22.0, 110.0)
_NODES = 160


@with_numpy_defaults
def f_baik_rains(x: Numbers) -> Array:
    """The density of ξ, where the height of a KPZ mode is h ≃ (G^α_αα t)^(1/3) ξ.

    Its mean is 0, its variance 1.150394 and its skewness 0.359412. It falls as exp(−|x|³/12) to
    the left and as exp(−2x^(3/2)/3) to the right. Its relative error is below 1e-10 throughout.

    Parameters
    ----------
    x : float or array_like

    Returns
    -------
    float or ndarray
        Of the shape of `x`.

    Examples
    --------
    >>> import kpzsym as kz
    >>> round(float(kz.f_baik_rains(0)), 10)
    0.3757652867
    """
    from scipy.special import airy

    s = arguments(x)
    values = np.zeros(s.shape)
    parts = [(_UNDERFLOW[0], 0, _left_half()), (0, _RIGHT, _right_half)]
    for low, high, density in [*parts, (_RIGHT, _UNDERFLOW[1], lambda s: 2 * airy(s)[0])]:
        if (inside := (low <= s) & (s < high)).any():
            values[inside] = density(s[inside])
    return values[()]


@cache
def baik_rains_cumulants() -> Array:
    """Return the cumulants of orders 1 to 4."""
    s = np.arange(-120, 201) / 10
    mean, second, third, fourth = (np.trapezoid(s**k * f_baik_rains(s), s) for k in range(1, 5))
    return np.array([np.round(mean, 9), second, third, fourth - 3 * second**2])


def height_scales(G: Array, classes: Sequence[ModeClass], times: Array) -> Array:
    """Return (G^α_αα t)^(1/3) as [time, mode], and NaN at t = 0 or for a mode that is not KPZ."""
    is_kpz = np.array([mode.kind in ("kpz", "modified kpz") for mode in classes])
    is_kpz &= [not mode.parts for mode in classes]  # a sum of two heights has another law
    scales = np.cbrt(np.outer(times, np.einsum("aaa->a", G)))
    return np.where(is_kpz & (times[:, None] > 0), scales, np.nan)


def _density(u: Array, V: Array, y: Array, log_wF: Array) -> Array:
    return np.exp(log_wF) * (2 * u + 2 * V + y * (V**2 - u**2))


@cache
def _from_the_right() -> Callable[[Array | float], Array]:
    """Return u, u′, V and log w F₂. Going left is stable down to s = 0."""
    from scipy.integrate import solve_ivp
    from scipy.special import airy

    def slopes(s: float, state: Array) -> list[float]:
        u, du, V, _ = state
        return [du, 2 * u**3 + s * u, -(u**2), 2 * u + V]

    start = [*airy(_RIGHT)[:2], 0, 0]
    return solve_ivp(
        slopes,
        (_RIGHT, 0),
        start,
        "DOP853",
        dense_output=True,
        rtol=3e-14,
        atol=1e-35,
        max_step=0.02,
    ).sol


def _right_half(s: Array) -> Array:
    u, du, V, log_wF = _from_the_right()(s)
    return _density(u, V, s - 2 * du + 2 * u**2, log_wF)


@cache
def _left_half() -> Callable[[Array], Array]:
    """Solve for u between its values at both ends, by Newton's method on Chebyshev points."""
    u0, _, V0, log_wF0 = _from_the_right()(0.0)
    s = _LEFT * (1 + np.cos(np.pi * np.arange(_NODES + 1) / _NODES)) / 2
    signs = np.r_[2, np.ones(_NODES - 1), 2] * (-1.0) ** np.arange(s.size)
    slope = signs[:, None] / signs / (s[:, None] - s + np.eye(s.size))
    slope -= np.diag(slope.sum(axis=1))
    # An error in the values at the left end dies out within a unit or two.
    u = np.sqrt(u0**2 - s / 2)
    u[0] = np.sqrt(-s[0] / 2)
    for _ in range(10):
        jacobian = slope @ slope - np.diag(6 * u**2 + s)
        residual = slope @ (slope @ u) - 2 * u**3 - s * u
        u[1:-1] -= np.linalg.solve(jacobian[1:-1, 1:-1], residual[1:-1])
    equations = slope + np.diag(2 * u)
    equations[0] = 2 * u[0] * np.eye(s.size)[0]
    y = np.linalg.solve(equations, np.ones(s.size))
    u_of, y_of = (Chebyshev.fit(s, values, _NODES) for values in (u, y))
    V_of = V0 - (u_of * u_of).integ(lbnd=0)
    log_wF_of = log_wF0 + (2 * u_of + V_of).integ(lbnd=0)
    return lambda s: _density(u_of(s), V_of(s), y_of(s), log_wF_of(s))
