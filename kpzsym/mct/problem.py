"""The one-loop equations as two pointwise maps.

In (x, t) the kernel M is a quadratic form in S. In (k, z), after a Laplace transform in time,
S = (z + ikv + k²D + k²M)⁻¹. The solver goes round these two maps until S stops changing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..common.checks import Array
from .grids.axes import Complex
from .memory import entries, kept_couplings, kept_diffusion, kernel_coefficients

_CACHED = 1024  # points at a time, whose products then stay in the processor's cache


@dataclass(frozen=True)
class Problem:
    """The equations of one closure. S and M are held as their `entries`, on the last index."""

    v: Array
    G: Array
    D: Array
    entries: list[tuple[int, int]]
    coefficients: Array

    @property
    def diagonal(self) -> list[int]:
        """The places of S_αα among the entries."""
        return [place for place, (a, b) in enumerate(self.entries) if a == b]

    @property
    def diffusivities(self) -> Array:
        """The least and the greatest eigenvalue of D."""
        return np.linalg.eigvalsh(self.D)[[0, -1]].astype(float)

    @property
    def coupling(self) -> float:
        """The norm of M for S = 1, which is 2G² for one mode."""
        return 2 * float(np.linalg.norm(self.G.reshape(self.v.size, -1), 2)) ** 2

    def matrices(self, values: NDArray) -> NDArray:
        """Return values[..., entry] as symmetric matrices [..., mode, mode0]."""
        full = np.zeros((*values.shape[:-1], self.v.size, self.v.size), values.dtype)
        a, b = np.transpose(self.entries)
        full[..., a, b] = full[..., b, a] = values
        return full

    def width(self, t: float) -> float:
        """Return a bound on the peaks' standard deviation, leaving their drift aside.

        It is the result of first order in M, which is largest while the peaks are narrowest.
        """
        least, greatest = self.diffusivities
        memory = 8 / 3 * self.coupling * t**1.5 / np.sqrt(8 * np.pi * least)
        return np.sqrt(2 * greatest * t + memory)

    def kernel(self, S: Array) -> Array:
        """Return M(x, t) from S(x, t)."""
        points = S.reshape(-1, S.shape[-1])
        M = np.empty_like(points)
        for start in range(0, len(points), _CACHED):
            part = points[start : start + _CACHED].T.copy()
            products = np.concatenate([part[i] * part[i:] for i in range(len(part))])
            M[start : start + _CACHED] = products.T @ self.coefficients.T
        return M.reshape(S.shape)

    def resolvent(self, M: Complex, z: NDArray, k: Array, velocity: float) -> Complex:
        """Return S[z, k] from M[z, k], in a frame that moves at `velocity`."""
        matrix = {}
        for place, (a, b) in enumerate(self.entries):
            matrix[a, b] = k**2 * (M[..., place] + self.D[a, b])
            if a == b:
                matrix[a, b] += z[:, None] + 1j * k * (self.v[a] - velocity)
        # The symmetric sweep, which leaves minus the inverse. It is several times faster than
        # LAPACK on many small matrices, and needs no pivoting as their real parts are positive.
        for p in range(self.v.size):
            pivot = matrix[p, p] = -1 / matrix[p, p]
            column = {a + b - p: matrix[a, b] for a, b in matrix if a != b and p in (a, b)}
            for a, value in column.items():
                scaled = matrix[min(a, p), max(a, p)] = -pivot * value
                for b in column:
                    if a <= b:
                        matrix[a, b] -= scaled * column[b]
        return -np.stack(list(matrix.values()), axis=-1)

    def gaussians(self, t: Array, k: Array) -> Array:
        """Return a first guess at Ŝ[t, k], without drift: peaks of about the right width."""
        S = np.zeros((t.size, k.size, len(self.entries)))
        for mode, place in enumerate(self.diagonal):
            coupling = 2 * np.abs(self.G[mode]).max() ** 2
            variance = 2 * self.D[mode, mode] * t + (coupling * t**2) ** (2 / 3)
            S[..., place] = np.exp(-np.outer(variance, k**2) / 2)
        return S


def closed(v: Array, G: Array, D: Array, closure: str) -> Problem:
    """Return the equations that a closure leaves."""
    G, D = kept_couplings(G, closure), kept_diffusion(D, closure)
    return Problem(v, G, D, entries(v.size, closure), kernel_coefficients(G, closure))
