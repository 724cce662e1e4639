"""One mode's wave as a curve of densities, and Newton's step towards the true one.

In a rarefaction the curve follows the mode's eigenvector. In a shock it runs through all the weaker
shocks from the same left state, each with s Δρ = ΔJ, so that Liu's condition can be read off it.
Either way a node hangs on an earlier one, its anchor: the node before it, or the shock's first.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.checks import Array, Indices
from . import pieces
from .envelope import Chord
from .fluxes.base import applied

_WEAK = 1e-6  # across a smaller jump, the mean of A at its ends is better than ΔJ over Δρ


@dataclass(frozen=True)
class Curve:
    """A wave, by the share of its strength from 0 on the left to 1 on the right.

    Attributes
    ----------
    rank
        Of the mode's velocity, from 0 for the slowest.
    gauge
        A unit vector. The strength is the change of gauge · ρ, which must be monotonic.
    grid, shocks
        The curve is cut into pieces at the grid, and at the ends of the shocks.
    rho
        ``[piece, node, field]``.
    """

    rank: int
    gauge: Array
    grid: Array
    shocks: list[Chord]
    rho: Array

    @cached_property
    def cuts(self) -> Array:
        return _cuts(self.grid, self.shocks)

    @property
    def strength(self) -> float:
        return float(self.gauge @ (self.rho[-1, -1] - self.rho[0, 0]))

    @cached_property
    def shock_of_piece(self) -> Indices:
        """The index of the shock that each piece belongs to, or −1."""
        found = np.full(len(self.rho), -1)
        for index, (start, stop) in enumerate(self.shocks):
            found[(start <= self.cuts[:-1]) & (self.cuts[1:] <= stop)] = index
        return found

    def anchors(self) -> Indices:
        """Return each node's anchor, with the nodes of all pieces counted through."""
        shock = np.repeat(self.shock_of_piece, pieces.NODES.size)
        anchors = np.maximum(np.arange(shock.size) - 1, 0)
        for index in range(len(self.shocks)):
            first, *others = np.flatnonzero(shock == index)
            anchors[others] = first
        return anchors

    def recut(self, grid: Array, shocks: list[Chord]) -> Curve:
        """Return the same curve with other pieces."""
        cuts, rho = _cuts(grid, shocks), self.rho
        if not np.array_equal(cuts, self.cuts):
            rho = pieces.interpolant(self.cuts, rho)(pieces.nodes_of(cuts))
        return replace(self, grid=grid, shocks=shocks, rho=rho)


def _cuts(grid: Array, shocks: list[Chord]) -> Array:
    return np.union1d(grid, np.ravel(shocks))


@dataclass(frozen=True)
class Linearised:
    """What J and A at its nodes say about a curve.

    Attributes
    ----------
    velocity
        ``[piece, node]``: d(gauge · J)/d(gauge · ρ). In a rarefaction it is the mode's velocity.
    tangents
        ``[piece, node, field]``: dρ/d(gauge · ρ).
    carried, stretched, mended
        Newton's step moves the nodes, counted through, by ``carried`` times the move of the first
        one, plus ``stretched`` times the change of the strength, plus ``mended``.
    """

    velocity: Array
    tangents: Array
    carried: Array
    stretched: Array
    mended: Array


def linearised(curve: Curve, J: Array, A: Array) -> Linearised:
    """Take J and A at the nodes, counted through.

    A rarefaction responds to a change as a row of weak shocks does. That needs no derivative of A,
    and is near enough for Newton's method.
    """
    if curve.gauge.size == 1:
        return _straight(curve, A)
    n, gauge, anchors = curve.gauge.size, curve.gauge, curve.anchors()
    rho, shares = curve.rho.reshape(-1, n), pieces.nodes_of(curve.cuts).ravel()
    jumps, widths = rho - rho[anchors], shares - shares[anchors]
    in_shock = np.repeat(curve.shock_of_piece >= 0, pieces.NODES.size)[:, None]

    speeds, directions = _mode(curve, _secants(jumps, J - J[anchors], (A + A[anchors]) / 2))
    shift = speeds[:, None, None] * np.eye(n)
    across, along = _bordered_inverse(A - shift, directions, gauge)
    tangents = np.where(in_shock, along, _mode(curve, A)[1]).reshape(curve.rho.shape)

    off_shock = applied(across, J - J[anchors] - speeds[:, None] * jumps)
    off_shock += along * (jumps @ gauge - curve.strength * widths)[:, None]
    followed = pieces.integrals(curve.cuts, tangents)
    steps = np.diff(followed, axis=1, prepend=0).reshape(-1, n)
    defects = np.where(in_shock, off_shock, jumps - curve.strength * steps)

    # Each node's move has a column for each field of the first node, the strength, and the rest.
    passed_on = across @ (A[anchors] - shift) + along[:, :, None] * gauge
    moves = np.zeros((len(rho), n, n + 2))
    moves[:, :, n], moves[:, :, n + 1] = along * widths[:, None], -defects
    moves[0, :, :n] = np.eye(n)
    for node in range(1, len(rho)):
        moves[node] += passed_on[node] @ moves[anchors[node]]

    velocity = (applied(A, tangents.reshape(-1, n)) @ gauge).reshape(curve.rho.shape[:2])
    return Linearised(velocity, tangents, moves[:, :, :n], moves[:, :, n], moves[:, :, n + 1])


def _straight(curve: Curve, A: Array) -> Linearised:
    """With one field every curve is a line. This gives the same result, several times sooner."""
    stretched = pieces.nodes_of(curve.cuts).reshape(-1, 1) * curve.gauge
    mended = curve.rho[0, 0] + curve.strength * stretched - curve.rho.reshape(-1, 1)
    tangents = np.full(curve.rho.shape, curve.gauge)
    return Linearised(A.reshape(len(curve.rho), -1), tangents, np.ones_like(A), stretched, mended)


def _secants(jumps: Array, current_jumps: Array, means: Array) -> Array:
    """Correct the means of A so that they take Δρ to ΔJ. A shock is then one of their modes."""
    squares = (jumps**2).sum(axis=1)
    misses = current_jumps - applied(means, jumps)
    scaled = jumps / np.where(squares > _WEAK**2, squares, np.inf)[:, None]
    return means + misses[:, :, None] * scaled[:, None, :]


def _mode(curve: Curve, matrices: Array) -> tuple[Array, Array]:
    """Return each matrix's eigenvalue of the curve's rank, and its vector with gauge · e = 1."""
    values, vectors = np.linalg.eig(matrices)
    points, chosen = np.arange(len(values)), values.real.argsort(axis=1)[:, curve.rank]
    vectors = vectors[points, :, chosen]
    return values[points, chosen].real, (vectors / (vectors @ curve.gauge)[:, None]).real


def _bordered_inverse(shifted: Array, directions: Array, gauge: Array) -> tuple[Array, Array]:
    """Solve (A − s) δρ = b + a multiple of the direction, with gauge · δρ = c.

    Return the matrix that multiplies b, and the vector that multiplies c.
    """
    n = gauge.size
    bordered = np.zeros((len(shifted), n + 1, n + 1))
    bordered[:, :n, :n], bordered[:, :n, n], bordered[:, n, :n] = shifted, -directions, gauge
    inverse = np.linalg.inv(bordered).astype(float)
    return inverse[:, :n, :n], inverse[:, :n, n]
