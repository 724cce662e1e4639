"""The normal modes of any number of fields, numerically."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np

from ...common.checks import Array
from ..algebra.precision import Context, Precise, Values
from .hydrodynamics import AnyMatrix, form
from .modes import coupling, diffusion
from .quantities import kpz_scale

_CLEAR = 1e-3  # a relative gap that makes doubles lose three digits


def numerical_modes(values: Values, ctx: Context) -> Values:
    """Return v, R0, R, G, λ and, if there is noise, D. Matrices are flat lists, row by row."""
    n = len(values["rho"])

    def matrix(entries: list, index: int = 0) -> AnyMatrix:
        return ctx.matrix([entries[(index * n + i) * n :][:n] for i in range(n)])

    A, C = matrix(values["A"]), matrix(values["C"])
    negligible = ctx.mpf(10) ** (-2 * ctx.dps // 3)
    v, R = _eigenvectors(A, C, negligible, ctx)
    R0 = R.copy()
    for mode in range(n):
        sizes = [abs(R[mode, i]) * ctx.sqrt(C[i, i]) for i in range(n)]
        pivot = R[mode, next(i for i in [mode, *range(n)] if sizes[i] > negligible)]
        R0[mode, :], R[mode, :] = R[mode, :] / pivot, R[mode, :] * ctx.sign(pivot)

    H = [matrix(values["H"], field) for field in range(n)]
    G = [coupling(R, C * R.T, H, mode) for mode in range(n)]
    lam = [kpz_scale(G[mode][mode, mode], ctx.sqrt) for mode in range(n)]
    result = {"v": v, "R0": list(R0), "R": list(R), "G": [e for g in G for e in g], "lam": lam}
    if "noise" in values:
        noise = matrix(values["noise"])
        result["D"] = [diffusion(R, noise, i, j) for i, j in product(range(n), repeat=2)]
    return result


def _eigenvectors(
    A: AnyMatrix, C: AnyMatrix, negligible: Precise, ctx: Context
) -> tuple[list, AnyMatrix]:
    """With C = L Lᵀ, the matrix L⁻¹ A L is symmetric, since AC = CAᵀ."""
    n = A.rows
    L = ctx.cholesky(C, tol=0)
    whiten = ctx.inverse(L)
    B = whiten * A * L
    rising, vectors = ctx.eigsy((B + B.T) / 2)
    v, R = list(rising)[::-1], ctx.matrix((vectors.T * whiten).tolist()[::-1])
    # Velocities that all vanish are rounding errors, so measure ties against 1 as well.
    tie = negligible * max(ctx.mnorm(B, 1), negligible**0.25)
    start = 0
    for end in range(1, n + 1):
        if end == n or v[start] - v[end] > tie:
            if end - start > 1:
                v[start:end] = [v[start]] * (end - start)
                R[start:end, :] = _canonical(R[start:end, :], C, negligible, ctx)
            start = end
    return v, R


def _canonical(rows: AnyMatrix, C: AnyMatrix, negligible: Precise, ctx: Context) -> AnyMatrix:
    """Choose a basis for modes of one velocity: the fields' projections, orthonormal in turn."""
    projections = C * rows.T * rows
    basis: list = []
    for field in range(C.rows):
        row = projections[field, :]
        for earlier in basis:
            row = row - form(C, row, earlier) * earlier
        if len(basis) < rows.rows and form(C, row, row) > negligible * C[field, field]:
            basis.append(row / ctx.sqrt(form(C, row, row)))
    return ctx.matrix([list(row) for row in basis])


def eigenvectors_in_doubles(A: Array, C: Array) -> tuple[Array, Array]:
    """Return ``v[…, mode]`` and ``R[…, mode, field]``, whose rows may have either sign."""
    L = np.linalg.cholesky(C)
    whiten = np.linalg.inv(L)
    B = whiten @ A @ L
    rising, vectors = np.linalg.eigh((B + B.mT) / 2)
    return rising[..., ::-1], (vectors.mT @ whiten)[..., ::-1, :]


def modes_of_many(tables: Mapping[str, Array]) -> dict[str, Array]:
    """Do as `numerical_modes` in doubles, for tables ``[entry, point]`` of A, C, H and any noise.

    A point is NaN where doubles cannot be sure of the modes' order or signs.
    """
    n = math.isqrt(len(tables["A"]))
    A, C = (np.asarray(tables[name]).T.reshape(-1, n, n).copy() for name in ("A", "C"))
    H = np.asarray(tables["H"]).T.reshape(-1, n, n, n)
    is_sure = np.isfinite(A + C).all(axis=(1, 2))
    A[~is_sure] = C[~is_sure] = np.eye(n)
    variances = np.linalg.eigvalsh(C)
    is_sure &= variances[:, 0] > _CLEAR * variances[:, -1]
    C[~is_sure] = np.eye(n)
    v, R = eigenvectors_in_doubles(A, C)
    pivots = np.einsum("paa->pa", R)
    is_sure &= (-np.diff(v) > _CLEAR * np.abs(v).max(axis=1, keepdims=True)).all(axis=1)
    is_sure &= (np.abs(pivots) > _CLEAR**2 * np.abs(R).max(axis=2)).all(axis=1)
    R0, R = R / pivots[..., None], R * np.sign(pivots)[..., None]
    inverse = (C @ R.mT)[:, None]
    G = inverse.mT @ np.einsum("pab,pbij->paij", R, H) @ inverse / 2
    found = {"v": v, "R0": R0, "R": R, "G": G, "lam": kpz_scale(np.einsum("paaa->pa", G))}
    if "noise" in tables:
        found["D"] = R @ np.asarray(tables["noise"]).T.reshape(-1, n, n) @ R.mT / 2
    return {name: np.where(is_sure, a.reshape(len(a), -1).T, np.nan) for name, a in found.items()}
