"""The coupled KPZ equations as numbers: v, G and D."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.checks import Array, reals
from ...common.display import Displayed, arrays_text
from ...common.errors import InputError

_SYMMETRY = 1e-12


@dataclass(frozen=True, eq=False, repr=False, init=False)
class CoupledKPZ(Displayed):
    """∂ₜφ_α + ∂ₓ(v_α φ_α + ⟨φ, G^α φ⟩ − ∂ₓ(Dφ)_α + (√(2D) ξ)_α) = 0, with ξ white noise.

    Parameters
    ----------
    v : array_like, shape (n,)
        The velocities. Modes keep the order that they are given in.
    G : array_like, shape (n, n, n)
        The couplings: ``G[α][β, γ]`` is G^α_βγ, and is symmetric in β and γ.
    D : array_like, shape (n,) or (n, n)
        The diffusion matrix, symmetric and positive definite, or its diagonal.

    For one mode, each of the three may be a number.
    """

    v: Array
    G: Array
    D: Array
    # True where a model made the equation: then a zero of G, or a tie in v, is exact.
    _exact: bool = field(default=False)

    def __init__(self, v: Any, G: Any, D: Any) -> None:
        v, G, D = np.atleast_1d(reals(v, "v")), reals(G, "G"), reals(D, "D")
        if v.ndim != 1 or v.size == 0:
            raise InputError(f"v has shape {v.shape}; it must list one velocity for each mode")
        n = v.size
        if n == 1 and G.size == 1:
            G = G.reshape(1, 1, 1)
        if G.shape != (n, n, n):
            raise InputError(f"G has shape {G.shape}; for {n} velocities it must be {(n, n, n)}")
        if D.shape == (n,) or (n == 1 and D.size == 1):
            D = np.diag(D.ravel())
        if D.shape != (n, n):
            raise InputError(
                f"D has shape {D.shape}; for {n} velocities it must be {(n,)} or {(n, n)}"
            )
        G = np.array([_symmetric(matrix, f"G[{mode}]") for mode, matrix in enumerate(G)])
        D = _symmetric(D, "D")
        _require_positive(D)
        for name, array in {"v": v, "G": G, "D": D}.items():
            array.setflags(write=False)
            object.__setattr__(self, name, array)

    def __repr__(self) -> str:
        count = f"{self.v.size} mode" + "s" * (self.v.size > 1)
        return f"Coupled KPZ equations, {count}\n" + arrays_text(v=self.v, G=self.G, D=self.D)


def _symmetric(matrix: Array, name: str) -> Array:
    gap = np.abs(matrix - matrix.T)
    if gap.max() > _SYMMETRY * np.abs(matrix).max():
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        raise InputError(
            f"{name} must be symmetric, but {name}[{i}][{j}] = {matrix[i, j]:.15g} and "
            f"{name}[{j}][{i}] = {matrix[j, i]:.15g} (entries count from 0)"
        )
    return (matrix + matrix.T) / 2


def _require_positive(D: Array) -> None:
    for i, entry in enumerate(np.diag(D)):
        if entry <= 0:
            raise InputError(f"D must be positive definite, but D[{i}][{i}] = {entry:g}")
    root = np.sqrt(np.diag(D))
    scaled = D / root[:, None] / root
    if np.linalg.eigvalsh(scaled)[0] <= 0:
        i, j = divmod(int(np.abs(np.triu(scaled, 1)).argmax()), len(D))
        raise InputError(
            f"D must be positive definite, but has the eigenvalue {np.linalg.eigvalsh(D)[0]:g}: "
            f"D[{i}][{j}] = {D[i, j]:g} is too large for the diagonal"
        )
