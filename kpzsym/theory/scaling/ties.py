"""Modes of one velocity, and the rotation that splits them as far as they can be split.

Among such modes a cyclic G is a cubic form, and any rotation of them is as good a basis. A *block*
is a group of tied modes whose G is cyclic and not zero. Its *parts* are the rotated modes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...common.checks import Array, Indices

Mask = NDArray[np.bool_]

_ROUNDING = 1e-10  # of the largest coupling: what a rotation in doubles may leave of a zero


@dataclass(frozen=True, eq=False)
class Ties:
    """The equations in the basis of the parts. A mode in no block is its own part.

    Attributes
    ----------
    axes
        The rotation ``[mode, part]``.
    G, D
        Those of the parts. Entries of G that do not count are exactly zero.
    joined
        ``joined[p, q]`` is true if no rotation uncouples p from q inside their block. Its diagonal
        marks the parts that have any coupling there.
    tolerance
        The relative size below which a difference does not count.
    """

    axes: Array
    G: Array
    D: Array | None
    joined: Mask
    tolerance: float

    def parts_of(self, mode: int) -> Indices:
        return np.flatnonzero(self.axes[mode])

    def group(self, part: int) -> Indices:
        """Return the parts that are joined to this one, itself included."""
        return np.union1d(np.flatnonzero(self.joined[part]), [part])


def split_ties(G: Array, D: Array | None, tied: Mask, threshold: float) -> Ties:
    """Split each block. `G` already has zeros for the entries below the threshold."""
    n, tolerance = len(G), max(threshold, _ROUNDING)
    least = tolerance * np.abs(G).max()
    axes, joined = np.eye(n), np.zeros((n, n), bool)
    for modes in _groups(tied):
        inner = G[np.ix_(modes, modes, modes)]
        if np.abs(inner).max() > least >= np.abs(inner - inner.swapaxes(0, 1)).max():
            square = np.ix_(modes, modes)
            axes[square] = _splitting(inner, np.eye(modes.size) if D is None else D[square], least)
            joined[square] = _joined(rotated(inner, axes[square]), least)
    if (axes != np.eye(n)).any():
        G, D = rotated(G, axes), None if D is None else axes.T @ D @ axes
        is_turned = np.diag(axes) != 1
        is_rounded = is_turned[:, None, None] | is_turned[:, None] | is_turned
        G[is_rounded & (np.abs(G) <= least)] = 0
        axes[np.abs(axes) <= tolerance] = 0
    return Ties(axes, G, D, joined, tolerance)


def rotated(G: Array, axes: Array) -> Array:
    """Return G in the basis of the columns of `axes`."""
    return np.einsum("abc,ap,bq,cr->pqr", G, axes, axes, axes, optimize=True)


def invariants(G: Array) -> tuple[float, float]:
    """Return G¹₂₂/G¹₁₁ and |G²₂₂|/G¹₁₁ of a cyclic pair, rotated until G¹₁₁ is largest."""
    G = G / np.abs(G).max()
    # Where G¹₁₁ is stationary G¹₁₂ vanishes, and that is a cubic in the tangent of the angle.
    a, b, c, d = G[0, 0, 0], G[0, 0, 1], G[0, 1, 1], G[1, 1, 1]
    roots = np.roots([-c, d - 2 * b, 2 * c - a, b]).real
    # Rounding scatters a triple root, but leaves the mean; so that comes first, and wins a tie.
    angles = [*np.arctan([roots.sum() / 3, *roots]), np.pi / 2]
    turns = [np.array([[np.cos(x), -np.sin(x)], [np.sin(x), np.cos(x)]]) for x in angles]
    forms = [rotated(G, turn) for turn in turns]
    strengths = np.abs([form[0, 0, 0] for form in forms])
    best = forms[np.argmax(strengths >= strengths.max() * (1 - 1e-14))]
    ratios = best[0, 1, 1] / best[0, 0, 0], abs(best[1, 1, 1] / best[0, 0, 0])
    return round(ratios[0], 12) + 0.0, round(ratios[1], 12)


def _groups(tied: Mask) -> list[Indices]:
    """Return the groups of two or more modes of one velocity."""
    if not tied.any():
        return []
    rows = np.unique(_closed(tied), axis=0)
    return [np.flatnonzero(row) for row in rows if row.any()]


def _joined(G: Array, least: float) -> Mask:
    return _closed(np.abs(G).max(axis=2) > least)


def _closed(linked: Mask) -> Mask:
    """Link also those that are linked through others."""
    linked = linked | linked.T
    for _ in range(len(linked)):
        linked = linked | linked @ linked
    return linked


def _splitting(G: Array, D: Array, least: float) -> Array:
    """Return the axes that split a cubic form furthest; the given ones, if no others do better.

    A symmetric matrix that commutes with every G^α has eigenspaces that G does not couple.
    """
    one = np.eye(len(G))
    commutators = np.concatenate([np.kron(matrix, one) - np.kron(one, matrix) for matrix in G])
    _, sizes, vectors = np.linalg.svd(commutators, full_matrices=False)
    commuting = vectors[sizes <= 2 * least]  # an error in G enters a commutator twice
    # Weights with no rational relation, so that no two eigenvalues meet by accident.
    generic = (np.exp(np.arange(len(commuting)) / 2) @ commuting).reshape(one.shape)
    axes = np.linalg.eigh(generic + generic.T)[1]
    joined = _joined(rotated(G, axes), least)
    if joined.sum() >= _joined(G, least).sum():
        return one
    # G leaves the uncoupled parts free to turn, so D decides.
    free = ~joined.diagonal()
    axes[:, free] = axes[:, free] @ np.linalg.eigh(axes[:, free].T @ D @ axes[:, free])[1]
    return axes
