"""Functions with several sharp features that drift apart, held as one smooth piece for each.

In space the peaks sit at x = vt, and in frequency the resonances at ω = −kv. A partition of unity
cuts such a function into pieces. Each piece is smooth on a grid that is graded towards its own
feature, however far away the others are.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import erfc

from ...common.checks import Array
from .axes import SinhAxis, along_first


class Frames:
    """Copies of one axis, centred at ``centres[frame, column]``.

    A column is a time if the axis is space, and a wavenumber if it is frequency. Arrays are indexed
    [node, column, entry]. No feature is narrower than ``smooth[column]``.
    """

    def __init__(self, axis: SinhAxis, centres: Array, smooth: Array) -> None:
        self.axis = axis
        self._own = axis.basis(np.arange(len(axis), dtype=float))
        self._others, self.shares = [], []
        for frame, centre in enumerate(centres):
            seen = axis.nodes[:, None] + (centre - centres)[:, None, :]
            self._others.append(
                {other: self._reader(u) for other, u in enumerate(seen) if other != frame}
            )
            self.shares.append(_shares(np.hypot(seen, smooth), axis.h)[frame, ..., None])

    def total(self, pieces: list[NDArray], frame: int) -> NDArray:
        """Return the sum of all pieces, given as spline coefficients, at one frame's nodes."""
        real = [piece.view(float) for piece in pieces]
        total = along_first(self._own, real[frame])
        for other, reader in self._others[frame].items():
            total += (reader @ real[other].reshape(reader.shape[1], -1)).reshape(total.shape)
        return total.view(pieces[frame].dtype)

    def _reader(self, u: Array) -> csr_array:
        """Return the matrix that evaluates each column's spline at ``u[:, column]``."""
        columns = u.shape[1]
        design = self.axis.basis(self.axis.index(u).ravel())
        indices = design.indices.reshape(*u.shape, -1) * columns
        indices += np.arange(columns, dtype=indices.dtype)[:, None]
        return csr_array((design.data, indices.ravel(), design.indptr), shape=(u.size, u.size))


def _shares(distances: Array, h: float) -> Array:
    """Return weights that sum to 1 and vanish at the other centres, as in Becke's partition."""
    # As sharp as a step of h resolves: the weight then leaks least at the other centres.
    sharpness = np.sqrt(1.6 / h)
    weights = np.ones_like(distances)
    for a, b in combinations(range(len(distances)), 2):
        share = erfc(sharpness * (distances[a] - distances[b]) / (distances[a] + distances[b])) / 2
        weights[a] *= share
        weights[b] *= 1 - share
    return weights / weights.sum(axis=0)
