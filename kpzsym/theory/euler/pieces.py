"""Functions on [0, 1], held by their values at the Chebyshev nodes of each of some pieces."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from scipy.interpolate import PPoly

from ...common.checks import Array

DEGREE = 16
NODES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2  # of a piece from 0 to 1, with its ends

_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, DEGREE))
_BASIS = [Chebyshev.basis(k, domain=[0, 1]) for k in range(DEGREE + 1)]
_TO_POWERS = np.transpose(
    [np.pad(each.convert(kind=Polynomial).coef, (0, DEGREE - k)) for k, each in enumerate(_BASIS)]
)
_TO_INTEGRALS = np.transpose([each.integ(lbnd=0)(NODES) for each in _BASIS]) @ _TO_CHEBYSHEV


def nodes_of(cuts: Array) -> Array:
    """Return ``[piece, node]``, for the pieces between these cuts."""
    return cuts[:-1, None] * (1 - NODES) + cuts[1:, None] * NODES


def interpolant(cuts: Array, values: Array) -> PPoly:
    """Return the polynomials through ``values[piece, node]`` or ``values[piece, node, field]``."""
    in_shares = _TO_POWERS @ (_TO_CHEBYSHEV @ np.atleast_3d(values))
    powers = in_shares / np.diff(cuts)[:, None, None] ** np.arange(DEGREE + 1)[:, None]
    highest_first = np.ascontiguousarray(powers.reshape(values.shape).swapaxes(0, 1)[::-1])
    return PPoly.construct_fast(highest_first, cuts)


def integrals(cuts: Array, values: Array) -> Array:
    """Integrate ``values[piece, node, field]`` from the start of each piece to each node."""
    return np.diff(cuts)[:, None, None] * (_TO_INTEGRALS @ values)


def errors(values: Array) -> Array:
    """Estimate the interpolant's error on each piece, by its last two Chebyshev coefficients."""
    return np.abs(_TO_CHEBYSHEV[-2:] @ np.atleast_3d(values)).max(axis=(1, 2))
