"""The scaling function of a KPZ mode in the one-loop approximation.

Put Ŝ(k, t) = f̂(k (λt)^(2/3)) into the one-loop equation, drop D, and use λ² = 8G². Then

    (2/3) f̂′(k) = −(k/4) ∫₀¹ ds s^(−2/3) n̂(k s^(2/3)) f̂(k (1 − s)^(2/3)),    f̂(0) = 1,

where n = f² and f̂(k) = ∫dx exp(−ikx) f(x). This is the paper's equation, with k = 2πw.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from scipy.optimize import brentq
from scipy.special import airye, roots_legendre

from ..common.checks import Array, Numbers
from ..common.errors import ConvergenceError
from ..common.settings import with_numpy_defaults
from ..theory.scaling.kpz_scaling import arguments

_K = 48.0  # past this, f̂ is below 1e-16
_X = np.arange(0, 4.01, 0.05)  # past this, so is f
_DX = np.r_[0.05, np.full(_X.size - 1, 0.1)]
_TERMS = 110
_TAIL = 2.7  # here the cosine series and the tail's form have the same error
_LAST = 10.0  # past this, f is below the smallest double


@with_numpy_defaults
def f_mc(x: Numbers) -> Array:
    """f_mc(x), with S(x, t) ≃ (λt)^(−2/3) f_mc((λt)^(−2/3) (x − vt)) for a KPZ mode in one loop.

    It is even and positive, has weight 1 and variance 0.454401, and falls as exp(−0.757|x|³).
    The error is below 1e-12, and the relative error below 1e-8 until the value underflows.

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
    >>> kz.f_mc([0, 1]).round(6)
    array([0.532116, 0.235343])
    """
    y = np.abs(arguments(x))
    values = np.zeros(y.shape)
    core, tail = y < _TAIL, (y >= _TAIL) & (y < _LAST)
    values[core] = _from_transform(_transform(), y[core])
    values[tail] = _tail(y[tail])
    return values[()]


def _from_transform(transform: Chebyshev, x: Array) -> Array:
    """Return f(x) for |x| ≤ 4, as a cosine series whose period leaves room for the tails."""
    step = 2 * np.pi / 9
    terms = transform(np.arange(0, _K, step)) * step / np.pi
    terms[0] /= 2
    return np.asarray(chebyshev.chebval(np.cos(step * x), terms), float)


def _tail(x: Array) -> Array:
    """Return the part of f that comes from the pole of S(k, z) nearest to real k.

    That pole, k = ip z^(2/3), gives r z^(−1/3) exp(−px z^(2/3)) in (x, z). Its inverse Laplace
    transform is Mainardi's function M_(2/3)(px), a sum of Airy functions.
    """
    pole, residue = _pole()
    u = pole * x
    ai, slope, _, _ = airye(u**2 / 3 ** (4 / 3))
    return residue * (3 ** (-1 / 3) * u * ai - 3 ** (1 / 3) * slope) * np.exp(-4 * u**3 / 27)


@cache
def _pole() -> tuple[float, float]:
    """Return the root p of g(p) = 1 − p² M(k = ip, z = 1), and the residue r = −1/g′(p)."""
    within = _X < 3.52  # further out, rounding errors in f would outweigh it
    n = (_from_transform(_transform(), _X) ** 2 * _DX)[within]
    sigma, weights = _gauss(6.5)  # s = σ³
    distance = np.outer(sigma**2, _X[within])
    weights = 3 / 4 * weights * np.exp(-(sigma**3))

    def g(p: complex) -> complex:
        return 1 - p**2 * weights @ np.cosh(p * distance) @ n

    pole = brentq(g, 1, 1.8, xtol=1e-15)
    return pole, -1e-20 / g(pole + 1e-20j).imag


def _gauss(end: float) -> tuple[Array, Array]:
    nodes, weights = roots_legendre(64)
    return end * (nodes + 1) / 2, end * weights / 2


@cache
def _transform() -> Chebyshev:
    """Solve for f̂ by collocation. For a given n the equation is linear."""
    u = chebyshev.chebpts2(_TERMS)
    k = _K * (u + 1) / 2
    # With s = σ³ up to s = ½, and the mirror image beyond, the integrand is analytic in σ.
    sigma, weights = _gauss(0.5 ** (1 / 3))
    s, weights = np.r_[sigma**3, 1 - sigma**3], np.tile(3 * sigma**2 * weights, 2)
    earlier = chebyshev.chebvander(np.outer(u + 1, (1 - s) ** (2 / 3)) - 1, _TERMS - 1)
    waves = np.cos(np.outer(k, s ** (2 / 3))[..., None] * _X) * _DX
    derivative = chebyshev.chebval(u, chebyshev.chebder(np.eye(_TERMS), scl=2 / _K)).T
    f = np.exp(-(_X**2)) / np.sqrt(np.pi)
    for _ in range(100):
        kernel = (waves @ f**2) * weights * s ** (-2 / 3) * k[:, None] / 4
        matrix = 2 / 3 * derivative + np.einsum("ks,ksj->kj", kernel, earlier)
        matrix[0] = (-1) ** np.arange(_TERMS)
        transform = Chebyshev(np.linalg.solve(matrix, np.eye(_TERMS)[0]), domain=(0, _K))
        change = _from_transform(transform, _X) - f
        f += 0.8 * change
        if np.abs(change).max() < 1e-13:
            return transform
    raise ConvergenceError("the iteration for f_mc did not converge")
