"""The stationary KPZ scaling function, from Painlevé II.

Prähofer and Spohn (J. Stat. Phys. 115, 255, 2004) give f_KPZ as a quarter of the second
derivative of the variance of the Baik–Rains law. Taken numerically, that derivative loses all
its digits in the tails. Here it is taken with the Lax pair, and an integration by parts removes
the terms that cancel. What is left is of third order in u, as small as f_KPZ itself:

    f_KPZ(y) = ½ ∫ds exp(sy − y³/3) {[(5yu − 3u′)a² − (5yu + 3u′)b² − (6y² − 2s − 4u²)ab] F₂′
                                     − 8uu′ab F₂}.

Here u″ = 2u³ + su with u → Ai(s), F₂ is the GUE Tracy–Widom law, (log F₂)″ = −u², and
a′ = ub, b′ = ua − yb is the solution that vanishes at s = −∞ and has a = 1 at s = +∞. The same
functions give the moments of the Baik–Rains family, which the first correction to f_KPZ needs.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ...common.checks import Array, Numbers, reals
from ...common.settings import with_numpy_defaults

_DECAY = 8 / 27  # f_KPZ falls as exp(−8|y|³/27), from the saddle of Ai(s)³ exp(sy − y³/3)
_LAST = 14.0  # past this, f_KPZ is below the smallest double
_EDGES = np.linspace(-10.0, 40.0, 201)  # outside, the integrand is below 1e-20 of its peak
_STEP = _EDGES[1] - _EDGES[0]
_NODES = 12  # Gauss nodes in each panel
_SWEEPS = 28  # Picard sweeps, enough for the fastest rate, y × the panel's width


@with_numpy_defaults
def f_kpz(x: Numbers) -> Array:
    """f_KPZ(x), with S(x, t) ≃ (λt)^(−2/3) f_KPZ((λt)^(−2/3) (x − vt)) for a KPZ mode.

    It is even and positive, has weight 1 and variance 0.510523, and falls as exp(−8|x|³/27).
    The relative error is below 1e-10 until the value underflows, near x = ±13.4.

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
    >>> kz.f_kpz([0, 1]).round(6)
    array([0.542461, 0.219744])
    """
    y = np.abs(arguments(x))
    values = np.zeros(y.shape)
    inside = y < _LAST
    values[inside] = np.exp(_log_prefactor()(y[inside]) - _DECAY * y[inside] ** 3)
    return values[()]


def arguments(x: Numbers) -> Array:
    """Return a scaling function's arguments as floats. They may be infinite, but not NaN."""
    with suppress(ValueError):  # `reals` names what is wrong
        array = np.asarray(x)
        if array.dtype.kind in "fiu" and not np.isnan(array).any():
            return array.astype(float)
    return reals(x, "x")


@cache
def _log_prefactor() -> Callable[[Array], Array]:
    """Interpolate log f_KPZ(y) + 8y³/27, which varies slowly."""
    return np.polynomial.Chebyshev.interpolate(
        lambda y: np.log(_prefactor(y)), 64, domain=(0, _LAST)
    )


def _prefactor(y: Array) -> Array:
    """Return f_KPZ(y) exp(8y³/27) for y ≥ 0."""
    s, u, du, dlog_F, log_F, a, b = _lax_pair(y)
    bracket = (5 * y * u - 3 * du) * a**2 - (5 * y * u + 3 * du) * b**2
    bracket -= (6 * y**2 - 2 * s - 4 * u**2) * a * b
    integrand = bracket * dlog_F - 8 * u * du * a * b
    integrand *= np.exp(log_F + s * y - (1 / 3 - _DECAY) * y**3)
    return _integral(integrand) / 2


def baik_rains_moment(y: Array, order: int) -> Array:
    """Return a moment of the Baik–Rains law χ_y, for a list of y from 0 to 5.

    The second is g(y), with f_KPZ = g″/4, and the third is m(y). With E = exp(sy − y³/3), the
    density of χ_y + y² is (F₂ ∫ˢabE)″. The derivatives are taken with the Lax pair.
    """
    from scipy.special import airy

    s, u, _, dlog_F, log_F, a, b = _lax_pair(y)
    E = np.exp(s * y - y**3 / 3)
    density = (dlog_F**2 - u**2) * _running_integral(a * b * E)
    density += (2 * dlog_F * a * b + u * (a**2 + b**2)) * E
    # For large y the law reaches past the last panel. There F₂ = a = 1 and b = 0.
    beyond = s + (_EDGES[-1] - _EDGES[0])
    tail = airy(beyond)[0] * np.exp(beyond * y - y**3 / 3)
    inside = np.exp(log_F) * density
    return _integral((s - y**2) ** order * inside + (beyond - y**2) ** order * tail)


def _lax_pair(y: Array) -> tuple[Array, ...]:
    """Return s, u, u′, (log F₂)′, log F₂, a and b, each as ``[panel, node, y]``."""
    s = (_EDGES[:-1, None] + _STEP * _gauss()[0])[..., None]
    u, du, dlog_F, log_F = _painleve(s)

    def lax(panel: int, ab: Array) -> Array:
        return np.array([u[panel] * ab[1], u[panel] * ab[0] - y * ab[1]])

    # Going right, every start falls onto the wanted solution; this one is its local direction.
    start = np.array([y + np.hypot(y, 2 * u[0, 0]), np.full_like(y, 2 * u[0, 0, 0])])
    a, b = _march(lax, start, _STEP)
    return s, u, du, dlog_F, log_F, a / a[-1, -1], b / a[-1, -1]


def _integral(values: Array) -> Array:
    """Integrate ``values[panel, node, y]`` over all s."""
    return _STEP * _gauss()[1] @ values.sum(axis=0)


def _running_integral(values: Array) -> Array:
    """Integrate ``values[panel, node, y]`` from the left end up to each node."""
    _, weights, integral = _gauss()
    panels = _STEP * weights @ values
    return (panels.cumsum(axis=0) - panels)[:, None] + _STEP * integral @ values


def _painleve(s: Array) -> Array:
    """Return u, u′, (log F₂)′ and log F₂ at the panels' nodes.

    `painleve.py` reaches further to the left, where nothing is needed here, and has no u′.
    """
    from scipy.special import airy

    leftwards = s[::-1, ::-1]

    def slope(panel: int, state: Array) -> Array:
        u, du, dlog_F, _ = state
        return np.array([du, 2 * u**3 + leftwards[panel] * u, -(u**2), dlog_F])

    # Going left is unstable, but errors grow as exp(|s|^1.5) where F₂ falls as exp(−|s|³/12).
    ai, dai, *_ = airy(_EDGES[-1])
    start = np.array([[ai], [dai], [dai**2 - _EDGES[-1] * ai**2], [0.0]])
    return _march(slope, start, -_STEP)[:, ::-1, ::-1]


def _march(slope: Callable[[int, Array], Array], start: Array, step: float) -> Array:
    """Integrate ``start[component, case]`` to ``[component, panel, node, case]``.

    Gauss collocation keeps the relative error at rounding level, which the unstable direction of
    Painlevé II needs and SciPy's integrators do not reach.
    """
    _, weights, integral = _gauss()
    panels = []
    for panel in range(_EDGES.size - 1):
        state = np.repeat(start[:, None], _NODES, axis=1)
        for _ in range(_SWEEPS):
            state = start[:, None] + step * integral @ slope(panel, state)
        start = start + step * weights @ slope(panel, state)
        panels.append(state)
    return np.stack(panels, axis=1)


@cache
def _gauss() -> tuple[Array, Array, Array]:
    """Return the nodes and weights on [0, 1], and the matrix that integrates from 0 to a node."""
    nodes, weights = legendre.leggauss(_NODES)
    basis = np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    integral = legendre.legval(nodes, legendre.legint(basis, lbnd=-1)).T
    return (nodes + 1) / 2, weights / 2, integral / 2
