"""v and R as functions of the entries of A and C, which hold wherever the velocities differ."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import ClassVar

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix

from ...common.errors import InputError
from ..algebra.calculus import differentiate
from ..algebra.callables import Point, Value
from ..algebra.functions.named import Named, new_function
from ..hydro.diagonalise import eigenvectors_in_doubles, numerical_modes
from ..sheets.program import Statement
from ..sheets.special import Special
from .jacobi import NOISE, diagonalisation


def diagonalised(A: Matrix, C: Matrix) -> tuple[Matrix, Matrix]:
    """Return v and R."""
    n, arguments = A.rows, (*A, *C)
    v = Matrix([_entry(n, (mode,))(*arguments) for mode in range(n)])
    return v, Matrix(n, n, lambda mode, field: _entry(n, (int(mode), int(field)))(*arguments))


class _Eigen(Special):
    """The entry `place` of v or of R."""

    n: ClassVar[int]
    place: ClassVar[tuple[int, ...]]

    @classmethod
    def value_at(cls, point: Point) -> Value:
        if _Eigen not in point.memo:
            solve = _in_doubles if point.ctx is None else _precisely
            point.memo[_Eigen] = solve(cls.n, point)
        v, R = point.memo[_Eigen]
        return (v if len(cls.place) == 1 else R)[cls.place]

    def derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        slopes_of_v, slopes_of_R = _slopes(*_matrices(self.n, self.args), symbol)
        return slopes_of_v[self.place[0]] if len(self.place) == 1 else slopes_of_R[self.place]

    def family(self) -> object:
        return _Eigen

    def routine(self, wanted: Mapping[sympy.Symbol, Special]) -> list[Statement]:
        places = {symbol: function.place for symbol, function in wanted.items()}
        return diagonalisation(*_matrices(self.n, self.args), places)


@cache
def _entry(n: int, place: tuple[int, ...]) -> type[Named]:
    name = f"{'vR'[len(place) - 1]}_{''.join(str(index + 1) for index in place)}"
    variables = sympy.symbols(f"A_1:{n + 1}(1:{n + 1}) C_1:{n + 1}(1:{n + 1})")
    members = {"tex": name, "recipe": (_entry, (n, place)), "n": n, "place": place}
    return new_function(_Eigen, name, variables, **members)


def _matrices(n: int, entries: Sequence[sympy.Expr]) -> tuple[Matrix, Matrix]:
    return Matrix(n, n, entries[: n * n]), Matrix(n, n, entries[n * n :])


@cache
def _slopes(A: Matrix, C: Matrix, symbol: sympy.Symbol) -> tuple[Matrix, Matrix]:
    """Return the derivatives of v and R, by first-order perturbation theory."""
    v, R = diagonalised(A, C)
    dA, dC = (each.applyfunc(lambda entry: differentiate(entry, symbol)) for each in (A, C))
    moved, stretched = (R * dA) * (C * R.T), (R * dC) * R.T

    def mixing(alpha: int, beta: int) -> sympy.Expr:
        if alpha == beta:
            return -stretched[alpha, alpha] / 2
        return moved[alpha, beta] / (v[alpha] - v[beta])

    return moved.diagonal(), Matrix(A.rows, A.rows, mixing) * R


def _precisely(n: int, point: Point) -> tuple[np.ndarray, np.ndarray]:
    A, C, zero = list(point.values[: n * n]), list(point.values[n * n :]), point.ctx.zero
    try:
        found = numerical_modes({"rho": [zero] * n, "A": A, "C": C, "H": [zero] * n**3}, point.ctx)
    except ValueError:  # from mpmath's Cholesky factorisation
        raise InputError("there is no state here: C is not positive definite") from None
    return np.array(found["v"], object), np.array(found["R"], object).reshape(n, n)


def _in_doubles(n: int, point: Point) -> tuple[np.ndarray, np.ndarray]:
    """Return ``v[mode, …]`` and ``R[mode, field, …]``, which are NaN where C is not positive."""
    entries = np.stack(np.broadcast_arrays(*point.values), axis=-1).astype(float)
    A, C = (half.reshape(*half.shape[:-1], n, n) for half in np.split(entries, 2, axis=-1))
    has_state = np.isfinite(A + C).all(axis=(-2, -1), keepdims=True)
    has_state &= np.linalg.eigvalsh(np.where(has_state, C, 1))[..., :1, None] > 0
    A, C = (np.where(has_state, matrix, np.eye(n)) for matrix in (A, C))
    v, R = eigenvectors_in_doubles(A, C)
    R = np.where(R**2 * np.diagonal(C, 0, -2, -1)[..., None, :] > NOISE**2, R, 0)
    deciding = np.diagonal(R, 0, -2, -1)
    for field in range(n):
        deciding = np.where(deciding == 0, R[..., field], deciding)
    R = np.where(has_state, R * np.sign(deciding)[..., None], np.nan)
    v = np.where(has_state[..., 0], v, np.nan)
    return np.moveaxis(v, -1, 0), np.moveaxis(R, (-2, -1), (0, 1))
