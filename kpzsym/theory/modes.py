"""From A, C and H to the normal modes: v, R, G, λ and D."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import ImmutableMatrix as Matrix

from .hydrodynamics import Matrices, form, symmetric
from .tidy import Keep, factor, factored, square_root


def coupling(R: Any, inverse: Any, H: Sequence, alpha: int) -> Any:
    """G^α = ½ (R⁻¹)ᵀ (Σ_a R_αa H^a) R⁻¹, for SymPy's or mpmath's matrices."""
    first, *others = (R[alpha, field] * matrix for field, matrix in enumerate(H))
    return inverse.T * sum(others, first) * inverse / 2


def spreading(self_coupling: Any, sqrt: Any) -> Any:
    """λ = 2√2 |G^α_αα|, written as a root so that SymPy can differentiate it."""
    return sqrt(8 * self_coupling**2)


def diffusion(R: Any, noise: Any, alpha: int, beta: int) -> Any:
    """D = R Γ Rᵀ / 2."""
    return form(noise, R[alpha, :], R[beta, :]) / 2


@dataclass(frozen=True)
class Linear:
    """What the modes are derived from: `get` returns "A", "C", "H" or "noise", which is Γ."""

    fields: Sequence[str]
    get: Callable[[str], Any]


class Modes:
    """The modes of given velocities, in decreasing order.

    Row α of `R0` is the left eigenvector whose entry ``pivots[α]`` is 1. By default that is the
    diagonal entry or, if it is always zero, the first that is not.
    """

    def __init__(
        self, linear: Linear, v: Sequence[sympy.Expr], keep: Keep, pivots: Sequence[int] = ()
    ) -> None:
        self.linear, self.keep, self.n = linear, keep, len(v)
        self.labels = [str(mode + 1) for mode in range(self.n)]
        self.v = Matrix(
            [keep("v", "", [k], value) for k, value in zip(self.labels, v, strict=True)]
        )
        self._pivots = pivots

    @cached_property
    def R0(self) -> Matrix:
        return Matrix([self._eigenvector(mode) for mode in range(self.n)])

    def _eigenvector(self, mode: int) -> list[sympy.Expr]:
        A, C, n = self.linear.get("A"), self.linear.get("C"), self.n
        if len(set(self.v)) < n:
            # Two fields with A ∝ 1: every vector will do, so make them orthogonal in turn.
            return [factor(-C[0, 1] / C[0, 0]), 1] if mode else [1, 0]
        # Every row of Π (A − v_β), over the other modes, is a multiple of the eigenvector.
        others = [A - self.v[other] * sympy.eye(n) for other in range(n) if other != mode]
        rows = sympy.prod(others, start=sympy.eye(n))
        if self.keep is factored:
            rows = rows.applyfunc(factor)
        row = next(rows[k, :] for k in [mode, *range(n)] if any(e != 0 for e in rows[k, :]))
        pivot = row[self._pivots[mode]] if self._pivots else _deciding(row, mode)
        names = zip(self.linear.fields, row, strict=True)
        return [self.keep("U", "", (self.labels[mode], f), entry / pivot) for f, entry in names]

    @cached_property
    def _norms(self) -> dict[sympy.Expr, sympy.Expr]:
        """R's rows are R0's over ±√c_α. Placeholders keep the roots out of the algebra."""
        norms = {}
        for mode, label in enumerate(self.labels):
            row = self.R0[mode, :]
            c = self.keep("c", "", [label], form(self.linear.get("C"), row, row))
            sign = sympy.Piecewise((-1, _deciding(row, mode) < 0), (1, True))
            norms[sympy.Dummy()] = sign * sympy.sqrt(c)
        return norms

    @cached_property
    def _rows(self) -> Matrix:
        """R, with placeholders if it is to be factored."""
        norms = list(self._norms if self.keep is factored else self._norms.values())

        def entry(mode: int, field: int) -> sympy.Expr:
            indices = (self.labels[mode], self.linear.fields[field])
            return self.keep("R", "", indices, self.R0[mode, field] / norms[mode])

        return Matrix(self.n, self.n, entry)

    def _finished(self, expression: sympy.Expr) -> sympy.Expr:
        return factor(expression).xreplace(self._norms) if self.keep is factored else expression

    @cached_property
    def R(self) -> Matrix:
        return self._rows.applyfunc(self._finished)

    @cached_property
    def G(self) -> Matrices:
        R, H = self._rows, self.linear.get("H")
        # R⁻¹ is the adjugate over the determinant, which is taken out of the sums.
        adjugate, determinant = R.adjugate(method="laplace"), R.det(method="laplace")
        if self.keep is factored:
            adjugate, determinant = (adjugate / determinant).applyfunc(factor), 1

        def matrix(mode: int) -> Matrix:
            G = coupling(R, adjugate, H, mode)
            return symmetric(self.n, lambda i, j: self._finished(G[i, j] / determinant**2))

        return Matrices(*map(matrix, range(self.n)))

    @cached_property
    def lam(self) -> Matrix:
        return Matrix([spreading(self.G[mode][mode, mode], sympy.sqrt) for mode in range(self.n)])

    @cached_property
    def D(self) -> Matrix:
        noise = self.linear.get("noise")
        return symmetric(self.n, lambda i, j: self._finished(diffusion(self._rows, noise, i, j)))


class CrossingModes:
    """Two modes whose velocities are rational and may cross: each entry is a Piecewise."""

    def __init__(self, first: Modes, second: Modes, condition: sympy.Basic) -> None:
        self._first, self._second, self._condition = first, second, condition

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._either(getattr(self._first, name), getattr(self._second, name))

    def _either(self, first: Any, second: Any) -> Any:
        if isinstance(first, Matrices):
            return Matrices(*map(self._either, first, second))
        pieces = zip(first, second, strict=True)
        either = [sympy.Piecewise((one, self._condition), (other, True)) for one, other in pieces]
        return Matrix(*first.shape, either)


def modes_of(
    linear: Linear, keep: Keep, rational: bool, inside: Mapping | None = None
) -> Modes | CrossingModes:
    """Diagonalise one or two fields.

    If A is `rational` and so are its eigenvalues, all results are factored; otherwise `keep`
    keeps them. `inside` is any point of a domain on which the velocities never cross.
    """
    A = linear.get("A")
    if A.rows == 1:
        return Modes(linear, [A[0, 0]], factored if rational else keep)
    mean, square = (A[0, 0] + A[1, 1]) / 2, ((A[0, 0] - A[1, 1]) / 2) ** 2 + A[0, 1] * A[1, 0]
    gap = square_root(factor(square)) if rational else None
    if gap is None:
        return Modes(linear, [mean + sympy.sqrt(square), mean - sympy.sqrt(square)], keep)
    first, second = (Modes(linear, [mean + g, mean - g], factored) for g in (gap, -gap))
    ordered = gap.xreplace(inside or {}) >= 0
    if ordered in (sympy.true, sympy.false):
        return first if ordered else second
    return CrossingModes(first, second, ordered)


def _deciding(row: Any, mode: int) -> sympy.Expr:
    """The entry that the sign convention makes positive."""
    return next(entry for entry in [row[mode], *row] if entry != 0)
