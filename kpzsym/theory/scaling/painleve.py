"""The Hastings–McLeod solution of Painlevé II, with its integrals, far into both tails.

The laws of a KPZ height are all made of these. Each is good to a relative error near 1e-12.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev

from ...common.checks import Array, Numbers
from .kpz_scaling import arguments

_LEFT, _RIGHT = -30.0, 16.0  # of the two numerical solutions; further right u is Ai(s) to rounding
_UNDERFLOW = (-27.0, 110.0)  # outside, every density is below the smallest double
_NODES = 160


class Painleve(NamedTuple):
    """u″ = 2u³ + su with u → Ai(s), and what follows from it.

    F is the GUE Tracy–Widom law, V = (log F)′ = ∫u² and w = exp(−2∫u), both integrals from s
    upwards, and y = s − 2u′ + 2u².
    """

    u: Array
    V: Array
    y: Array
    log_F: Array
    log_w: Array


def density_at(x: Numbers, density: Callable[[Painleve], Array]) -> Array:
    """Return a density that is given in terms of the solution, in the shape of `x`."""
    s = arguments(x)
    values = np.zeros(s.shape)
    parts = [(_UNDERFLOW[0], 0, _left), (0, _RIGHT, _right), (_RIGHT, _UNDERFLOW[1], _far_right)]
    for low, high, solution in parts:
        if (inside := (low <= s) & (s < high)).any():
            values[inside] = density(solution(s[inside]))
    return values[()]


def _far_right(s: Array) -> Painleve:
    from scipy.special import airy

    u, du, *_ = airy(s)
    return Painleve(u, du**2 - s * u**2, s, 0 * s, 0 * s)


def _right(s: Array) -> Painleve:
    u, du, V, log_F, log_w = _from_the_right()(s)
    return Painleve(u, V, s - 2 * du + 2 * u**2, log_F, log_w)


def _left(s: Array) -> Painleve:
    return Painleve(*(series(s) for series in _left_half()))


@cache
def _from_the_right() -> Callable[[Array | float], Array]:
    """Return u, u′, V, log F and log w. Going left is stable down to s = 0."""
    from scipy.integrate import solve_ivp
    from scipy.special import airy

    def slopes(s: float, state: Array) -> list[float]:
        u, du, V, *_ = state
        return [du, 2 * u**3 + s * u, -(u**2), V, 2 * u]

    u, du, *_ = airy(_RIGHT)
    return solve_ivp(
        slopes,
        (_RIGHT, 0),
        [u, du, du**2 - _RIGHT * u**2, 0, 0],
        "DOP853",
        dense_output=True,
        rtol=3e-14,
        atol=[0, 0, 0, 1e-16, 1e-16],
        max_step=0.02,
    ).sol


@cache
def _left_half() -> list[Chebyshev]:
    """Solve for u between its values at both ends, by Newton's method on Chebyshev points."""
    u0, _, V0, log_F0, log_w0 = _from_the_right()(0.0)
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
    # In the left tail the terms of y cancel, so it is found from y′ = 1 − 2uy.
    equations = slope + np.diag(2 * u)
    equations[0] = 2 * u[0] * np.eye(s.size)[0]
    y = np.linalg.solve(equations, np.ones(s.size))
    u_of, y_of = (Chebyshev.fit(s, values, _NODES) for values in (u, y))
    V_of = V0 - (u_of * u_of).integ(lbnd=0)
    return [u_of, V_of, y_of, log_F0 + V_of.integ(lbnd=0), log_w0 + 2 * u_of.integ(lbnd=0)]
