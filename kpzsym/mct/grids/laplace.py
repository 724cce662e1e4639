"""The Laplace transform in time, which turns the memory integral into a product."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from ...common.checks import Array
from .axes import Axis, Complex, extended_down


@dataclass(frozen=True)
class Laplace:
    """The transform along Re z = 1/T, which gives the solution up to the time T.

    Later values of M cannot affect that solution, so M is faded out between T and `end`.
    The error of the fade is about exp(−`folds`).
    """

    T: float
    folds: float

    @property
    def end(self) -> float:
        return self.T * (1 + 1.7 * np.sqrt(self.folds))

    @property
    def trusted(self) -> float:
        """The time up to which errors, which grow as exp(t/T), leave a spline near T unharmed."""
        return 2 * self.T

    def z(self, omega: Axis) -> Complex:
        return 1 / self.T + 1j * omega.nodes

    def weight(self, t: Array) -> Array:
        """Return the factor with which M(t) enters the transform."""
        return np.exp(-t / self.T) * erfc(t / self.T - 1 - np.sqrt(self.folds)) / 2

    def forward(self, t: Axis, omega: Axis) -> Complex:
        """Return the matrix that takes M(t) to M(z)."""
        return kernel_transform(t, -omega.nodes, self.weight, self.folds)

    def inverse(self, omega: Axis, t: Array) -> Complex:
        """Return the matrix that takes S(z) to S(t)."""
        matrix = omega.fourier(t)
        matrix *= np.exp(t / self.T)[:, None] / (2 * np.pi)
        return matrix


def kernel_transform(
    t: Axis, frequencies: Array, weight: Callable[[Array], Array], folds: float
) -> Complex:
    """Return the matrix of ∫dt exp(iωt) weight(t) M(t) from 0. Before the first node, M ∝ 1/√t."""
    count = int(folds / t.h)
    longer = extended_down(t, count)
    matrix = longer.fourier(frequencies)
    matrix *= weight(longer.nodes)
    matrix[:, count] += matrix[:, :count] @ np.sqrt(t.nodes[0] / longer.nodes[:count])
    matrix[:, count] += 2 * np.sqrt(t.nodes[0] * longer.nodes[0])
    return matrix[:, count:]
