"""The scaling function of a KPZ mode in the one-loop approximation.

Put Ŝ(k, t) = f̂(k (λt)^(2/3)) into the one-loop equation, drop D, and use λ² = 8G². Then

    (2/3) f̂′(k) = −(k/4) ∫₀¹ ds s^(−2/3) n̂(k s^(2/3)) f̂(k (1 − s)^(2/3)),    f̂(0) = 1,

where n = f² and f̂(k) = ∫dx exp(−ikx) f(x). This is the paper's equation, with k = 2πw.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from ..theory.checks import Array
from ..theory.kpz_scaling import arguments

_K = 48.0  # past this, f̂ is below 1e-16
_X = np.arange(0, 4.01, 0.05)  # past this, so is f
_DX = np.r_[0.05, np.full(_X.size - 1, 0.1)]
_TERMS = 110


def f_mc(x: ArrayLike) -> Any:
    """f_mc."""
    y = np.abs(arguments(x))
    return np.where(y < 4, _from_transform(_transform(), np.minimum(y, 4)), 0)[()]


def f_mc_hat(k: ArrayLike) -> Any:
    """f̂_mc(k) = ∫dx exp(−ikx) f_mc(x), for scalars and arrays, to 1e-12."""
    size = np.abs(arguments(k))
    return np.where(size < _K, _transform()(np.minimum(size, _K)), 0)[()]


def _from_transform(transform: Chebyshev, x: Array) -> Array:
    """Return f(x) for |x| ≤ 4, as a cosine series whose period leaves room for the tails."""
    step = 2 * np.pi / 9
    terms = transform(np.arange(0, _K, step)) * step / np.pi
    terms[0] /= 2
    return chebyshev.chebval(np.cos(step * x), terms)


@cache
def _transform() -> Chebyshev:
    """Solve for f̂ by collocation. For a given n the equation is linear."""
    u = chebyshev.chebpts2(_TERMS)
    k = _K * (u + 1) / 2
    # With s = σ³ up to s = ½, and the mirror image beyond, the integrand is analytic in σ.
    sigma, weights = roots_legendre(60)
    top = 0.5 ** (1 / 3)
    sigma = top * (sigma + 1) / 2
    s, weights = np.r_[sigma**3, 1 - sigma**3], np.tile(1.5 * top * sigma**2 * weights, 2)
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
    raise ArithmeticError("the iteration for f_mc did not converge")
