"""Transport at one loop, from the kernel summed over x, M(t) = ∫dx M(x, t).

M is the total-current correlation. The running diffusion matrix is D(t) = D + ∫₀ᵗ M, and the
variance of the summed current is 2 ∫₀ᵗ D(t). The latter is also the second moment of S, but the
far wings of S on a grid would swamp it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from ..common.checks import Array
from ..common.progress import working
from ..theory.hydro.equation import CoupledKPZ
from .line import Line
from .ring import Ring
from .units import in_units

_DEGREE = 5  # of the splines in log t; with more, errors at late times would reach early ones


class Transport(NamedTuple):
    """Each is indexed [time, mode, mode0]."""

    current: Array
    D: Array
    correlation: Array


def one_loop_transport(
    equation: CoupledKPZ, times: Array, closure: str, tol: float, L: int | None
) -> Transport:
    """Solve for the transport at positive times."""
    scaled = in_units(equation, closure, times[0], times[-1], L)
    t = times / scaled.last
    with working("solving the one-loop equations for the currents"):
        found, _ = scaled.refined(
            partial(_integrals, t), partial(_distance, t, scaled.problem.D), tol
        )
    D = scaled.length**2 / scaled.last
    return Transport(
        found.current * scaled.length**2, found.D * D, found.correlation * D / scaled.last
    )


def one_loop_current(
    equation: CoupledKPZ, times: Array, closure: str, tol: float, L: int | None
) -> Array:
    """Solve for the `current` alone, at times that may begin with 0."""
    current, is_later = np.zeros((times.size, *equation.D.shape)), times > 0
    if is_later.any():
        current[is_later] = one_loop_transport(equation, times[is_later], closure, tol, L).current
    return current


def _integrals(times: Array, grids: Line | Ring) -> Transport:
    nodes, kernel = grids.total_kernel()
    M, bare = grids.problem.matrices(kernel), grids.problem.D
    s, t = nodes[:, None, None], times[:, None, None]

    def moment(power: int) -> Array:
        """Return ∫₀ᵗ ds s^power M(s). Before the first node, M ∝ 1/√s."""
        terms = M * s ** (power + 1)
        integral = make_interp_spline(np.log(nodes), terms, _DEGREE).antiderivative()
        return integral(np.log(times)) + terms[0] / (power + 0.5)

    D = bare + moment(0)
    correlation = make_interp_spline(np.log(nodes), M * s, _DEGREE)(np.log(times)) / t
    return Transport(2 * (t * D - moment(1)), D, correlation)


def _distance(times: Array, bare: Array, coarse: Transport, fine: Transport) -> float:
    """Return the largest relative difference.

    The correlation may fall to nothing as peaks part, so it is held against its mean so far.
    """
    mean_correlation = (fine.D - bare) / times[:, None, None]
    distances = []
    for old, new, scale in zip(coarse, fine, (fine.current, fine.D, mean_correlation), strict=True):
        root = np.sqrt(np.abs(np.einsum("taa->ta", scale)))
        size = root[:, :, None] * root[:, None, :]
        distances.append(np.divide(np.abs(new - old), size, np.zeros_like(size), where=size > 0))
    return float(np.max(distances))
