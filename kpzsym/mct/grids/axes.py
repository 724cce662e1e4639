"""Graded grids, splines on them, and Fourier transforms between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline
from scipy.optimize import newton
from scipy.sparse import csr_array
from scipy.sparse.linalg import SuperLU, splu
from scipy.special import erfc

from ...common.checks import Array

Complex = NDArray[np.complex128]

Map = Callable[[Array], tuple[Array, Array]]  # a function's values, and its derivative's

_DEGREE = 7
_FINE = 3  # quadrature points for each node


@dataclass(frozen=True, eq=False)
class Axis:
    """Nodes u(j) of a smooth map of the integers. Functions on it are splines in j.

    Attributes
    ----------
    points, slopes
        u and du/dj at `fine_indices`.
    h
        The step in log u where the grid is geometric.
    """

    points: Array
    slopes: Array
    h: float

    @property
    def nodes(self) -> Array:
        return self.points[::_FINE]

    def __len__(self) -> int:
        return self.nodes.size

    def basis(self, index: Array) -> csr_array:
        """Return the matrix that takes spline coefficients to values at fractional indices."""
        ends = np.full(_DEGREE + 1, len(self) - 1.0)
        inner = np.arange(len(self))[_DEGREE // 2 + 1 : -(_DEGREE // 2) - 1]
        knots = np.concatenate([0 * ends, inner, ends])
        return BSpline.design_matrix(index, knots, _DEGREE, extrapolate=True)

    def coefficients(self, values: NDArray, transposed: bool = False) -> NDArray:
        """Return the spline coefficients of each column of values at the nodes."""
        real = np.ascontiguousarray(values).view(float)
        solved = self._collocation.solve(real, "T" if transposed else "N")
        return np.ascontiguousarray(solved).view(values.dtype)

    def fourier(self, frequencies: Array) -> Complex:
        """Return the matrix of ∫du exp(ipu) f(u), with one row for each frequency p."""
        sizes, rows = np.unique(np.abs(frequencies), return_inverse=True)
        cosines, sines = self._cosines_and_sines(sizes)
        return cosines[rows] + 1j * np.sign(frequencies)[:, None] * sines[rows]

    def _cosines_and_sines(self, frequencies: Array) -> tuple[Array, Array]:
        return self._waves(frequencies, np.pi / 2), self._waves(frequencies, 0)

    def _waves(self, frequencies: Array, phase: float) -> Array:
        """Return the matrix of ∫du sin(pu + phase) f(u), for frequencies p ≥ 0.

        This is the trapezoid rule for the spline through f du/dj, faded out where the phase turns
        by more than 2.4 from point to point. That part of the integral cancels, since f is smooth,
        so the cost does not depend on p. The fade's own error is about exp(−1.7/h).
        """
        width = np.sqrt(2.5 * self.h / _FINE)
        to_points = self.basis(fine_indices(len(self)))
        rows = []
        for p in np.array_split(frequencies, 1 + frequencies.size * len(self) // 100_000):
            excess = (np.outer(self.slopes / _FINE, p) - 2.4) / width
            terms = np.zeros(excess.shape)
            np.sin(np.outer(self.points, p) + phase, out=terms, where=excess < 6)
            fading = np.abs(excess) < 6
            terms[fading] *= erfc(excess[fading]) / 2
            terms[[0, -1]] /= 2
            rows.append(self.coefficients(to_points.T @ terms, transposed=True).T)
        return np.concatenate(rows) * (self.slopes[::_FINE] / _FINE)

    def __getstate__(self) -> dict[str, object]:
        # SciPy's factorisation cannot be pickled, and is quickly found again.
        return {name: value for name, value in vars(self).items() if name != "_collocation"}

    @cached_property
    def _collocation(self) -> SuperLU:
        return splu(self.basis(np.arange(len(self), dtype=float)).tocsc(), "NATURAL")


@dataclass(frozen=True, eq=False)
class SinhAxis(Axis):
    """Nodes `scale` · sinh(h(j + ½)): even near 0, and geometric on both sides of it."""

    scale: float

    def index(self, u: Array) -> Array:
        """Return the fractional position of u among the nodes, held within the axis."""
        middle = (len(self) - 1) / 2
        return middle + np.clip(np.arcsinh(u / self.scale) / self.h, -middle, middle)

    def interpolated(self, values: NDArray, u: Array) -> NDArray:
        """Take the first index of `values` from the nodes to u. Past the ends they are 0."""
        coefficients = self.coefficients(values.reshape(len(self), -1))
        is_inside = np.abs(u) <= self.nodes[-1]
        found = np.zeros((u.size, coefficients.shape[1]), values.dtype)
        if is_inside.any():
            found[is_inside] = self.basis(self.index(u[is_inside])) @ coefficients
        return found.reshape(u.size, *values.shape[1:])

    def _cosines_and_sines(self, frequencies: Array) -> tuple[Array, Array]:
        """The axis is symmetric, so these are the even and the odd part of their sum."""
        half_sum = self._waves(frequencies, np.pi / 4) / np.sqrt(2)
        return half_sum + half_sum[:, ::-1], half_sum - half_sum[:, ::-1]


def fine_indices(count: int) -> Array:
    """Return the fractional indices at which an axis of `count` nodes holds its map."""
    return np.arange(_FINE * (count - 1) + 1) / _FINE


def sinh_axis(scale: float, end: float, h: float) -> SinhAxis:
    """Return an axis from −`end` to `end`."""
    half = int(np.arcsinh(end / scale) / h) + 4
    u = h * (fine_indices(2 * half) - half + 0.5)
    return SinhAxis(scale * np.sinh(u), scale * h * np.cosh(u), h, scale)


def log_axis(start: float, end: float, h: float) -> Axis:
    """Return a geometric axis from `start` to `end`."""
    points = start * np.exp(h * fine_indices(int(np.log(end / start) / h) + 2))
    return Axis(points, h * points, h)


def packed_axis(
    plain: Map, phase: Map, ends: tuple[float, float], h: float, density: float
) -> Axis:
    """Return an axis with a node for each step h of s, and `density` more for each π of `phase`.

    Here u = plain(s) for s between the `ends`, and `phase` is a function of u.
    """

    def index(s: Array) -> tuple[Array, Array]:
        u, slope = plain(s)
        angle, rate = phase(u)
        return s / h + density * angle / np.pi, 1 / h + density * rate * slope / np.pi

    table = np.linspace(*ends, 4000)
    known = index(table)[0]
    wanted = known[0] + fine_indices(int(known[-1] - known[0]) + 2)
    s = np.interp(wanted, known, table)
    s = newton(lambda s: index(s)[0] - wanted, s, lambda s: index(s)[1], tol=1e-11)
    u, slope = plain(s)
    return Axis(u, slope / index(s)[1], h)


def extended_down(axis: Axis, count: int) -> Axis:
    """Return an axis that begins geometrically, with `count` more nodes before its first."""
    points = axis.points[0] * np.exp(axis.h * (fine_indices(count + 1)[:-1] - count))
    return Axis(np.r_[points, axis.points], np.r_[axis.h * points, axis.slopes], axis.h)


def along_first(matrix: NDArray | csr_array, values: NDArray) -> NDArray:
    """Apply a matrix to the first index of an array."""
    return (matrix @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
